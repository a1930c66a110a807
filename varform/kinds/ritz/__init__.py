"""The kind that evaluates any form by Rayleigh and Ritz's method."""

from varform.kinds.ritz.model import Ritz

__all__ = ["Ritz"]
