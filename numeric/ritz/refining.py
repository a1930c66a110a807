"""Raise the degree of the polynomials until the values settle."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from derive.errors import NoAnswerError
from numeric.ritz.driven import stationary_point
from numeric.ritz.pencil import Eigenpair, Pencil
from numeric.ritz.polynomials import Polynomials
from numeric.ritz.problem import Problem
from numeric.ritz.spectrum import Selection

DEGREES = (1, 3, 5, 7, 9, 11, 13, 17, 21, 27, 35, 45, 59, 77, 101, 133, 175, 231, 301)
MOST_UNKNOWNS, MOST_DENSE = 25_000, 4_000
MOST_WORK = 3.5e10


@dataclass(frozen=True)
class Level:
    """The answer at one degree. The errors are relative, in the parameter as it is written."""

    degree: int
    basis: Polynomials
    size: int
    pairs: list[Eigenpair]
    values: list[complex]
    errors: list[float]
    zeros: int
    """How many eigenvalues are zero, whether they are among the pairs or not."""


def refine(problem: Problem, selection: Selection | None, tolerance: float) -> list[Level]:
    """Every level up to the first that meets the tolerance. A driven form has no selection."""
    levels: list[Level] = []
    for degree in DEGREES:
        if (level := _solve(problem, selection, degree, levels)) is None:
            break
        levels.append(level)
        if _is_settled(levels, selection, tolerance):
            return levels
    raise NoAnswerError(_shortfall(levels, tolerance))


def has_null_space(problem: Problem, selection: Selection) -> bool:
    """Whether zero eigenvalues multiply with the degree, as gradients do under a curl."""
    levels = [_solve(problem, selection, degree, []) for degree in (1, 2)]
    first, second = (level.zeros if level else 0 for level in levels)
    return second > first


def _solve(
    problem: Problem, selection: Selection | None, degree: int, levels: Sequence[Level]
) -> Level | None:
    """None if the problem has grown too large."""
    basis = Polynomials(problem, degree)
    if basis.size > (MOST_UNKNOWNS if basis.is_sparse else MOST_DENSE):
        return None
    matrices = basis.matrices()
    pencil = selection.pencil(matrices) if selection else Pencil(list(matrices.values()))
    if pencil.work * (50 if problem.degree is None else 1 if selection else 0.03) > MOST_WORK:
        return None
    if selection is None:
        pairs, zeros = [stationary_point(*pencil.matrices)], 0
        values, power = [pairs[0].value], 1.0
    else:
        spectrum = selection.spectrum(pencil)
        zeros = len(spectrum.zeros)
        growing = levels and zeros > levels[-1].zeros
        pairs = spectrum.modes if growing else selection.with_zeros(spectrum)
        values = [selection.value(pair.value) for pair in pairs]
        power = abs(float(problem.exponent or 1))
    errors = [
        max(_truncation(value, k, levels), power * pair.noise / abs(pair.value) if value else 0)
        for k, (value, pair) in enumerate(zip(values, pairs, strict=True))
    ]
    return Level(degree, basis, pencil.size, pairs, values, errors, zeros)


def _truncation(value: complex, mode: int, levels: Sequence[Level]) -> float:
    """The last change, or the sum of those to come if they shrink slowly."""
    if len(levels) < 2 or any(len(level.values) <= mode for level in levels[-2:]):
        return math.inf
    first, second = (level.values[mode] for level in levels[-2:])
    if not value:
        return math.inf if second else 0.0
    earlier, last = abs(second - first) / abs(value), abs(value - second) / abs(value)
    ratio = min(last / earlier, 0.9) if earlier else 0.9
    # Values that do not converge monotonically can agree once by chance.
    return max(last * max(1, 2 * ratio / (1 - ratio)), min(earlier, 1) ** 2 / 100)


def _is_settled(levels: Sequence[Level], selection: Selection | None, tolerance: float) -> bool:
    last = levels[-1]
    if len(levels) < 3 or max(last.errors, default=0) > tolerance:
        return False
    if selection is None or (len(last.pairs) == selection.count and not selection.between):
        return True
    # A mode that is missing may only be unresolved.
    enough = (21, 9, 5)[len(last.basis.grid.edges) - 1]
    return last.degree >= enough and len({len(level.pairs) for level in levels[-3:]}) == 1


def _shortfall(levels: Sequence[Level], tolerance: float) -> str:
    if len(levels) < 3 or not levels[-1].errors:
        return "the problem is too large for the automatic basis; use fewer cells, or give [basis]"
    best = min(levels[2:], key=lambda level: max(level.errors, default=math.inf))
    mode = int(np.argmax(best.errors))
    value, error = best.values[mode], best.errors[mode]
    shown = f"{value if value.imag else value.real:.8g}"
    if error > 0.1:
        return (
            f"the values do not converge by degree {levels[-1].degree}: ask for fewer modes, or "
            "look for a medium that is singular or a trial condition that is missing"
        )
    return (
        f"not converged to {tolerance:g} by degree {levels[-1].degree}: at best the value is "
        f"{shown}, to about {error:.0e}. The field may be singular at a corner or an end; "
        "loosen the tolerance, or add edges to [domain] close to that place"
    )
