"""From a first variation to what a reader wants: equations, trial and natural conditions."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TypeVar

from derive.actions import Action
from derive.errors import InputError
from derive.kinds import AXES, VECTOR
from derive.operators import cross, dot
from derive.polynomial import Poly
from derive.spans import implies, parities
from derive.statements import Conditions, Equation
from derive.steps.atoms import Sum, atom, is_direction, order, plain_term, product_order, separate
from derive.steps.folding import fold, shorten
from derive.steps.tidy import as_equation, leading_first, primitive, tidy
from derive.steps.variation import Pair
from derive.terms import ONE, UNIT_VECTORS, Term, n

T = TypeVar("T")


class Reading:
    """The equations and surface pairs of an action, each in its simplest terms."""

    def __init__(self, action: Action) -> None:
        self.action, self.algebra = action, action.algebra
        self.pairs = action.variation.pairs
        equations = dict(action.variation.equations)
        equations |= {field: field - body for field, body in action.relations if field in equations}
        residuals = {
            field: self._without_common_medium(self.algebra.expand(residual))
            for field, residual in equations.items()
        }
        with_traces = {pair.field for pair in self.pairs}
        self.rules: dict[Term, Term] = {}
        self.defined = set()
        for field, residual in residuals.items():
            rule = _solved_for_derivative(residual)
            if field not in with_traces and rule.keys() - self.rules.keys():
                self.rules |= rule
                self.defined.add(field)
        simplified = (self._simplified(residual, field) for field, residual in residuals.items())
        self.equations = _distinct(as_equation(r) for r in simplified if self.algebra.unfolded(r))

    def for_walls(
        self, walls: Sequence[str], data: Mapping[Term, Term]
    ) -> tuple[Conditions, Conditions]:
        """The trial and the natural conditions, where fields take their `data` on the wall."""
        kinds = dict(self.action.walls)
        fixed = [p for p in self.pairs if p.field in data or kinds.get(p.field.name) in walls]
        traces = [(self._bare(pair.trace), pair.field in data) for pair in fixed]
        wall = (Equation(t, t.replace(data)) if given else Equation(t) for t, given in traces)
        free = (self._vanishing(pair.flux) for pair in self.pairs if pair not in fixed)
        trial = Conditions((), _distinct(wall), _distinct(self._bare(p.trace) for p in self.pairs))
        return trial, Conditions((), _distinct(free), self._continuous_fluxes())

    def for_trial(self, trial: Conditions) -> tuple[Conditions, Conditions]:
        """The same under a user's trial conditions. Traces that must not jump are added."""
        fixed = [equation.residual for equation in trial.wall]
        free = _distinct(eq for pair in self._tied(fixed) for eq in self._natural(pair, fixed))
        if trial.continuous is None:
            return trial, Conditions((), free)
        continuous = list(trial.continuous)
        for pair in self.pairs:
            if not implies(continuous, pair.trace, self.action.coordinates):
                continuous.append(self._bare(pair.trace))
        completed = Conditions(trial.equations, trial.wall, tuple(continuous))
        return completed, Conditions((), free, self._continuous_fluxes())

    def _continuous_fluxes(self) -> tuple[Term, ...]:
        for pair in self.pairs:
            if len(parities(pair.flux, self.action.coordinates)) > 1:
                raise InputError(
                    f"boundary(...) also runs over interfaces, where it makes the flux of "
                    f"{pair.trace} jump, and no condition can state that; remove `continuous`",
                    "trial.continuous",
                )
        return _distinct(self._bare(pair.flux) for pair in self.pairs)

    def _tied(self, fixed: list[Term]) -> list[Pair]:
        """Where a condition gives one trace in terms of others, hand its flux on to them."""
        pairs = {pair.trace: pair for pair in self.pairs}
        for condition in map(self.algebra.expand, fixed):
            shares = condition.collect(lambda term: bool(term.fields))
            sizes = {plain_term(Poly([(k, 1)])): size for k, size in shares.items() if k}
            pivot = next((t for t, size in sizes.items() if t in pairs and len(size) == 1), None)
            if pivot is None or len(sizes) < 2 or not set(sizes) <= set(pairs):
                continue
            flux = self.algebra.expand(pairs.pop(pivot).flux)
            for trace in sizes.keys() & pairs.keys():
                share = flux * self.algebra.conj(sizes[trace] * sizes[pivot] ** -1)
                pair = pairs[trace]
                pairs[trace] = Pair(pair.field, trace, pair.flux - plain_term(share))
        return list(pairs.values())

    def _natural(self, pair: Pair, fixed: list[Term]) -> Iterator[Equation]:
        """A line has two ends, which a factor such as 1 − n·x̂ tells apart."""
        if len(self.action.coordinates) > 1:
            yield from map(self._vanishing, self._unfixed_parts(pair, fixed))
            return
        free = {end: self._unfixed_parts(pair, fixed, end) for end in (1, -1)}
        cosine = dot(UNIT_VECTORS[AXES.index(self.action.coordinates[0])], n)
        for end, fluxes in free.items():
            for flux in fluxes:
                only_here = ONE if flux in free[-end] else 1 + end * cosine
                yield self._vanishing(flux).map(only_here.__mul__)

    def _unfixed_parts(self, pair: Pair, fixed: list[Term], end: int | None = None) -> list[Term]:
        """The parts of a flux that vanish because the trace beside them is free."""

        def is_fixed(trace: Term) -> bool:
            return implies(fixed, trace, self.action.coordinates, end)

        if is_fixed(pair.trace):
            return []
        if pair.trace.shape == VECTOR and pair.trace.op != "cross":
            for parts in _PROJECTIONS:
                free = [part for part in parts if not is_fixed(part(pair.trace))]
                if len(free) < len(parts):
                    return [part(pair.flux) for part in free]
        return [pair.flux]

    def _vanishing(self, flux: Term) -> Equation:
        total = self._stripped(flux)
        given = Poly(term for term in total if not any(t.fields for t, _ in term[0]))
        return Equation(tidy(total - given), tidy(-given))

    def _bare(self, term: Term) -> Term:
        return tidy(self._stripped(term))

    def _stripped(self, term: Term) -> Sum:
        """Without factors that cannot vanish: constants, and in one dimension the normal."""
        total = self._simplified(self.algebra.expand(term))
        if len(self.action.coordinates) == 1:
            for factor in filter(_is_cosine, total.variables()):
                if _divides(factor, total):
                    total *= atom(factor) ** -1
        return primitive(leading_first(total))

    def _simplified(self, total: Sum, own: Term | None = None) -> Sum:
        """The equations that give the rules stay as they are, so that nothing is lost."""
        if own not in self.defined:
            total = self.algebra.expand(plain_term(total).replace(self.rules))
        if self.action.settled:
            total = shorten(self.algebra, total, plain_term(total).abbreviations)
        return fold(self.algebra, total, self.action.fluxes)

    def _without_common_medium(self, total: Sum) -> Sum:
        """c:(S − ∇ˢu) = 0 says S = ∇ˢu, as an energy's tensor is invertible."""
        for factor in total.variables():
            if factor.role == "medium" and not factor.shape and _divides(factor, total):
                total *= atom(factor) ** -1
        tensors = [separate(product)[1] for product, _ in total]
        media = {tensor.args[0] if tensor.op == "mul" else tensor for tensor in tensors}
        if len(media) == 1 < len(tensors) and all(m.kind and m.kind.hermitian for m in media):
            return total.substitute({t: atom(t.args[1]) for t in tensors}.get)
        return total


def _divides(factor: Term, total: Sum) -> bool:
    return all(dict(product).get(factor, 0) > 0 for product, _ in total)


def _is_cosine(term: Term) -> bool:
    return (
        term.op == "dot" and is_direction(term) and term.args[0].role == "axis" and n in term.args
    )


def _solved_for_derivative(residual: Sum) -> dict[Term, Term]:
    """{∇ˢv: jωS}, for an equation that only says what a split field is."""
    derivatives = Poly(term for term in residual if product_order(term[0]))
    held = [term for term in derivatives.variables() if term.fields]
    if len(derivatives) != 1 or len(held) != 1 or held[0].op not in ("strain", "grad", "diff"):
        return {}
    if order(held[0]) > 1 or any(
        t.role != "constant" for t in derivatives.variables() if t != held[0]
    ):
        return {}
    return {held[0]: plain_term((derivatives - residual) * atom(held[0]) * derivatives**-1)}


def _along(direction: Term) -> Callable[[Term], Term]:
    return lambda vector: dot(direction, vector)


_PROJECTIONS: list[list[Callable[[Term], Term]]] = [
    [_along(n), lambda vector: cross(n, vector)],
    [_along(axis) for axis in UNIT_VECTORS],
]


def _distinct(items: Iterable[T]) -> tuple[T, ...]:
    return tuple(dict.fromkeys(items))
