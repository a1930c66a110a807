"""The `[sweep]` table: a grid of values for any keys."""

import math
from dataclasses import dataclass
from typing import Any

from derive.errors import InputError
from varform import units
from varform.faults import under
from varform.output.digits import engineering
from varform.ranges import Range, count_points, read_range
from varform.study.draft import Draft, as_written, map_leaves
from varform.study.keys import swept_keys
from varform.values import Quantity

MAX_POINTS = 10_000_000


@dataclass(frozen=True)
class Axis:
    """One swept key and its values, in SI."""

    key: str
    quantity: Quantity
    values: list[Any] | Range | range


@dataclass(frozen=True)
class Grid:
    """Every combination of the axes' values. The last axis runs fastest."""

    axes: tuple[Axis, ...]

    def __len__(self) -> int:
        return math.prod(len(axis.values) for axis in self.axes)

    def require_room_for(self, each: int) -> None:
        """The limit holds for the grid times the frequencies at each of its points."""
        if len(self) * each > MAX_POINTS:
            raise InputError(
                f"{len(self):,} points with {each:,} values in each are past the limit of "
                f"{MAX_POINTS:,} points",
                "sweep",
            )

    def values(self, index: int) -> dict[str, Any]:
        """The point's values in SI, for its rows."""
        point = {}
        for axis in reversed(self.axes):
            index, place = divmod(index, len(axis.values))
            point[axis.key] = axis.values[place]
        return dict(reversed(point.items()))

    def describe(self, index: int) -> str:
        """The point, for a message."""
        point = self.values(index)
        return ", ".join(
            f"{a.key} = {engineering(point[a.key], a.quantity.dimension.unit)}" for a in self.axes
        )

    def written(self, index: int) -> dict[str, Any]:
        """The point's values as a file would hold them."""
        point = self.values(index)
        return {axis.key: as_written(point[axis.key], axis.quantity) for axis in self.axes}


def read_grid(table: Any, draft: Draft) -> Grid:
    """Check a `[sweep]` table against the problem that it sweeps."""
    if not isinstance(table, dict):
        raise InputError("must be a table of keys and their values, under [sweep]", "sweep")
    series = swept_keys(table)
    size = math.prod(_size(key, values) for key, values in series.items())
    if size > MAX_POINTS:
        raise InputError(f"the grid is past the limit of {MAX_POINTS:,} points", "sweep")
    samples = {key: 1 if isinstance(values, dict) else values[0] for key, values in series.items()}
    quantities = draft.quantities(samples)
    return Grid(tuple(_axis(key, series[key], quantities[key], draft) for key in series))


def _size(key: str, values: Any) -> int:
    if key in ("kind", "length_unit"):
        raise InputError("cannot be swept", f"sweep.{key}")
    if isinstance(values, list) and values:
        return len(values)
    if not isinstance(values, dict):
        raise InputError("must be a list of values, or { from, to, points }", f"sweep.{key}")
    with under(f"sweep.{key}"):
        return count_points(values, MAX_POINTS)


def _axis(key: str, values: Any, quantity: Quantity, draft: Draft) -> Axis:
    length_unit = draft.length_unit

    def in_si(value: Any) -> float:
        return units.to_si(value, quantity.dimension, length_unit)

    plain = quantity.dimension is units.NUMBER
    with under(f"sweep.{key}"):
        if not isinstance(values, dict):
            return Axis(key, quantity, map_leaves(values, _number_or_name if plain else in_si))
        found = read_range(values, in_si, MAX_POINTS)
    if plain and isinstance(values["from"], int) and not found.logarithmic:
        step = (found.last - found.first) / max(1, found.points - 1)
        if step and step.is_integer():  # counts, such as `terms`, stay whole numbers
            return Axis(
                key,
                quantity,
                range(values["from"], int(found.last + step), int(step))[: found.points],
            )
    return Axis(key, quantity, found)


def _number_or_name(value: Any) -> Any:
    """Keys with no unit also take names, switches and tables, which stay as they are."""
    if isinstance(value, float):
        return units.to_si(value, units.NUMBER)
    try:
        return units.to_si(value, units.NUMBER) if isinstance(value, str) else value
    except InputError:
        return value
