"""Search random structures for an exact solution and an admissible perturbation of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from derive.kinds import AXES
from derive.proof.experiment.dense import Vector
from derive.proof.experiment.series import component
from derive.proof.experiment.stack import Stack, State, extents
from derive.proof.experiment.values import Evaluator, Structure, polynomial
from derive.proof.jets import as_field, degrees, is_field, varied
from derive.proof.problem import Problem, Rows
from derive.variables import Variable

_RESIDUAL = 1e-10
"""How well a field must obey its conditions, relative to their terms."""
_PARAMETERS = (2.31407, 1.13719, 5.07319, 0.41173, 16.3907, -2.31407)
"""Values to try: of several sizes, and not near a simple fraction."""


class Sample(NamedTuple):
    exact: State
    perturbation: State


def is_layered(problem: Problem) -> bool:
    """Whether no coordinate is written out but that across the layers."""
    written = {s.name for s in problem.formula.symbols if s.role == "coordinate"}
    return written & set(problem.formula.coordinates) <= {AXES[problem.lower.axes[0]]}


def samples(problem: Problem, seed: int = 0) -> Iterator[Sample]:
    """One for each structure, of a few that are tried, in which a solution is found."""
    formula = problem.formula
    rows = problem.components(*formula.fields)
    components = sorted({component(v) for row in rows for v in row.variables()})
    given = problem.lowered(formula.trial)
    homogeneous = {place: [as_field(varied(row)) for row in given[place]] for place in given}
    layers = 1 + problem.has_interfaces
    for structure in _structures(problem, seed) if is_layered(problem) else ():
        with suppress(ArithmeticError):
            states = Stack(problem.rows, components, structure, layers).states()
            if exact := next((s for s in states if magnitude(s) and obeys(s, problem.rows)), None):
                change = Stack(homogeneous, components, exact.structure, layers)
                perturbation = change.state(exact.thickness, "perturbation")
                if obeys(perturbation, homogeneous):
                    yield Sample(exact, perturbation)


def _structures(problem: Problem, seed: int) -> Iterator[Structure]:
    """A source is uniform along the layers. A negative square may need a negative medium."""
    axes = problem.lower.axes
    driven = 0 in degrees(*(row for rows in problem.rows.values() for row in rows))
    name = problem.parameter.name if problem.parameter else ""
    media = [s.name for s in problem.formula.symbols if s.role == "medium"]
    for negated in ["", *media] if problem.lower.imaginary else [""]:
        for attempt, parameter in enumerate(_PARAMETERS):
            for oblique in [True] * (len(axes) > 1 and not driven) + [False]:
                yield Structure(100 * seed + attempt, axes[0], (name, parameter), oblique, negated)


def magnitude(state: State) -> float:
    """About the largest value of any component."""
    points = (
        (field, (start + (end - start) * k / 5) * state.thickness)
        for field, (start, end) in zip(state.fields, extents(len(state.fields)), strict=True)
        for k in range(6)
    )
    values = (polynomial(series, 0, x) for field, x in points for series in field.values())
    return max(map(abs, values), default=0.0)


def evaluator(
    state: State, layer: int, fractions: Sequence[float], facing: int = 1, phase: complex = 1
) -> Evaluator:
    structure = state.structure
    points = [complex(fraction * state.thickness) for fraction in fractions]

    def leaf(variable: Variable) -> Vector:
        if not is_field(variable):
            return structure.given(variable, layer, points, facing)
        series, order = state.fields[layer][component(variable)], variable.orders[structure.axis]
        factor = structure.transverse(variable) * phase
        values = [factor * polynomial(series, order, x) for x in points]
        if variable.real:
            return [complex(value.real) for value in values]
        return [value.conjugate() for value in values] if variable.conjugated else values

    return Evaluator(len(points), leaf)


def obeys(state: State, rows: Rows) -> bool:
    """Verify a field afresh, so that nothing rests on the way in which it was found."""
    layers = extents(len(state.fields))
    scale = magnitude(state)
    for phase in (1, 1j) if state.structure.oblique else (1,):
        inside = [
            evaluator(state, k, [a, (a + b) / 2, b], 1, phase) for k, (a, b) in enumerate(layers)
        ]
        left = evaluator(state, 0, layers[0][:1], -1, phase)
        right = evaluator(state, len(layers) - 1, layers[-1][1:], 1, phase)
        sides = [evaluator(state, k, [0], 1, phase) for k in range(len(layers))]
        residuals = [at.with_size(row) for at in inside for row in rows["volume"]]
        residuals += [at.with_size(row) for at in (left, right) for row in rows["wall"]]
        for row in rows["interface"]:
            ([near], size), ([far], _) = (side.with_size(row) for side in sides)
            residuals.append(([near - far], size))
        if not all(
            abs(a) <= _RESIDUAL * (size + scale) for found, size in residuals for a in found
        ):
            return False
    return True
