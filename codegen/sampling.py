"""Seeded points over the ranges of a function's arguments."""

import random
from collections.abc import Iterator
from itertools import islice, product

import numpy as np
import sympy

from codegen.function import Argument, Expr, Function
from codegen.nodes import is_costly_to_expand

Point = dict[Expr, complex]
Range = tuple[float, float]

_DECADES_ABOVE_ZERO = 18  # how far the log scale reaches down in a range that holds zero
_ROOT_TRIALS = 6


def sample(function: Function, count: int) -> list[Point]:
    """Corners and ends of the ranges, then `count` points in linear and log scale.

    Only scalars are put at their ends: a tensor with equal entries would be singular.
    """
    rng = random.Random(0)

    def inside() -> Point:
        return {s: _draw(a, s, rng) for a in function.arguments for s in a.places}

    scalars = [a for a in function.arguments if a.entries.ndim == 0 and a.places and a.ends]
    symbols = [a.entries.item() for a in scalars]
    marks = [_marks(a) for a in scalars]
    corners = list(islice(product(*marks), count + 1))
    if len(corners) > count:
        corners = [tuple(rng.choice(mark) for mark in marks) for _ in range(count // 2)]
    points = [inside() | dict(zip(symbols, corner, strict=True)) for corner in corners]
    for symbol, mark in zip(symbols, marks, strict=True):
        points += [inside() | {symbol: value} for value in mark if len(symbols) > 1]
    return points + [inside() for _ in range(count if function.arguments else 0)]


def near_vanishing_denominators(function: Function, points: list[Point]) -> Iterator[list[Point]]:
    """For each root of a polynomial denominator: the root, and points that lead away from it."""
    powers = function.expressions[0].atoms(sympy.Pow)
    bases = {
        f for p in powers if p.exp.is_negative for f in sympy.Mul.make_args(p.base) if f.is_Add
    }
    scalars = [a for a in function.arguments if not (a.entries.ndim or a.complex) and a.ends]
    for base, argument in product(sorted(bases, key=sympy.default_sort_key), scalars):
        symbol, (low, high) = argument.entries.item(), argument.range
        if not (base.has(symbol) and base.is_polynomial(symbol)) or is_costly_to_expand(base):
            continue
        coefficients = sympy.Poly(base, symbol).all_coeffs()
        for point in (
            points[-1 : -_ROOT_TRIALS - 1 : -1] if len(base.free_symbols) > 1 else points[-1:]
        ):
            values = np.array([complex(c.evalf(subs=point)) for c in coefficients])
            for root in np.roots(values) if np.isfinite(values).all() else ():
                near = [float(root.real) * (1 + offset) for offset in (0, 1e-12, -1e-8, 1e-4)]
                if root.real and abs(root.imag) < 1e-7 * abs(root) and low <= near[0] <= high:
                    yield [point | {symbol: min(max(x, low), high)} for x in near]


def _marks(argument: Argument) -> list[complex]:
    """The ends of a scalar's range, and zero if it lies between them."""

    def along(low: float, high: float) -> list[float]:
        return sorted({float(low), float(high)} | ({0.0} if low < 0 < high else set()))

    real = along(*argument.range)
    if not argument.complex or argument.entries.item().is_real:
        return list(real)
    return [complex(x, y) for x in real for y in along(*(argument.imaginary or argument.range))]


def _draw(argument: Argument, symbol: Expr, rng: random.Random) -> complex:
    draw = _linear if argument.entries.ndim and _holds_zero(argument.range) else _any_scale
    real = draw(argument.range, rng)
    if not argument.complex or symbol.is_real:
        return real
    ends = argument.imaginary or argument.range
    on_axis = argument.ends and _holds_zero(ends) and rng.random() < 0.1  # where branch cuts lie
    return complex(real, 0 if on_axis else draw(ends, rng))


def _holds_zero(ends: Range) -> bool:
    return ends[0] <= 0 <= ends[1]


def _any_scale(ends: Range, rng: random.Random) -> float:
    value = rng.choices((_linear, _logarithmic, _near_an_end), (4, 5, 1))[0](ends, rng)
    return float(min(max(value, ends[0]), ends[1]))


def _linear(ends: Range, rng: random.Random) -> float:
    share = rng.random()
    return ends[0] * (1 - share) + ends[1] * share


def _logarithmic(ends: Range, rng: random.Random) -> float:
    far = rng.choice([end for end in ends if end] or [0.0])
    if _holds_zero(ends):
        smallest = min(abs(far), 1) * 10.0**-_DECADES_ABOVE_ZERO
    else:
        far, smallest = max(ends, key=abs), min(map(abs, ends))
    share = rng.random()
    return float((1 if far > 0 else -1) * abs(far) ** share * smallest ** (1 - share))


def _near_an_end(ends: Range, rng: random.Random) -> float:
    end, other = rng.sample(ends, 2)
    share = 10 ** rng.uniform(-12, -1)
    return end * (1 - share) + other * share
