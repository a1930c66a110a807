"""The capacitance of flat conductors, by edge functions in the spectral domain.

On strips the unknown is the charge, which makes the capacitance too small. In slots it is the
field, which makes it too large. A line may have planes of both sorts.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from types import ModuleType
from typing import NamedTuple

import numpy as np

from numeric.lines.condensation import Filling, Spectrum
from numeric.lines.edge_functions import Layout
from numeric.lines.geometry import Line
from numeric.lines.kernels import Array
from numeric.lines.stack import Stack


class Trial(NamedTuple):
    """The stationary field for one volt on each signal conductor in turn."""

    capacitance: Array
    """In units of ε0."""
    coefficients: Array


class EdgeSystem:
    """`terms` functions on each interval. Unknowns run by order, then by interval.

    Several fillings of the same cross-section are solved at once, along a leading axis.
    """

    def __init__(self, line: Line, layout: Layout, terms: int, digits: int) -> None:
        self.layout, self.terms = layout, terms
        self.grid = layout.grid(1 / (line.stack.reach or layout.span), 0.0, terms, digits)
        self.slots = np.array([a.is_slot for a in layout.intervals])
        self.floats = not (line.stack.has_wall or any(layout.slotted.values()))
        self.drives = np.array([[a.drive(k) for k in line.signals] for a in layout.intervals])

    def capacitances(self, fillings: Sequence[Filling]) -> Array:
        return np.asarray(self.solve(self.assemble(fillings), self.terms).capacitance[0])

    def assemble(self, fillings: Sequence[Filling]) -> Array:
        """The matrix of the functional."""
        intervals, planes = self.layout.intervals, list(self.layout.slotted)
        kernels = np.concatenate(
            [
                self._kernel(kernel, Stack.together([stack for _, stack in alike]))
                for kernel, alike in groupby(fillings, key=lambda filling: filling[0])
            ],
            axis=2,
        )
        shape = (self.terms, len(intervals))
        half = np.zeros((len(fillings), *shape, *shape))
        for i, k, table, weights in self.layout.products(self.grid, self.terms):
            kernel = kernels[planes.index(intervals[i].plane), planes.index(intervals[k].plane)]
            block = (kernel * weights) @ table.reshape(self.terms**2, -1).T
            half[:, :, i, :, k] = block.real.reshape(-1, self.terms, self.terms)
        square = half.reshape(len(fillings), shape[0] * shape[1], -1)
        return np.asarray(square + square.mT)

    def _kernel(self, kernel: ModuleType, stack: Stack) -> Array:
        """Exchange the source for the field on each slotted plane: a Legendre transform."""
        alpha = self.grid.alpha
        form = -Spectrum(kernel, stack, alpha).green(list(self.layout.slotted))
        for k, slotted in enumerate(self.layout.slotted.values()):
            if slotted:
                pivot, integral = -1 / form[k, k], 1j / alpha  # the functions are the field's slope
                column, row = form[:, k] * pivot, form[k] * pivot
                form += column[:, None] * form[k]
                form[:, k], form[k], form[k, k] = (
                    column * integral,
                    row * -integral,
                    pivot / alpha**2,
                )
        return form

    def solve(self, matrices: Array, *terms: int) -> Trial:
        """With the first `terms` orders, for each number given: a new leading axis."""
        count, size = len(self.slots), matrices.shape[-1]
        given = np.zeros((2, size, self.drives.shape[1]))
        given[self.slots.astype(int), range(count)] = self.drives
        load, fixed = given  # the voltage across a slot fixes its first function
        unknowns = np.arange(size)
        free = unknowns < count * np.array(terms)[:, None, None]
        free[..., :count] = ~self.slots
        system = np.where(free[..., None] & free[..., None, :], matrices, np.eye(size))
        right = (load + matrices @ fixed) * free[..., None]
        coefficients = fixed - solve_charges(system, right, unknowns < count, self.floats)
        pull = load.T @ coefficients
        return Trial(coefficients.mT @ matrices @ coefficients + pull + pull.mT, coefficients)

    def enclose(self, matrix: Array, terms: int, volts: Array) -> tuple[float, float]:
        """Bounds on volts·C·volts, from the residual of the trial with `terms` orders.

        The higher rows of the matrix give the Chebyshev series of that residual: a wrong potential
        on strips, a stray charge in slots. By reciprocity the error is the first weighted with the
        true charge, and the second with the error in potential. The maximum principle limits both.
        """
        [[capacitance]], [[coefficients]] = self.solve(matrix[None], terms)
        field, count = coefficients @ volts, len(self.slots)
        series = 2 * abs(matrix @ field).reshape(-1, count)[terms:]
        orders = np.arange(self.terms)
        wrong_potential = series.sum(axis=0)[~self.slots].max(initial=0.0)
        charge = 2 * abs(volts) @ capacitance.diagonal() / max(1 - 2 * wrong_potential, 1e-9)
        stray_charge = (2 * orders[terms:] @ series)[self.slots]
        bulge = (1 / (np.pi * orders[1:terms]) @ abs(field).reshape(-1, count)[1:terms])[self.slots]
        slack = wrong_potential * charge + stray_charge @ (np.ptp([0, *volts]) + bulge)
        value = volts @ capacitance @ volts
        return value - slack * self.slots.any(), value + slack * (not self.slots.all())


def solve_charges(matrix: Array, right: Array, carries: Array, neutral: bool) -> Array:
    """If `neutral`, the unknowns that carry charge add up to zero, and the potential floats."""
    if not neutral:
        return np.linalg.solve(matrix, right)
    stacked = [(0, 0)] * (matrix.ndim - 2)
    bordered = np.pad(matrix, [*stacked, (0, 1), (0, 1)])
    bordered[..., -1, :-1] = bordered[..., :-1, -1] = carries
    return np.linalg.solve(bordered, np.pad(right, [*stacked, (0, 1), (0, 0)]))[..., :-1, :]
