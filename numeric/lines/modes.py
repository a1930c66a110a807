"""The quasi-TEM modes of a capacitance matrix and an inductance matrix."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from numeric.constants import ETA0
from numeric.lines.kernels import Array

ALIKE = 1e-9
EVEN_AND_ODD = np.array([[1.0, 1.0], [1.0, -1.0]])


class Modes(NamedTuple):
    eps_eff: Array
    z0: Array
    voltages: Array
    """Shaped (conductor, mode); the largest of each mode is 1 in size."""

    @classmethod
    def of(cls, filled: Array, empty: Array, by_voltage: bool) -> Modes:
        """From the capacitance, and the inverse of the inductance, in units of ε0 and 1/μ0.

        The impedance is Σ|V|²/2P if `by_voltage`, and else 2P/Σ|I|².
        """
        voltages = _voltages(filled, empty)
        charges = filled @ voltages
        energy = (voltages * charges).sum(axis=0)
        eps_eff = energy / (voltages * (empty @ voltages)).sum(axis=0)
        ratio = (
            (voltages**2).sum(axis=0) / energy if by_voltage else energy / (charges**2).sum(axis=0)
        )
        return cls(eps_eff, ETA0 * np.sqrt(eps_eff) * ratio, voltages)


def is_symmetric_pair(*matrices: Array) -> bool:
    return all(len(c) == 2 and abs(c[0, 0] - c[1, 1]) <= ALIKE * c[0, 0] for c in matrices)


def _voltages(filled: Array, empty: Array) -> Array:
    """Even then odd; else the slowest first; or, if all speeds are alike, the highest impedance."""
    if len(filled) == 1:
        return np.ones((1, 1))
    if is_symmetric_pair(filled, empty):
        return EVEN_AND_ODD
    root = np.linalg.inv(np.linalg.cholesky(empty))
    squares, vectors = np.linalg.eigh(root @ filled @ root.T)
    voltages = root.T @ vectors[:, ::-1]
    if np.ptp(squares) <= ALIKE * squares[0]:
        voltages = np.linalg.eigh(filled)[1]
    voltages /= abs(voltages).max(axis=0)
    leading = np.argmax(abs(voltages) > 1e-3, axis=0)
    return np.asarray(voltages * np.sign(voltages[leading, np.arange(len(filled))]))
