"""Numbers for the variables: a random layered structure, and polynomials evaluated in it."""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import perm, pi
from operator import add, mul

from derive.kinds import AXES
from derive.polynomial import Monomial
from derive.proof.experiment.dense import Vector
from derive.proof.limits import UndecidedError, check_time
from derive.variables import Scalar, Variable

ORIGIN = 4.0
"""Where the structure lies on its axis: clear of the poles of 1/x and log(x)."""


class Evaluator:
    """Evaluates polynomials at several points at once, given the values of plain variables."""

    def __init__(self, count: int, leaf: Callable[[Variable], Vector]) -> None:
        self._count, self._leaf = count, leaf
        self._powers: dict[tuple[Variable, int], Vector] = {}

    def __call__(self, scalar: Scalar) -> Vector:
        return self.with_size(scalar, sized=False)[0]

    def with_size(self, scalar: Scalar, *, sized: bool = True) -> tuple[Vector, float]:
        """The values, and the sum of the terms' magnitudes, to which rounding is relative."""
        check_time()
        total, size = [0j] * self._count, 0.0
        for monomial, number in scalar:
            term = self._term(monomial, complex(number))
            total = list(map(add, total, term))
            size += max(map(abs, term)) if sized else 0
        return total, size

    def _term(self, monomial: Monomial[Variable], number: complex) -> Vector:
        term = [number] * self._count
        for factor in monomial:
            if factor not in self._powers:
                self._powers[factor] = [a ** factor[1] for a in self._variable(factor[0])]
            term = list(map(mul, term, self._powers[factor]))
        return term

    def _variable(self, variable: Variable) -> Vector:
        if not variable.arguments:
            return self._leaf(variable)
        return list(map(_function(variable.name), *map(self, variable.arguments)))


def _function(name: str) -> Callable[..., complex]:
    if name == "pow":
        return lambda base, exponent: complex(base**exponent)
    import mpmath

    # Only functions that are analytic, and that mpmath defines as SymPy does.
    known = """exp log sin cos tan cot sec csc sinc asin acos atan sinh cosh tanh coth sech csch
        asinh acosh atanh erf erfc gamma airyai airybi besselj bessely besseli besselk cbrt"""
    if name not in known.split():
        raise UndecidedError(f"{name}(...) cannot be evaluated")
    return lambda *arguments: complex(getattr(mpmath, name)(*arguments))


def polynomial(series: Sequence[complex], order: int, x: complex) -> complex:
    """A derivative of a power series."""
    total = 0j
    for k in range(len(series) - 1, order - 1, -1):
        total = total * x + series[k] * perm(k, order)
    return total


@dataclass(frozen=True)
class Structure:
    """Random media that vary along `axis` in each layer, and fields periodic along the others."""

    seed: int
    axis: int
    parameter: tuple[str, float]
    """The name of the constant that is sought, and the value that it is to have."""
    harmonic: int
    """The fields go as exp(-j·harmonic·k·r) along the layers."""
    sources: frozenset[str]
    """The media that drive the fields. They go as cos(k·r), unless `harmonic` is 0."""
    negated: str
    """The name of a medium that is negative, if one is."""
    gain: float = 0.0
    """Added to the imaginary part of whatever is lossy, until the losses balance."""

    def generator(self, *label: object) -> random.Random:
        return random.Random(repr((self.seed, label)))

    def transverse(self, variable: Variable) -> complex:
        """The factor that the derivatives along the layers bring."""
        factor = 1 + 0j
        for axis, count in enumerate(variable.orders):
            if count and axis != self.axis:
                factor *= (-1j * self.harmonic * self.generator(axis).uniform(0.4, 0.9)) ** count
        return factor

    def is_periodic(self, variable: Variable) -> bool:
        return bool(self.harmonic) and (variable.role == "field" or variable.name in self.sources)

    def given(self, variable: Variable, layer: int, points: Vector, facing: int = 1) -> Vector:
        """Anything but a field; of a source, this harmonic. It is analytic in the points."""
        match variable.role:
            case "slope":
                return [0j] * len(points)
            case "stretch":
                return [complex(facing)] * len(points)
            case "coordinate":
                return [ORIGIN + x * (variable.name == AXES[self.axis]) for x in points]
        order = variable.orders[self.axis]
        series = self._series(variable, layer)
        series = [a.conjugate() for a in series] if variable.conjugated else series
        if self.is_periodic(variable):
            return [polynomial(series, order, x) * self.transverse(variable) / 2 for x in points]
        return [polynomial(series, order, x) * (order == sum(variable.orders)) for x in points]

    def _series(self, variable: Variable, layer: int) -> Vector:
        constant = variable.role == "constant"
        draw = self.generator(variable.name, variable.component, constant or layer).uniform
        half = len(variable.component) // 2
        diagonal = variable.component[:half] == variable.component[half:]
        loss = 0j if variable.real else 1j * (draw(-0.1, 0.1) + self.gain * diagonal)
        if constant:
            values = dict([("pi", pi), self.parameter])
            return [values.get(variable.name, draw(2, 3)) + loss]
        if diagonal:
            return [
                draw(1, 1.8) * (-1) ** (variable.name == self.negated) + loss,
                draw(-0.1, 0.1),
                draw(-0.02, 0.02),
            ]
        return [draw(-0.2, 0.2) + 2 * loss, draw(-0.05, 0.05) + loss / 4]
