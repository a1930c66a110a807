"""Refine each frequency until its results settle."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from derive.errors import InputError
from numeric.junctions.kernels import Array

ROUNDING = 1e-9
"""No estimate is below this: all levels share their rounding and their quadrature rules."""


class Level(NamedTuple):
    """One step of a refinement, and the largest change that it made."""

    terms: int
    unknowns: int
    error: float | None


def refine(
    levels: Iterable[int],
    evaluate: Callable[[int, Array], tuple[Array, int]],
    change: Callable[[Array, Array], Array],
    frequency: Array,
    tolerance: float,
) -> tuple[Array, Array, Array, tuple[Level, ...]]:
    """The results of each frequency's last level and last but one, the error, and the history.

    `evaluate(level, frequencies)` gives the results and the number of unknowns.
    """
    others = iter(levels)
    first = next(others)
    latest, unknowns = evaluate(first, frequency)
    previous, error = np.full_like(latest, np.nan), np.full(len(frequency), np.inf)
    steps = error.copy()
    history = [Level(first, unknowns, None)]
    for level in others:
        unsettled = ~(error <= max(tolerance, ROUNDING))
        if not unsettled.any():
            break
        previous[unsettled] = latest[unsettled]
        latest[unsettled], unknowns = evaluate(level, frequency[unsettled])
        step = change(latest[unsettled], previous[unsettled])
        error[unsettled], steps[unsettled] = _estimate(step, steps[unsettled]), step
        history.append(Level(level, unknowns, float(error.max())))
    return latest, previous, error, tuple(history)


def _estimate(step: Array, earlier: Array) -> Array:
    """The last step bounds the error if steps at least halve; if not, their series does. Two
    levels may agree by chance, so no step is trusted to gain more than a hundred times."""
    ratio = np.clip(step / np.maximum(earlier, ROUNDING), 0.5, 0.9)
    least = np.maximum(np.nan_to_num(earlier, posinf=0) / 100, ROUNDING)
    return np.asarray(np.maximum(step * ratio / (1 - ratio), least))


def largest_change(new: Array, old: Array) -> Array:
    return np.asarray(abs(new - old).reshape(len(new), -1).max(axis=1))


def frequencies(values: object) -> Array:
    frequency = np.atleast_1d(np.asarray(values, float))
    if frequency.ndim > 1 or not frequency.size or not (frequency > 0).all() or np.inf in frequency:
        raise InputError("must be one or more finite numbers above zero", "frequency")
    return frequency


def require_above(cutoff: float, frequency: Array, guide: str) -> None:
    if frequency.min() <= cutoff * (1 + 1e-12):
        raise InputError(
            f"{gigahertz(frequency.min())} is not above the cut-off of {guide}, "
            f"{gigahertz(cutoff)}; raise the frequency or enlarge the guide",
            "frequency",
        )


def gigahertz(frequency: float) -> str:
    return f"{frequency / 1e9:.6g} GHz"
