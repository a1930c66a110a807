"""Roots of functions that are dear to evaluate and have no value in places (there, None)."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Vector: TypeAlias = NDArray[np.float64]
Residual: TypeAlias = Callable[[Vector], Vector | None]
Curve: TypeAlias = Callable[[float], float | None]

FIRST_STEP, LONGEST_STEP, EDGE_HALVINGS = 0.25, 2.0, 8
TRAIL, NOISE = 4, 1e-5
DIP_STEP, DIP_STEPS, _NO_VALUE = 1 / 16, 24, 1e100
DIFFERENCE, NEWTON_STEPS, BACKTRACKS = 1e-3, 30, 8


def brackets(
    curve: Curve, low: float, high: float, hasty: bool = False
) -> Iterator[tuple[float, float]]:
    """Intervals over which the curve changes sign, walking out from 0 downhill first.

    A hasty walk turns back where the curve's trend shows that going on is useless.

    >>> next(brackets(lambda u: None if u < -1.3 else u + 1.25, -9, 9))
    (-0.75, -1.25)
    """
    here, ahead = curve(0.0), curve(min(FIRST_STEP, high))
    uphill = here is not None and ahead is not None and (ahead - here) * here > 0
    for end in (low, high) if uphill else (high, low):
        for (a, at_a), (b, at_b) in pairwise(_walk(curve, end, hasty)):
            if at_a is not None and at_b is not None and at_a * at_b <= 0:
                yield a, b


def dips(curve: Curve, low: float, high: float, accuracy: float) -> Iterator[float]:
    """The least points of a magnitude, nearest to 0 first. Its square is smooth at a zero.

    >>> round(next(dips(lambda u: abs(u + 1.2345), -9, 9, 1e-9)), 9)
    -1.2345
    """
    from scipy.optimize import minimize_scalar

    def square(step: float, middle: float) -> float:
        value = curve(middle + step)
        return _NO_VALUE if value is None else value**2

    for count in sorted(range(-DIP_STEPS, DIP_STEPS + 1), key=abs):
        middle = count * DIP_STEP
        left, here, right = (square(k * DIP_STEP, 0.0) for k in (count - 1, count, count + 1))
        if low <= middle <= high and here < _NO_VALUE and here <= min(left, right):
            for span in (DIP_STEP, 1e-6):  # the minimiser stops at 1e-8 of its own variable
                least = minimize_scalar(
                    square, bounds=(-span, span), args=(middle,), options={"xatol": accuracy}
                )
                middle += float(least.x)
            yield middle


def _walk(curve: Curve, end: float, hasty: bool) -> Iterator[tuple[float, float | None]]:
    """Points from 0 to `end` in growing steps, and more beside each edge of the curve's domain."""
    u, step, value = 0.0, FIRST_STEP, curve(0.0)
    yield u, value
    trail: list[tuple[float, float]] = []
    while u != end and not (hasty and _hopeless(trail, end)):
        ahead = min(u + step, end) if end > 0 else max(u - step, end)
        there = curve(ahead)
        if there is None and value is not None:
            yield from _towards_edge(curve, u, ahead)
            return
        if value is None and there is not None:
            yield from reversed(list(_towards_edge(curve, ahead, u)))
        yield ahead, there
        if there is not None:
            trail.append((ahead, there))
        u, step, value = ahead, min(2 * step, LONGEST_STEP), there


def _hopeless(trail: list[tuple[float, float]], end: float) -> bool:
    """Whether the curve, well away from the start, is leaving zero or nearing it too slowly."""
    if len(trail) < TRAIL:
        return False
    u, value = trail[-1]
    before, now = ((abs(a) - abs(b)) / abs(v - w) for (v, a), (w, b) in pairwise(trail[-3:]))
    if min(abs(before), abs(now)) < NOISE:
        return False
    return max(before, now) < 0 or (0 < now < 1.2 * before and 2 * now * abs(end - u) < abs(value))


def _towards_edge(curve: Curve, inside: float, outside: float) -> Iterator[tuple[float, float]]:
    for _ in range(EDGE_HALVINGS):
        middle = (inside + outside) / 2
        if (value := curve(middle)) is None:
            outside = middle
        else:
            inside = middle
            yield middle, value


def newton(residual: Residual, u: Vector, accuracy: float) -> Vector:
    """Damped Newton steps from `u`, for as long as they help. The caller judges the result."""
    value = residual(u)
    for _ in range(NEWTON_STEPS):
        if value is None or abs(value).max() <= accuracy:
            break
        if (slopes := jacobian(residual, u)) is None:
            break
        step = np.linalg.lstsq(slopes, -value)[0]
        step *= LONGEST_STEP / max(LONGEST_STEP, 2 * abs(step).max())
        for halvings in range(BACKTRACKS):
            trial = u + step / 2**halvings
            there = residual(trial)
            if there is not None and np.linalg.norm(there) < np.linalg.norm(value):
                u, value = trial, there
                break
        else:
            break
    return u


def jacobian(residual: Residual, u: Vector) -> Vector | None:
    """One-sided differences, each to whichever side has a value."""
    here, columns = residual(u), []
    for direction in np.eye(len(u)):
        step = DIFFERENCE if residual(u + DIFFERENCE * direction) is not None else -DIFFERENCE
        there = residual(u + step * direction)
        if here is None or there is None:
            return None
        columns.append((there - here) / step)
    return np.column_stack(columns)
