"""Rayleigh-Ritz evaluation of any form, with the user's trial functions or with polynomials."""

from numeric.ritz.posing.layout import Region
from numeric.ritz.results import Mode, Result
from numeric.ritz.solver import solve

__all__ = ["Mode", "Region", "Result", "solve"]
