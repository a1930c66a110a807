"""The capacitance of flat conductors, by edge functions in the spectral domain.

On strips the unknown is the charge, which makes the capacitance too small. In slots it is the
field, which makes it too large. A line may have planes of both sorts.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from numeric.lines.condensation import Filling, Spectrum
from numeric.lines.edge_functions import Layout
from numeric.lines.geometry import Line
from numeric.lines.kernels import Array


class Trial(NamedTuple):
    """The stationary field for one volt on each signal conductor in turn."""

    capacitance: Array
    """In units of ε0."""
    coefficients: Array


class EdgeSystem:
    """`terms` functions on each interval. Unknowns run by order, then by interval."""

    def __init__(self, line: Line, layout: Layout, terms: int, digits: int) -> None:
        self.layout, self.terms = layout, terms
        self.path = layout.contour(1 / (line.stack.reach or layout.span), 0.0, terms, digits)
        self.slots = np.array([a.is_slot for a in layout.intervals])
        self.floats = not (line.stack.has_wall or any(layout.slotted.values()))
        volts = np.eye(len(line.boxes))[:, line.signals]
        self.drives = np.array(
            [volts[a.conductors[-1]] - a.is_slot * volts[a.conductors[0]] for a in layout.intervals]
        )
        """The potential of each strip, and its rise across each slot."""

    def capacitances(self, fillings: Sequence[Filling]) -> list[Array]:
        return [self.solve(matrix, self.terms).capacitance for matrix in self.assemble(fillings)]

    def assemble(self, fillings: Sequence[Filling]) -> Array:
        """The matrix of the functional for each filling."""
        intervals, planes = self.layout.intervals, list(self.layout.slotted)
        kernels = np.stack([self._kernel(filling) for filling in fillings], axis=-1)
        shape = (self.terms, len(intervals))
        half = np.zeros((*shape, *shape, len(fillings)))
        for i, k, table in self.layout.products(self.path, self.terms):
            kernel = kernels[planes.index(intervals[i].plane), planes.index(intervals[k].plane)]
            half[:, i, :, k] = (table.reshape(-1, len(kernel)) @ kernel).real.reshape(
                self.terms, self.terms, -1
            )
        half = half.reshape(shape[0] * shape[1], -1, len(fillings))
        return np.asarray(half.T + half.transpose(2, 0, 1))

    def _kernel(self, filling: Filling) -> Array:
        """Exchange the source for the field on each slotted plane: a Legendre transform."""
        alpha = self.path.alpha
        form = -Spectrum(*filling, alpha).green(list(self.layout.slotted))
        for k in np.flatnonzero(list(self.layout.slotted.values())):
            pivot = -1 / form[k, k]
            column, row = form[:, k] * pivot, form[k] * pivot
            form += column[:, None] * form[k]
            # The functions are the slope of the potential.
            form[:, k], form[k] = column / (-1j * alpha), row / (1j * alpha)
            form[k, k] = pivot / alpha**2
        return form

    def solve(self, matrix: Array, terms: int) -> Trial:
        """With the first `terms` orders."""
        count = len(self.slots)
        size = terms * count
        matrix = matrix[:size, :size]
        coefficients, load = np.zeros((2, size, self.drives.shape[1]))
        coefficients[:count][self.slots] = self.drives[self.slots]
        load[:count][~self.slots] = self.drives[~self.slots]
        free = np.ones(size, bool)
        free[:count] = ~self.slots
        system, right = matrix[free][:, free], -(load + matrix @ coefficients)[free]
        coefficients[free] = solve_charges(system, right, np.arange(size) < count, self.floats)
        pull = load.T @ coefficients
        return Trial(coefficients.T @ matrix @ coefficients + pull + pull.T, coefficients)

    def enclose(self, matrix: Array, terms: int, volts: Array) -> tuple[float, float]:
        """Bounds on volts·C·volts, from the residual of the trial with `terms` orders.

        The higher rows of the matrix give the Chebyshev series of that residual: a wrong potential
        on strips, a stray charge in slots. By reciprocity the error is the first weighted with the
        true charge, and the second with the error in potential. The maximum principle limits both.
        """
        trial, count = self.solve(matrix, terms), len(self.slots)
        field = trial.coefficients @ volts
        series = 2 * abs(matrix[len(field) :, : len(field)] @ field).reshape(-1, count)
        orders = np.arange(self.terms)
        wrong_potential = series.sum(axis=0)[~self.slots].max(initial=0.0)
        charge = 2 * abs(volts) @ trial.capacitance.diagonal() / max(1 - 2 * wrong_potential, 1e-9)
        stray_charge = (2 * orders[terms:] @ series)[self.slots]
        bulge = (1 / (np.pi * orders[1:terms]) @ abs(field).reshape(-1, count)[1:])[self.slots]
        slack = wrong_potential * charge + stray_charge @ (np.ptp([0, *volts]) + bulge)
        value = volts @ trial.capacitance @ volts
        return value - slack * self.slots.any(), value + slack * (not self.slots.all())


def solve_charges(matrix: Array, right: Array, carries: Array, neutral: bool) -> Array:
    """If `neutral`, the unknowns that carry charge add up to zero, and the potential floats."""
    if not neutral:
        return np.linalg.solve(matrix, right)
    bordered = np.pad(matrix, (0, 1))
    bordered[-1, :-1] = bordered[:-1, -1] = carries
    return np.linalg.solve(bordered, np.pad(right, ((0, 1), (0, 0))))[:-1]
