"""Prove that an integral vanishes on every solution.

Its density must be multiples of the equations and of their conjugates, plus a divergence; and what
that leaves on the surfaces must vanish under the exact conditions.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import islice

from derive.polynomial import Monomial, Poly, monomial_product, reciprocal
from derive.proof.algebra import from_monomial
from derive.proof.jets import (
    as_field,
    as_variation,
    coefficients,
    degree,
    degrees,
    is_field,
    polarised,
    varied,
)
from derive.proof.limits import check_time
from derive.proof.linear import combination, combined
from derive.proof.lowering import Functional
from derive.proof.modular import Echelon, sampled
from derive.proof.problem import Problem
from derive.proof.stationarity import equations_at
from derive.proof.surfaces import Constraints, Surface
from derive.variables import Scalar, Variable

_MAX_CANDIDATES = 3000
_MAX_DIVERGENCES = 9


def vanishes_on_solutions(problem: Problem, functional: Functional) -> bool:
    for form in _forms(problem, functional):
        form = problem.by_parts(form)
        parts, rest = coefficients(form.volume)
        if problem.implies([*parts.values(), rest]):
            density = problem.simplified(form)
            either = density, polarised(as_field(density))
            if all(any(_vanishes_at(problem, at, d) for d in either) for at in problem.surfaces):
                return True
    return False


def _vanishes_at(problem: Problem, surface: Surface, density: Scalar) -> bool:
    """Here the variation is a second solution."""
    if not (form := surface.density(density)):
        return True
    local = surface.conditions(list(map(as_variation, problem.rows[surface.place])))
    equations = list(map(as_variation, problem.rows["volume"]))
    inside = equations_at(problem, surface, equations, surface.normal_order(form))
    return any(
        Constraints(surface, rows).annihilate(form, problem.at(surface), 1)
        for rows in [local] + [local + inside] * bool(inside)
    )


def _forms(problem: Problem, functional: Functional) -> Iterator[Functional]:
    """Ways to pick one field in each term as the multiplier, by making it a variation."""
    for conjugated in (True, False):
        volume, surface = (_picking(density, conjugated) for density in functional)
        if 2 not in degrees(volume, surface):
            yield Functional(volume, surface)
    yield Functional(*map(_evenly, functional))
    for rest in islice(_less_multiples(problem, functional.volume), _MAX_DIVERGENCES):
        yield Functional(_evenly(rest), _evenly(functional.surface))


def _picking(density: Scalar, conjugated: bool) -> Scalar:
    def picked(variable: Variable) -> bool:
        return is_field(variable) and variable.conjugated == conjugated

    once = Poly(term for term in density if sum(k for v, k in term[0] if picked(v)) == 1)
    return varied(once, picked) + density - once


def _evenly(density: Scalar) -> Scalar:
    quadratic = Poly(term for term in density if degree(term[0]) == 2)
    return polarised(quadratic) + as_variation(density - quadratic)


def _less_multiples(problem: Problem, density: Scalar) -> Iterator[Scalar]:
    """The density less such multiples of the equations that a pure divergence is left.

    A multiplier is sought as a sum of monomials, each of which turns some term of an equation into
    a term that has been met. The terms that this brings in are met in the next round.
    """
    index: dict[Variable | None, list[tuple[Monomial[Variable], Scalar]]] = {}
    for row in problem.rows["volume"]:
        for monomial, _ in row:
            jet = next((v for v, _ in monomial if is_field(v)), None)
            index.setdefault(jet, []).append((tuple((v, -k) for v, k in monomial), row))

    def euler(scalar: Scalar) -> Scalar:
        constant = Poly(term for term in scalar if degree(term[0]) == 0)
        return problem.by_parts(Functional(varied(scalar), Poly())).volume + constant

    target = euler(density)
    met = dict.fromkeys([*density.terms, *_undone(target)])
    multiples: dict[Scalar, Scalar] = {}
    for _ in range(3):
        for monomial in list(met):
            check_time()
            for jet in [None, *(v for v, _ in monomial if is_field(v))]:
                for inverse, row in index.get(jet, []):
                    factor = monomial_product(monomial, inverse)
                    if len(multiples) < _MAX_CANDIDATES and _is_plausible(factor, monomial):
                        multiple = from_monomial(factor) * row
                        if multiple not in multiples:
                            multiples[multiple] = euler(multiple)
                            met |= dict.fromkeys(_undone(multiples[multiple]))
        found = combination(list(multiples.values()), target, _everything)
        if found is not None:
            rest = density - combined(list(multiples), found)
            yield rest
            yield from _with_conservation_laws(rest, multiples)
            return


def _with_conservation_laws(rest: Scalar, multiples: dict[Scalar, Scalar]) -> Iterator[Scalar]:
    """Multiples that add up to a divergence, such as Poynting's, change only the surface term.

    Each is tried in the amount that cancels a term of the rest, and in half of that.
    """
    rows, images = list(multiples), list(multiples.values())
    echelon: Echelon[Monomial[Variable]] = Echelon()
    for k, image in enumerate(images):
        if not echelon.add(sampled(image, _everything)):
            found = combination(images[:k], image, _everything)
            law = Poly() if found is None else rows[k] - combined(rows[:k], found)
            amounts = (rest.terms[m] * reciprocal(a) for m, a in law if m in rest.terms)
            for amount in dict.fromkeys(amounts):
                yield from (rest - law * (amount * part) for part in (1, Fraction(1, 2)))


def _everything(_: Variable) -> bool:
    return True


def _undone(form: Scalar) -> list[Monomial[Variable]]:
    return [key for monomial in form.terms for key in as_field(from_monomial(monomial)).terms]


def _is_plausible(factor: Monomial[Variable], term: Monomial[Variable]) -> bool:
    """A multiplier holds at most one field, and divides by no component of a tensor needlessly."""
    present = dict(term)
    return degree(factor) <= 1 and all(
        exponent > 0 or present.get(v, 0) < 0 or not (v.component or any(v.orders))
        for v, exponent in factor
    )
