"""Prove that the first variation of an integral vanishes, for all admissible variations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property

from derive.polynomial import Poly
from derive.proof.algebra import divided, substituted, vanishes
from derive.proof.jets import (
    by_parts,
    coefficients,
    degrees,
    is_field,
    is_jet,
    order,
    underived,
    varied,
)
from derive.proof.linear import Prolongation, combination, combined
from derive.proof.lowering import Functional
from derive.proof.modular import value
from derive.proof.problem import Problem
from derive.proof.surfaces import Constraints, Place, Surface
from derive.statements import Conditions
from derive.variables import Scalar, Variable, conjugate


class Trial:
    """The variations that keep a trial field within its conditions."""

    def __init__(self, problem: Problem, conditions: Conditions) -> None:
        self.problem = problem
        self.given = problem.lowered(conditions)
        self.rows = {place: list(map(varied, rows)) for place, rows in self.given.items()}
        self._solved: list[tuple[Variable, Scalar]] = []
        while solution := next(filter(None, map(_solution, self.rows["volume"])), None):
            self._solved.append(solution)
            for place, rows in self.rows.items():
                replaced = (self._replaced(row, *solution) for row in rows)
                self.rows[place] = [row for row in replaced if not vanishes(row)]
        self._constraints: dict[tuple[Surface, int, bool], Constraints] = {}

    @cached_property
    def excluding(self) -> Place | None:
        """Where the exact solution is not proved to obey the trial conditions, if anywhere."""
        if not self.problem.implies(self.given["volume"], extra=1):
            return "volume"
        for surface in self.problem.surfaces:
            if not self.problem.implies(surface.conditions(self.given[surface.place]), surface):
                return surface.place
        return None

    @property
    def is_linear_space(self) -> bool:
        return degrees(*(row for rows in self.given.values() for row in rows)) <= {1}

    @property
    def is_complete(self) -> bool:
        """Whether every condition has been used in full, so that what is left over is real."""
        return not self.rows["volume"] and all(c.complete for c in self._constraints.values())

    def leftovers(
        self, form: Functional, surfaces: Sequence[Surface] | None = None, extra: int = 1
    ) -> Iterator[Place]:
        """The places where a form in the variations is not proved to vanish, volume first."""
        for variation, image in self._solved:
            form = Functional(*(self._replaced(part, variation, image) for part in form))
        form = self.problem.by_parts(self._halved(form))
        if not self._vanishes_inside(form, extra):
            form = self._with_multipliers(form)
        if self._vanishes_inside(form, extra):
            form = form._replace(surface=self.problem.simplified(form))
        else:
            yield "volume"
        for surface in self.problem.surfaces if surfaces is None else surfaces:
            if not self.vanishes_at(surface, form.surface, extra):
                yield surface.place

    def vanishes_at(self, surface: Surface, density: Scalar, extra: int = 1) -> bool:
        if not (form := surface.density(density)):
            return True
        constraints = self._constraints_at(surface, form)
        return constraints.annihilate(form, self.problem.at(surface), extra)

    def _halved(self, form: Functional) -> Functional:
        """Of a real form, only the half with conjugated variations: the other is its conjugate."""
        half = Functional(*(_conjugated_part(part) for part in form))
        real = all(h + conjugate(h) == part for h, part in zip(half, form, strict=True))
        rows = [row for rows in self.rows.values() for row in rows]
        unmixed = all(_conjugated_part(row) in (row, Poly()) for row in rows)
        return half if real and unmixed else form

    def _vanishes_inside(self, form: Functional, extra: int) -> bool:
        return self.problem.implies(list(coefficients(form.volume)[0].values()), extra=extra)

    def _constraints_at(self, surface: Surface, form: Scalar) -> Constraints:
        depth = surface.normal_order(form) if self.rows["volume"] else 0
        halved = _conjugated_part(form) == form
        if (surface, depth, halved) not in self._constraints:
            rows = surface.conditions(self.rows[surface.place])
            rows += equations_at(self.problem, surface, self.rows["volume"], depth)
            rows = [row for row in rows if not halved or _conjugated_part(row)]
            self._constraints[surface, depth, halved] = Constraints(surface, rows)
        return self._constraints[surface, depth, halved]

    def _replaced(self, scalar: Scalar, variation: Variable, image: Scalar) -> Scalar:
        def rule(variable: Variable) -> Scalar | None:
            if underived(variable) != variation:
                return None
            result = image
            for axis, count in enumerate(variable.orders):
                for _ in range(count):
                    result = self.problem.lower.derivative(result, axis)
            return result

        return substituted(scalar, rule)

    def _with_multipliers(self, form: Functional) -> Functional:
        """Subtract each constraint times a Lagrange multiplier, sought among the exact fields."""
        problem, lower = self.problem, self.problem.lower
        if not self.rows["volume"]:
            return form
        exact = problem.rows["volume"]
        fields = dict.fromkeys(underived(v) for r in exact for v in r.variables() if is_field(v))
        jets = Prolongation([Poly.variable(v) for v in fields], lower.derivative, lower.axes)
        depth = max(0, order(form.volume) - 1)
        terms = [row * jet for jet in jets.up_to(depth) for row in self.rows["volume"]]
        adjoints = [by_parts(term, lower.derivative, lower.axes)[0] for term in terms]
        variations = {v for part in (form.volume, *adjoints) for v in coefficients(part)[0]}
        equations = Prolongation(exact, lower.derivative, lower.axes).up_to(depth)
        known = [row * Poly.variable(v) for row in equations for v in sorted(variations)]
        found = combination(known + adjoints, form.volume, is_jet)
        if found is None:
            return form
        return problem.by_parts(
            form._replace(volume=form.volume - combined(terms, found[len(known) :]))
        )


def equations_at(
    problem: Problem, surface: Surface, equations: list[Scalar], depth: int
) -> list[Scalar]:
    """Equations in the variations, as conditions at a surface of up to this order across it."""
    across = Prolongation(equations, problem.lower.derivative, [surface.across])
    rows = surface.on_each_side(across.up_to(depth))
    return [row for row in rows if surface.normal_order(row) <= depth]


def _conjugated_part(form: Scalar) -> Scalar:
    return Poly(t for t in form if any(v.role == "variation" and v.conjugated for v, _ in t[0]))


def _solution(row: Scalar) -> tuple[Variable, Scalar] | None:
    """Solve a constraint for a variation that it does not differentiate."""
    parts = coefficients(row)[0]
    derived = {underived(v) for v in parts if any(v.orders)}
    free = [v for v in parts if underived(v) not in derived and value(parts[v])]
    if not free:
        return None
    variation = min(free, key=lambda v: len(parts[v]))
    return variation, divided(Poly.variable(variation) * parts[variation] - row, parts[variation])
