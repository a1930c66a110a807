"""A problem file with some values still open, to be filled in by a sweep or a target."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from derive.errors import InputError
from varform import units
from varform.files import Document
from varform.problem import Problem, UnknownKeyError, length_unit_of
from varform.solution import FAILED, Solution, plain
from varform.study.keys import with_values
from varform.values import Probe, Quantity

PLAIN = Quantity(units.NUMBER, infinite=True)
_LOST = "the arithmetic broke down (the error estimate is NaN)"


@dataclass(frozen=True)
class Draft:
    """A kind's model and a document for it, not yet checked."""

    model: type[Problem]
    document: Document
    folder: Path

    @property
    def length_unit(self) -> str | None:
        return length_unit_of(self.document)

    def filled(self, values: Mapping[str, Any]) -> Self:
        return replace(self, document=with_values(self.document, values))

    def problem(self) -> Problem:
        return self.model.read(self.document, self.folder)

    def solve(self) -> Solution:
        """The kind's solution, in Python's own numbers."""
        found = self.problem().solve()
        rows, summary, history = plain([found.rows, found.summary, found.history])
        rows = [row | {FAILED: _LOST} if math.isnan(row.get("error") or 0) else row for row in rows]
        return replace(found, rows=rows, summary=summary, history=history)

    def quantities(self, samples: Mapping[str, Any]) -> dict[str, Quantity]:
        """What each key measures, learnt by validating a probe in place of its sample value."""
        probes = {key: Probe(1.0) for key in samples}
        probed = {key: _with_probe(samples[key], probe) for key, probe in probes.items()}
        draft = self.filled(probed)
        try:
            draft.problem()
        except UnknownKeyError:
            raise
        except InputError:
            pass  # the probes were seen all the same; each real point is checked when it is solved
        return {key: probe.quantity or PLAIN for key, probe in probes.items()}


def as_written(value: Any, quantity: Quantity) -> Any:
    """An SI value as a file would hold it, whatever the file's `length_unit`."""
    dimension = quantity.dimension
    if not dimension.length_power:
        return value
    return map_leaves(value, lambda number: f"{number!r} {dimension.unit}")


def map_leaves(value: Any, convert: Callable[[Any], Any]) -> Any:
    """Convert a value or, if it is a list, each value in it."""
    if isinstance(value, list):
        return [map_leaves(item, convert) for item in value]
    return convert(value)


def _with_probe(sample: Any, probe: Probe) -> Any:
    return map_leaves(sample, lambda leaf: leaf if isinstance(leaf, dict | bool) else probe)
