"""An interval, rectangle or box, cut into cells in which everything is smooth."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.special import roots_legendre

from derive.symbolic import Expr
from numeric.ritz.names import real_symbol

Array: TypeAlias = NDArray[Any]
Cell: TypeAlias = tuple[int, ...]
Rule: TypeAlias = tuple[Array, Array]
"""Points and weights on [-1, 1]."""


class Place(NamedTuple):
    """A cell, or its face that looks along `axis` in the sense `side`, which is -1 or 1."""

    cell: Cell
    axis: int | None = None
    side: int = 0

    @property
    def edge(self) -> int:
        """The index, among the edges along its axis, at which a face lies."""
        assert self.axis is not None
        return self.cell[self.axis] + (self.side > 0)


@dataclass(frozen=True, eq=False)
class Grid:
    coordinates: tuple[str, ...]
    exact: tuple[tuple[Expr, ...], ...]
    """The edges along each coordinate, in the user's symbols."""
    edges: tuple[Array, ...]

    @property
    def symbols(self) -> list[Expr]:
        return [real_symbol(name) for name in self.coordinates]

    @property
    def cells(self) -> list[Cell]:
        return list(product(*(range(len(edges) - 1) for edges in self.edges)))

    def faces(self) -> Iterator[Place]:
        for cell, axis, side in product(self.cells, range(len(self.edges)), (-1, 1)):
            yield Place(cell, axis, side)

    def across(self, face: Place) -> Place | None:
        """The other side of an interface; None at the wall."""
        assert face.axis is not None
        if face.edge in (0, len(self.edges[face.axis]) - 1):
            return None
        cell = tuple(k + face.side * (axis == face.axis) for axis, k in enumerate(face.cell))
        return Place(cell, face.axis, -face.side)

    def ranges(self, cell: Cell) -> dict[Expr, tuple[float, float]]:
        spans = zip(self.symbols, self.edges, cell, strict=True)
        return {symbol: (float(edges[k]), float(edges[k + 1])) for symbol, edges, k in spans}

    def point(self, cell: Cell, share: float = 0.5) -> dict[Expr, float]:
        """The point that lies this share of the way along a cell's diagonal."""
        return {s: low + share * (high - low) for s, (low, high) in self.ranges(cell).items()}

    def fixed(self, place: Place) -> dict[Expr, Expr]:
        """The coordinate that is the same all over a face."""
        if place.axis is None:
            return {}
        return {self.symbols[place.axis]: self.exact[place.axis][place.edge]}

    def rules(self, place: Place, rule: Rule) -> list[Rule]:
        """For each axis, points on [-1, 1] and weights in the units of the coordinate."""
        return [
            (np.array([float(place.side)]), np.ones(1))
            if axis == place.axis
            else (rule[0], rule[1] * (high - low) / 2)
            for axis, (low, high) in enumerate(self.ranges(place.cell).values())
        ]

    def mesh(self, place: Place, rule: Rule) -> dict[Expr, Array]:
        """The coordinates of a rule's points, ready to broadcast."""
        spans = zip(self.ranges(place.cell).values(), self.rules(place, rule), strict=True)
        lines = [(low * (1 - t) + high * (1 + t)) / 2 for (low, high), (t, _) in spans]
        return dict(zip(self.symbols, np.ix_(*lines), strict=True))

    def describe(self, place: Place) -> str:
        if place.axis is None:
            return "inside the domain"
        return f"at {self.coordinates[place.axis]} = {self.exact[place.axis][place.edge]}"

    def piecewise(self, function: Callable[[Cell, list[Array]], Array], *points: Any) -> Array:
        """Evaluate at scattered points, cell by cell. Outside the domain the value is NaN."""
        arrays = np.broadcast_arrays(*(np.asarray(p, float) for p in points))
        values = np.full(arrays[0].shape, np.nan, complex)
        for cell in self.cells:
            spans = zip(arrays, self.ranges(cell).values(), strict=True)
            inside = np.all([(low <= a) & (a <= high) for a, (low, high) in spans], axis=0)
            if inside.any():
                values[inside] = function(cell, [a[inside] for a in arrays])
        return values


@cache
def gauss(count: int) -> Rule:
    points, weights = roots_legendre(count)[:2]
    return points, weights


def tanh_sinh(count: int) -> Rule:
    """For integrands that are singular at the ends."""
    steps, step = np.linspace(-3.1, 3.1, count, retstep=True)
    stretched = np.pi / 2 * np.sinh(steps)
    return np.tanh(stretched), step * np.pi / 2 * np.cosh(steps) / np.cosh(stretched) ** 2
