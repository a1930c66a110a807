"""A function of weighted sums of densities: a form, evaluated on sampled fields."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy

from codegen.function import Argument, Expr, Function

_POINTS = 2  # enough to show that every argument steps from one point to the next


@dataclass(frozen=True)
class Sum:
    """Σ weights × density. `passed` names the parameter that gives each of its arguments."""

    density: Function
    weights: str
    passed: Sequence[str]


@dataclass(frozen=True)
class Parameter:
    """`weights` names the points at which it is sampled, and is None for a constant."""

    name: str
    argument: Argument
    weights: str | None


@dataclass(frozen=True, eq=False)
class Quadrature:
    """`combine` takes the sums, in order, and then any constants. Weights precede their points."""

    name: str
    parameters: Sequence[Parameter]
    sums: Sequence[Sum]
    combine: Function
    doc: str

    @property
    def outside(self) -> list[str]:
        """The constants that `combine` takes."""
        return [argument.name for argument in self.combine.arguments[len(self.sums) :]]

    def unrolled(self) -> Function:
        """The same as one expression, for a few points. This is what it is verified against."""
        arguments = {
            p.name: _at_each_point(p) if p.weights else p.argument for p in self.parameters
        }
        constants = {p.name for p in self.parameters if p.weights is None}
        values = {}
        for term, total in zip(self.sums, self.combine.arguments, strict=False):
            terms = []
            for k in range(_POINTS):
                images = {
                    symbol: arguments[name].entries[index if name in constants else (k, *index)]
                    for name, argument in zip(term.passed, term.density.arguments, strict=True)
                    for symbol, index in argument.places.items()
                }
                density = _renamed(term.density.result, images)
                terms.append(arguments[term.weights].entries[k] * density)
            values[total.symbols] = sympy.Add(*terms)
        result = _renamed(self.combine.result, values)
        return Function(self.name, list(arguments.values()), result, self.doc)


def _renamed(expression: Expr, images: dict[Expr, Expr]) -> Expr:
    with sympy.evaluate(False):
        return expression.xreplace(images)


def _at_each_point(parameter: Parameter) -> Argument:
    argument, copies = parameter.argument, []
    for _ in range(_POINTS):
        fresh = {s: sympy.Dummy(s.name, **s.assumptions0) for s in argument.places}
        copies.append([entry.xreplace(fresh) for entry in argument.entries.flat])
    entries = np.array(copies, object).reshape(_POINTS, *argument.entries.shape)
    return argument.holding(entries, parameter.name)
