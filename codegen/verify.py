"""Compare what generated code returns with the expression's value in high precision.

The error is relative; that of an array is relative to its largest entry. No code in floating
point keeps its relative accuracy at a zero or a pole, so within 0.1 % of one the error is divided
by the factor by which the function changes over that distance.
"""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codegen.function import Function
from codegen.reference import Reference
from codegen.sampling import Point, sample
from derive.errors import NoAnswerError

Array = NDArray[Any]

_OPERATIONS = 20_000  # to spend on the points inside the ranges
_FEWEST_POINTS, _MOST_POINTS = 4, 400
_NEAR = 1e-3
_UNDERFLOW = 1e-280  # smaller values count as zero


@dataclass(frozen=True)
class Report:
    """What verification found for one function."""

    name: str
    points: int
    error: float
    """The largest error found."""
    worst: str
    """Where it was found, with the value returned and the true one."""


class Verifier:
    """The points at which one function is tried, and its true values there."""

    def __init__(self, function: Function) -> None:
        self.function = function
        self._reference = Reference(function.expressions)
        count = _OPERATIONS // (len(self._reference) + 1)
        self.points = sample(function, min(max(count, _FEWEST_POINTS), _MOST_POINTS))
        self.exact = np.array([self._required(point) for point in self.points])
        self._changes: dict[int, Array] = {}

    @cached_property
    def arguments(self) -> list[Array]:
        """Each argument at all the points, which run along the first axis."""
        arrays = []
        for argument in self.function.arguments:
            entries = list(argument.entries.flat)
            if all(entry.is_Symbol for entry in entries):
                rows: list[Any] = [[point[entry] for entry in entries] for point in self.points]
            else:
                reference = Reference(entries)
                rows = [reference({s: p[s] for s in argument.places}) for p in self.points]
            array = np.array(rows, complex).reshape(len(rows), *argument.entries.shape)
            arrays.append(array if argument.complex else array.real.copy())
        return arrays

    def judge(self, results: Sequence[Array], tolerance: float) -> Report:
        """Report on the results that the code gave for `arguments`."""
        got = np.hstack([np.reshape(r, (len(self.points), -1)) for r in results])
        with np.errstate(all="ignore"):
            misses = np.nan_to_num(abs(got - self.exact), nan=np.inf, posinf=np.inf)
            errors = self._norms(misses) / self._sizes(self.exact)
        largest = errors.max(axis=1, initial=0)
        for k in np.argsort(-largest, kind="stable"):
            if tolerance < largest[k] < np.inf:
                largest[k] = (errors[k] / self._change_nearby(k)).max()
            if largest[k] > tolerance:
                return self._report(k, largest[k], got[k], misses[k])
        k = largest.argmax()
        return self._report(k, largest[k], got[k], misses[k])

    def _report(self, k: np.intp, error: float, got: Array, misses: Array) -> Report:
        worst = self._describe(self.points[k])
        if misses.size:
            entry = (misses / (abs(self.exact[k]) + _UNDERFLOW) > error / 2).argmax()
            worst += f" it gives {_show(got[entry])} for {_show(self.exact[k, entry])}"
        return Report(self.function.name, len(self.points), float(error), worst)

    def _describe(self, point: Point) -> str:
        scalars = [a for a in self.function.arguments if a.entries.ndim == 0 and a.places]
        values = [f"{a.name} = {_show(point[a.entries.item()])}" for a in scalars]
        return "at " + (", ".join(values) or "a sampled point")

    def _exact(self, point: Point) -> Array | None:
        values = self._reference(point)
        return None if values is None else np.array([complex(value) for value in values])

    def _required(self, point: Point) -> Array:
        values = self._exact(point)
        if values is None or not np.isfinite(values).all():
            fault = "has no finite value" if values is None else "is too large for a double"
            where = self._describe(point)
            raise NoAnswerError(f"{self.function.name} {fault} {where}: narrow the ranges")
        return values

    def _norms(self, values: Array) -> Array:
        """The largest magnitude in each result."""
        ends = np.cumsum([result.size for result in self.function.results])[:-1]
        parts = np.split(abs(values), ends, axis=-1)
        return np.stack([part.max(axis=-1, initial=0) for part in parts], axis=-1)

    def _sizes(self, values: Array) -> Array:
        return np.maximum(self._norms(values), _UNDERFLOW)

    def _change_nearby(self, k: Any) -> Array:
        """For each result, the factor by which it grows, or falls, on both sides of point k."""
        if k not in self._changes:
            rng, here = random.Random(int(k)), self._sizes(self.exact[k])
            change = np.ones_like(here)
            for _ in range(4):
                move = self._move(self.points[k], rng)
                sides = [
                    self._exact({s: x + sign * move[s] for s, x in self.points[k].items()})
                    for sign in (1, -1)
                ]
                sizes = np.array([here if side is None else self._sizes(side) for side in sides])
                with np.errstate(over="ignore"):
                    change = np.max([change, sizes.min(0) / here, here / sizes.max(0)], axis=0)
            self._changes[k] = change
        return self._changes[k]

    def _move(self, point: Point, rng: random.Random) -> Point:
        move = {}
        for argument in self.function.arguments:
            width = min(argument.range[1] - argument.range[0], 1)
            for symbol in argument.places:
                share = rng.choice((-1, 1)) * rng.uniform(0.5, 1)
                move[symbol] = _NEAR * share * (point[symbol] or width)
        return move


def _show(value: complex) -> str:
    return repr(complex(value) if value.imag else float(value.real))
