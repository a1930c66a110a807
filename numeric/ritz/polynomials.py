"""The automatic basis: products of piecewise polynomials that obey the trial conditions."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property, reduce
from typing import Any

import numpy as np
import scipy.sparse as sparse

from codegen.kernels import Jet
from derive.symbolic import Expr
from numeric.ritz.elimination import admissible
from numeric.ritz.grid import Array, Cell, Place, Rule, gauss
from numeric.ritz.lines import DUST, End, Line, swept
from numeric.ritz.problem import ONE, Component, Constraint, Entry, Problem, component_of

Plane = tuple[Component, int]


class Polynomials:
    """Each component gains one degree, along an axis, for each derivative that it needs there.

    That rule gives Nédélec's space to a curl and Raviart and Thomas's to a divergence, which have
    no spurious modes. A field that needs no derivative has the highest degree along every axis.
    """

    def __init__(self, problem: Problem, degree: int) -> None:
        self.problem, self.grid = problem, problem.grid
        extra = max(max(orders) for orders in problem.orders.values())
        self.highest = degree + extra
        bound = {field for (field, _), orders in problem.orders.items() if any(orders)}
        ends, self._coupled = _sort_constraints(problem)
        self.lines: dict[Component, list[Line]] = {}
        for component, orders in problem.orders.items():
            lowest = degree if component[0] in bound else self.highest
            self.lines[component] = [
                Line.constant(edges)
                if component == component_of(ONE)
                else Line.unjoined(edges, lowest + order, order).obeying(ends[component, axis])
                for axis, (edges, order) in enumerate(zip(self.grid.edges, orders, strict=True))
            ]
        self.sizes = {c: math.prod(line.size for line in own) for c, own in self.lines.items()}
        self.size = sum(self.sizes.values())
        self._values: dict[tuple[Line, int, int, bytes], Array] = {}

    @property
    def is_sparse(self) -> bool:
        """Whether every condition is built in along one axis, and every medium is uniform."""
        graded = (e.coefficient.has(*self.grid.symbols) for e in self.problem.entries)
        return not (self._coupled or any(graded))

    def matrices(self) -> dict[Expr, Any]:
        """The sparse matrix that goes with each function of the parameter."""
        blocks: dict[Expr, dict[tuple[Component, Component], Any]] = defaultdict(dict)
        for place, entries in self.problem.places.items():
            rule = gauss(3 * self.highest // 2 + 8)
            coefficients = self.problem.coefficients(place, rule)
            for entry in entries:
                own, key = (
                    blocks[entry.factor],
                    (component_of(entry.row), component_of(entry.column)),
                )
                own[key] = sum(self._products(entry, coefficients, rule), own.get(key, 0))
        whole = {factor: self._joined(own) for factor, own in blocks.items()}
        if not self._coupled:
            return whole
        kept = sparse.csr_array(self._admissible)
        return {factor: kept.conj().T @ matrix @ kept for factor, matrix in whole.items()}

    def evaluate(self, vector: Array, component: Component, *points: Any) -> Array:
        """One component of the field that has these coefficients."""
        vector = self._admissible @ vector if self._coupled else vector
        starts = dict(zip(self.sizes, np.cumsum([0, *self.sizes.values()]), strict=False))

        def in_cell(cell: Cell, coordinates: list[Array]) -> Array:
            if component not in self.lines:
                return np.zeros(len(coordinates[0]))
            lines, ranges = self.lines[component], self.grid.ranges(cell).values()
            own = vector[starts[component] :][: self.sizes[component]]
            operands: list[Any] = [own.reshape([line.size for line in lines]), range(len(lines))]
            for axis, (low, high) in enumerate(ranges):
                local = (2 * coordinates[axis] - low - high) / (high - low)
                operands += [lines[axis].at(cell[axis], local, 0), [3, axis]]
            return np.asarray(np.einsum(*operands, [3], optimize=True))

        return self.grid.piecewise(in_cell, *points)

    def _along(self, jet: Jet, place: Place, rule: Rule) -> list[Array]:
        """A jet's factor along each axis, by point and function."""
        found = []
        lines, orders = self.lines[component_of(jet)], self.problem.derivatives(jet)
        for axis, (points, _) in enumerate(self.grid.rules(place, rule)):
            key = lines[axis], place.cell[axis], orders[axis], points.tobytes()
            if key not in self._values:
                self._values[key] = lines[axis].at(place.cell[axis], points, orders[axis])
            found.append(self._values[key])
        return found

    def _products(self, entry: Entry, coefficients: dict[Expr, Any], rule: Rule) -> Iterator[Any]:
        rows, columns = (self._along(jet, entry.place, rule) for jet in (entry.row, entry.column))
        weights = [weights for _, weights in self.grid.rules(entry.place, rule)]
        for factors in _separated(coefficients[entry.coefficient], len(rows)):
            parts = zip(rows, columns, weights, factors, strict=True)
            yield _kronecker([_gram(left, w * factor, right) for left, right, w, factor in parts])

    def _joined(self, blocks: dict[tuple[Component, Component], Any]) -> Any:
        sizes = self.sizes.items()
        table = [[blocks.get((r, c), sparse.coo_array((m, k))) for c, k in sizes] for r, m in sizes]
        return sparse.block_array(table, format="csr")

    @cached_property
    def _admissible(self) -> Array:
        """The combinations that obey the other conditions, at as many points as fix a polynomial."""
        rule, rows = gauss(self.highest + 1), []
        for constraint in self._coupled:
            terms = []
            for place, jet, coefficient in constraint.parts:
                values = reduce(np.kron, self._along(jet, place, rule))
                weight = np.reshape(self.problem.coefficients(place, rule)[coefficient], (-1, 1))
                pieces = [
                    weight * values if c == component_of(jet) else np.zeros((len(values), size))
                    for c, size in self.sizes.items()
                ]
                terms.append(np.hstack(pieces))
            rows.append(swept(np.sum(terms, axis=0), 10 * np.sum(np.abs(terms), axis=0)))
        return admissible(np.vstack(rows), driven=component_of(ONE) in self.lines)[0]


def _sort_constraints(problem: Problem) -> tuple[dict[Plane, list[list[End]]], list[Constraint]]:
    """Those that hold one normal derivative to zero, or continuous, on a whole plane; the rest."""
    planes: dict[tuple[Plane, tuple[End, ...]], dict[Cell, Constraint]] = defaultdict(dict)
    coupled = []
    for constraint in problem.constraints:
        if found := _as_ends(problem, constraint):
            planes[found][constraint.place.cell] = constraint
        else:
            coupled.append(constraint)
    ends = defaultdict(list)
    for (plane, own), constraints in planes.items():
        if len(constraints) == sum(cell[plane[1]] == 0 for cell in problem.grid.cells):
            ends[plane].append(list(own))
        else:
            coupled += constraints.values()
    return ends, coupled


def _as_ends(problem: Problem, constraint: Constraint) -> tuple[Plane, tuple[End, ...]] | None:
    (face, jet, first), *others = constraint.parts
    if (
        face.axis is None
        or jet == ONE
        or (order := problem.derivatives(jet)[face.axis]) < sum(jet.orders)
    ):
        return None
    ends = [End(face.cell[face.axis], face.side, order, 1.0)]
    for place, other, coefficient in others:
        ratio = (coefficient / first).xreplace(problem.numbers)
        if other != jet or not (ratio.is_number and ratio.is_real):
            return None
        ends.append(End(place.cell[face.axis], place.side, order, float(ratio)))
    return (component_of(jet), face.axis), tuple(ends)


def _separated(values: Any, axes: int) -> Iterator[list[Any]]:
    """A coefficient as a sum of products, each with one factor along each axis."""
    if np.ndim(values) == 0 or axes == 1:
        yield [values] + [1] * (axes - 1)
        return
    left, sizes, right = np.linalg.svd(values.reshape(len(values), -1), full_matrices=False)
    for k in np.flatnonzero(sizes >= DUST * sizes[0]):
        for rest in _separated(right[k].reshape(values.shape[1:]), axes - 1):
            yield [left[:, k] * sizes[k], *rest]


def _gram(left: Array, weights: Array, right: Array) -> Array:
    bound = np.sqrt(np.outer(abs(weights) @ left**2, abs(weights) @ right**2))
    return swept((left.T * weights) @ right, bound)


def _kronecker(factors: list[Array]) -> Any:
    return reduce(lambda a, b: sparse.kron(a, b, "csr"), map(sparse.csr_array, factors))
