"""How fine a discretisation is, level by level, and how much memory it takes."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass

from numeric.sections.layout import MILD, SHARP

RING = 0.2
"""The ratio of one ring of elements around a corner to the next."""
LEVELS = {2: 11, 3: 8}
"""The most refinements, by dimension."""


@dataclass(frozen=True)
class Resolution:
    """Lengths are in the layout's scaled coordinates."""

    order: int
    size: float
    """Of the largest element inside the layout's bounds."""
    rings: int = 0
    """Of shrinking elements around a sharp corner. A mild one has half as many."""
    skin: float = math.inf
    """The size of elements on interfaces and walls, from which fields may decay."""
    reach: float = 0.0
    """How far an open domain runs beyond the layout's bounds."""

    @classmethod
    def at_level(
        cls, level: int, dimension: int, size: float, skin: float, reach: float
    ) -> Resolution:
        """Each level has one more order and is graded deeper, so no error can hide between two."""
        if dimension == 3:
            return cls(level + 2, size, level + 1, skin, reach)
        shrink = 0.8 ** max(0, level - 5)
        return cls(level + 3, size * shrink, level + 2, skin * shrink, reach)

    def rings_at(self, severity: int) -> int:
        return {SHARP: self.rings, MILD: self.rings // 2}.get(severity, 0)

    def layers_at(self, severity: int) -> list[float]:
        """Where to cut the elements along an edge in space, as fractions of their width.

        A layer costs far more than a ring in the plane, so layers thin before they multiply.
        """
        steps = {SHARP: self.rings, MILD: self.rings - 4}.get(severity, 0)
        if steps <= 0:
            return []
        depth = 0.5 * 0.6**steps
        count = math.ceil(math.log(depth, 0.06))
        return [depth ** (k / count) for k in range(1, count + 1)]


@dataclass(frozen=True)
class Cost:
    unknowns: float
    memory: float
    """In bytes."""


class TooLargeError(Exception):
    """Raised before the memory is taken."""

    def __init__(self, cost: Cost) -> None:
        self.cost = cost


@dataclass(frozen=True)
class Budget:
    """The memory that a solve may take, and what decides its need."""

    memory: float
    dimension: int
    components: int
    """Scalar fields, in effect."""
    weight: float
    """Of a matrix entry and its factors: 1 if real and symmetric."""

    def require(self, boxes: float, order: int) -> None:
        """For so many quadrilaterals or hexahedra, or their equal in other elements."""
        unknowns = boxes * self.components * order**self.dimension
        entries = boxes * (self.components * (order + 1) ** self.dimension) ** 2
        fill = 4 * unknowns * math.log2(unknowns + 2)
        if self.dimension == 3:
            fill = 12 * unknowns ** (4 / 3)
        cost = Cost(unknowns, self.weight * (24 * entries + 12 * fill + 1500 * unknowns))
        if cost.memory > self.memory:
            raise TooLargeError(cost)


def default_memory() -> float:
    """3 GB, or half of a smaller machine."""
    if not hasattr(os, "sysconf"):
        return 3e9
    return min(3e9, os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2)
