"""The capacitance of any conductors in any stack, by boundary elements in the spectral domain.

The charge is a Legendre series on each panel. At one α the Green function is a function of y times
exp(jα|x − x′|), so every panel integral has a closed form, and only the sum over α is numerical.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

import numpy as np

from derive.errors import InputError
from numeric.lines.condensation import Filling, Spectrum
from numeric.lines.contour import contour
from numeric.lines.exponentials import moments, overlaps
from numeric.lines.galerkin import solve_charges
from numeric.lines.geometry import Line
from numeric.lines.kernels import Array
from numeric.lines.mesh import Axis, Face, Mesh


class PanelSystem:
    """Unknowns run by face, then by shape. Each shape of order 0 carries a unit charge."""

    def __init__(self, line: Line, mesh: Mesh, digits: float) -> None:
        self.line, self.mesh = line, mesh
        x, y = mesh.x, mesh.y
        cells = np.concatenate([np.diff(x.nodes), np.diff(y.nodes)])
        turn = 1 / max(np.ptp(x.nodes), np.ptp(y.nodes), line.stack.reach)
        self.path = contour(turn, turn, 20 / cells.min(), digits + 4)
        self.phases = -1j * self.path.alpha[:, None] * np.diff(x.nodes)
        self.entering, self.within = _cell_integrals(x, self.phases)
        self.leaving = self.entering * (-1.0) ** x.orders
        self.carries = np.concatenate(
            [(y if face.upright else x).orders[face.shapes] == 0 for face in mesh.faces]
        )
        owners = np.concatenate([[face.conductor] * len(face.shapes) for face in mesh.faces])
        self.load = ((owners[:, None] == line.signals) & self.carries[:, None]).astype(float)

    def capacitances(self, fillings: Sequence[Filling]) -> Array:
        """In units of ε0."""
        matrices = (self._matrix(self._column(filling)) for filling in fillings)
        return np.array([self.load.T @ self._charges(matrix) for matrix in matrices])

    def potential(self, filling: Filling, volts: Array, xs: Array, ys: Array) -> Array:
        """The potential at nodes of the mesh, shaped (y, x)."""
        column = self._column(filling)
        matrix = self._matrix(column)
        charges = self._charges(matrix) @ volts
        at_infinity = np.median((self.load @ volts - matrix @ charges)[self.carries])
        ends = np.cumsum([len(face.shapes) for face in self.mesh.faces])
        field = np.full((len(self.mesh.y.nodes), len(xs)), at_infinity)
        nodes = np.searchsorted(self.mesh.x.nodes, xs)
        for face, charge in zip(self.mesh.faces, np.split(charges, ends[:-1]), strict=True):
            if face.upright:
                inward = column.from_shapes[:, :, face.shapes] @ charge
                outward = column.to_shapes[:, :, face.shapes] @ charge
                shifts = xs - self.mesh.x.nodes[face.node]
                waves = np.exp(1j * self.path.alpha[:, None] * abs(shifts))
                left, right = (waves * np.heaviside(side * shifts, 0.5) for side in (-1, 1))
            else:
                inward, outward = column.green[:, :, face.node], column.green[:, face.node]
                reaches = np.array([self._reach(node, face.shapes) @ charge for node in nodes])
                right, left = reaches.transpose(1, 2, 0)
            field += (inward.T @ left + outward.T @ right).real
        return np.asarray(field[np.searchsorted(self.mesh.y.nodes, ys)])

    def _column(self, filling: Filling) -> _Column:
        kernel, stack = filling
        spectrum = Spectrum(kernel, stack.cut(self.mesh.y.nodes.tolist()), self.path.alpha)
        return _Column(spectrum, self.mesh.y, self.path.weights)

    def _charges(self, matrix: Array) -> Array:
        return solve_charges(matrix, self.load, self.carries, not self.line.stack.has_wall)

    def _matrix(self, column: _Column) -> Array:
        """T + Tᵀ, where T counts the pairs whose first point is on the left."""
        faces = self.mesh.faces
        flat, upright = self._flat_blocks(column), self._upright_blocks(column)

        def block(a: Face, b: Face) -> Array:
            if a.upright == b.upright:
                blocks = upright if a.upright else flat
                whole = blocks.get((a.node, b.node))
                size = (len(a.shapes), len(b.shapes))
                return np.zeros(size) if whole is None else whole[np.ix_(a.shapes, b.shapes)]
            if b.upright:
                reach = self._reach(b.node, a.shapes)[0]
                return np.asarray((reach.T @ column.from_shapes[:, a.node, b.shapes]).real)
            reach = self._reach(a.node, b.shapes)[1]
            return np.asarray((column.to_shapes[:, b.node, a.shapes].T @ reach).real)

        half = np.block([[block(a, b) for b in faces] for a in faces])
        return np.asarray(half + half.T)

    def _reach(self, node: int, shapes: Array) -> Array:
        """∫ shape · exp(jα|x − node|) for the shapes to the left, and for those to the right."""
        x = self.mesh.x
        cells, inverse = np.unique(x.cells[shapes], return_inverse=True)
        before = cells < node
        distances = abs(x.nodes[cells + before] - x.nodes[node])
        waves = np.exp(1j * self.path.alpha[:, None] * distances)
        reach = np.zeros((2, len(waves), len(shapes)), complex)
        for side, (chosen, own) in enumerate(((before, self.leaving), (~before, self.entering))):
            places = chosen[inverse]
            reach[side][:, places] = waves[:, inverse[places]] * own[:, shapes[places]]
        return reach

    def _flat_blocks(self, column: _Column) -> dict[tuple[int, int], Array]:
        """T between all shapes in x, for each pair of planes, in one sweep from left to right."""
        x = self.mesh.x
        planes = sorted({face.node for face in self.mesh.faces if not face.upright})
        pairs = list(product(planes, planes))
        if not pairs:
            return {}
        green = np.array([column.green[:, a, b] for a, b in pairs])
        blocks = np.zeros((len(pairs), len(x.cells), len(x.cells)))
        travelling = self.leaving.T.copy()
        for cell, within in enumerate(self.within):
            own = slice(x.starts[cell], x.starts[cell + 1])
            arriving = travelling[: own.start]
            blocks[:, : own.start, own] = (
                arriving @ (green[..., None] * self.entering[:, own])
            ).real
            blocks[:, own, own] = np.tensordot(green, within, 1).real
            arriving *= np.exp(-self.phases[:, cell])
        return dict(zip(pairs, blocks, strict=True))

    def _upright_blocks(self, column: _Column) -> dict[tuple[int, int], Array]:
        """T between all shapes in y, for each ordered pair of upright faces' places."""
        places = sorted({face.node for face in self.mesh.faces if face.upright})
        pairs = [(a, b) for a, b in product(places, repeat=2) if a <= b]
        distances = np.array([self.mesh.x.nodes[b] - self.mesh.x.nodes[a] for a, b in pairs])
        waves = np.exp(1j * distances[:, None] * self.path.alpha)
        waves[distances == 0] /= 2
        return dict(zip(pairs, column.between_shapes(waves), strict=True))


class _Column:
    """The Green function in y, times the contour's weights, between nodes and shapes.

    Within a cell, a field from outside is fixed by its values on the two nodes. The first axis
    of each array is α.
    """

    def __init__(self, spectrum: Spectrum, y: Axis, weights: Array) -> None:
        self.y = y
        self.green = spectrum.green(range(len(y.nodes))).transpose(2, 0, 1) * weights[:, None, None]
        phases, free = np.ones((2, len(weights), len(y.counts)), complex)
        for cell in np.flatnonzero(y.counts).tolist():
            medium, thickness = spectrum.layer(cell + 1)
            if medium.drift.any():
                raise InputError(
                    "thick or upright metal cannot stand in a layer whose eps_r has an xy entry",
                    "layer",
                )
            phases[:, cell] = np.sqrt(medium.square) * thickness
            free[:, cell] = weights / (2 * medium.half_space()[0, 0])
        entering, within = _cell_integrals(y, phases)
        self.signs = (-1.0) ** y.orders
        loss = np.expm1(-phases)[:, y.cells]
        self.lower = entering / np.where(self.signs > 0, 2 + loss, -loss)
        self.from_shapes = self._interpolated(self.green)
        self.to_shapes = self._interpolated(self.green.transpose(0, 2, 1))
        self.clamped = []
        """Each cell's own Green function when the field on its nodes is held at zero."""
        for cell, own in enumerate(within):
            shapes = slice(y.starts[cell], y.starts[cell + 1])
            alike = 1 + np.outer(self.signs[shapes], self.signs[shapes])
            nodal = alike * self.lower[:, shapes, None] * entering[:, None, shapes]
            self.clamped.append(free[:, cell, None, None] * (own + own.swapaxes(1, 2) - nodal))

    def _interpolated(self, green: Array) -> Array:
        cells = self.y.cells
        return np.asarray(
            (green[..., cells] + self.signs * green[..., cells + 1]) * self.lower[:, None]
        )

    def between_shapes(self, waves: Array) -> Array:
        """The sum over α of each row of `waves` times the Green function between shapes."""
        y = self.y
        blocks = np.zeros((len(waves), len(y.cells), len(y.cells)))
        for cell in np.flatnonzero(y.counts).tolist():
            own = slice(y.starts[cell], y.starts[cell + 1])
            lower, upper = self.from_shapes[:, cell, None], self.from_shapes[:, cell + 1, None]
            rows = self.lower[:, own, None] * (lower + self.signs[own, None] * upper)
            rows[:, :, own] += self.clamped[cell]
            blocks[:, own] = np.tensordot(waves, rows, 1).real
        return blocks


def _cell_integrals(axis: Axis, phases: Array) -> tuple[Array, list[Array]]:
    """∫ shape · exp(−zt) for every shape, and ∬ over t < t′ of exp(−z(t′ − t)) in each cell."""
    entering = np.empty((len(phases), len(axis.cells)), complex)
    within = []
    for cell, count in enumerate(axis.counts.tolist()):
        if count:
            found = moments(phases[:, cell], 2 * count)
            entering[:, axis.starts[cell] : axis.starts[cell + 1]] = found[:, :count]
            within.append(np.tensordot(found, overlaps(count), (1, 2)))
        else:
            within.append(np.zeros((len(phases), 0, 0)))
    return entering, within
