"""``{ from, to, points }``: evenly spaced values, each made only when it is asked for."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from derive.errors import InputError
from derive.spelling import unknown
from varform.faults import under
from varform.units import read_count

KEYS = ("from", "to", "points", "scale")


@dataclass(frozen=True)
class Range:
    """Both ends are included.

    >>> list(Range(0.1, 0.4, 4)), list(Range(1, 100, 3, logarithmic=True)), list(Range(1, 5, 3))
    ([0.1, 0.2, 0.3, 0.4], [1.0, 10.0, 100.0], [1.0, 3.0, 5.0])
    """

    first: float
    last: float
    points: int
    logarithmic: bool = False

    def __len__(self) -> int:
        return self.points

    def __iter__(self) -> Iterator[float]:
        return map(self.__getitem__, range(self.points))

    def __getitem__(self, index: int) -> float:
        share = index / max(1, self.points - 1)
        if self.logarithmic:
            value = self.first * math.pow(self.last / self.first, share)
        else:
            value = self.first * (1 - share) + self.last * share
            value = 0.0 if abs(value) < 1e-15 * min(abs(self.first), abs(self.last)) else value
        return float(f"{value:.15g}")  # 0.3, not 0.30000000000000004


def count_points(table: dict[str, Any], limit: int) -> int:
    """Check the keys of a range and return its number of points."""
    for key in table:
        if key not in KEYS:
            raise InputError(unknown("key", key, KEYS), str(key))
    if missing := [key for key in KEYS[:3] if key not in table]:
        raise InputError("is missing; a range is { from, to, points }", missing[0])
    with under("points"):
        points = read_count(table["points"])
    if points > limit:
        raise InputError(f"is past the limit of {limit:,} points", "points")
    return points


def read_range(table: dict[str, Any], read: Callable[[object], float], limit: int) -> Range:
    """The range of a table, whose ends `read` converts."""
    points = count_points(table, limit)
    first, last = read(table["from"]), read(table["to"])
    scale = str(table.get("scale", "linear")).lower()
    if not math.isfinite(last - first):
        raise InputError("the ends of a range must be finite")
    if scale not in ("linear", "log"):
        raise InputError(unknown("scale", scale, ("linear", "log")), "scale")
    if scale == "log" and first * last <= 0:
        raise InputError("a logarithmic range cannot reach or cross zero")
    return Range(first, last, points, scale == "log")
