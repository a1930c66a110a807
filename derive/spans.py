"""Small questions about conditions that only components can answer."""

from __future__ import annotations

import random
from collections.abc import Sequence

from derive.components import Lowering
from derive.polynomial import Poly, reciprocal
from derive.terms import Term
from derive.variables import Scalar, Variable


def implies(
    conditions: Sequence[Term], trace: Term, coordinates: Sequence[str], end: int | None = None
) -> bool:
    """Whether `trace` is a combination of the conditions, for media and a normal at random, or
    in one dimension at the `end` where the normal is 1 or −1.

    This only chooses which conditions to state. The checker proves that they suffice.
    """
    lowering, draw = Lowering(coordinates), random.Random(0)
    values: dict[Variable, Scalar] = {}

    def sampled(variable: Variable) -> Scalar | None:
        if variable.role == "field":
            return None
        if variable.role == "normal" and end is not None:
            return Poly.constant(end)
        return values.setdefault(variable, Poly.constant(draw.randrange(2, 10**6)))

    def rows(term: Term) -> list[Scalar]:
        numeric = [scalar.substitute(sampled) for scalar in lowering(term).values()]
        return [Poly(entry for entry in row if entry[0]) for row in numeric]

    basis: list[Scalar] = []
    for row in (row for condition in conditions for row in rows(condition)):
        if remainder := _reduced(row, basis):
            basis.append(remainder)
    return not any(_reduced(row, basis) for row in rows(trace))


def _reduced(row: Scalar, basis: list[Scalar]) -> Scalar:
    for other in basis:
        pivot, size = next(iter(other))
        row -= other * (row.terms.get(pivot, 0) * reciprocal(size))
    return row


def parities(term: Term, coordinates: Sequence[str]) -> set[int]:
    """0 if a part of `term` stays when the normal is reversed, 1 if a part changes sign."""
    return {
        sum(exponent for variable, exponent in monomial if variable.role == "normal") % 2
        for scalar in Lowering(coordinates, uniform=True)(term).values()
        for monomial, _ in scalar
    }
