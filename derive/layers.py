"""The layer reduction: from any action to a first-order system across a uniform layer.

Fourier-transform the density along the layer, eliminate the fields that have no derivative across
it, and Legendre-transform the rest.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import sympy

from derive.actions import Action
from derive.components import Lowering
from derive.errors import InputError
from derive.kinds import AXES
from derive.symbolic import Expr, coefficient_matrix, jets_in
from derive.variables import Variable


@dataclass(frozen=True)
class Layer:
    """The density q†K₀₀q + q†K₀₁q′ + q′†K₁₀q + q′†K₁₁q′ of the fields q that must be continuous.

    Their fluxes are p = K₁₀q + K₁₁q′. On a solution, the action in the layer is q†p at its top
    less q†p at its bottom. Symbols are named as by `derive.symbolic`: ``eps_xx``, ``omega``.
    """

    fields: tuple[Variable, ...]
    k00: Expr
    k01: Expr
    k10: Expr
    k11: Expr
    eliminated: tuple[Variable, ...]
    recovery: Expr
    """The eliminated fields are this matrix times (q, q′)."""

    @cached_property
    def state(self) -> Expr:
        """A, with (q, p)′ = A (q, p)."""
        compliance = _inverse(self.k11)
        top = (-compliance * self.k10).row_join(compliance)
        bottom = (self.k00 - self.k01 * compliance * self.k10).row_join(self.k01 * compliance)
        return _simplified(top.col_join(bottom), bool(self.eliminated))

    @cached_property
    def drift(self) -> Expr:
        """The mean of A's eigenvalues. It is imaginary, and zero unless the axes are tilted."""
        return sympy.cancel(self.state.trace() / self.state.rows)

    @cached_property
    def decay_squared(self) -> Expr:
        """γ², where (A − drift)² = γ² I. That holds in any static and any isotropic layer."""
        identity = sympy.eye(self.state.rows)
        square = ((self.state - self.drift * identity) ** 2).applyfunc(sympy.cancel)
        if square != square[0, 0] * identity:
            raise InputError("this layer has waves of several speeds; use its state matrix")
        return sympy.expand(square[0, 0])

    def stiffness(self, thickness: Expr, tanh_over_gamma: Expr, sech: Expr) -> Expr:
        """The action in the layer as a form in (q at the bottom, q at the top), given
        tanh(γh)/γ and sech(γh), which are functions of γ² alone."""
        self.decay_squared  # noqa: B018  (refuses a layer with no closed form)
        phase = sympy.exp(self.drift * thickness)
        across = -self.k11 * sech / tanh_over_gamma
        bottom = self.half_space(1 / tanh_over_gamma, above=True).row_join(across / phase)
        top = (across * phase).row_join(self.half_space(1 / tanh_over_gamma, above=False))
        return bottom.col_join(top)

    def half_space(self, gamma: Expr, *, above: bool) -> Expr:
        """The action in a half-space as a form in q on its face, given the decay rate γ."""
        flux = self.k10 + self.drift * self.k11
        return gamma * self.k11 + (-flux if above else flux)


def reduce(action: Action, normal: str, wavenumbers: Mapping[str, Expr]) -> Layer:
    """Reduce for fields that go as exp(−jkx) along each axis x with a wavenumber k, and are
    uniform along any other axis but the normal."""
    density = Lowering(action.coordinates, uniform=True).scalar(action.volume)
    jets = jets_in(density)
    axis = AXES.index(normal)
    if any(jet.orders[axis] > 1 for jet in jets):
        raise InputError("the action has higher derivatives across the layer; split them first")
    slots = {jet: (jet._replace(orders=(0, 0, 0)), jet.orders[axis]) for jet in jets}
    names = sorted({name for name, _ in slots.values()})
    columns = [(name, order) for order in (0, 1) for name in names]

    def transformed(sign: int) -> Expr:
        matrix = sympy.zeros(len(jets), len(columns))
        for row, jet in enumerate(jets):
            along = [(a, k) for a, k in zip(AXES, jet.orders, strict=True) if a != normal]
            factors = ((sign * sympy.I * wavenumbers.get(a, 0)) ** k for a, k in along if k)
            matrix[row, columns.index(slots[jet])] = sympy.Mul(*factors)
        return matrix

    form = (transformed(1).T * coefficient_matrix(density, jets) * transformed(-1)).expand()
    return _condensed(form, names)


def _condensed(form: Expr, names: list[Variable]) -> Layer:
    count = len(names)
    kept = [k for k in range(count) if not form.row(count + k).is_zero_matrix]
    gone = [k for k in range(count) if k not in kept]
    outer = kept + [count + k for k in kept]
    reduced, recovery = form.extract(outer, outer), sympy.zeros(0, len(outer))
    if gone:
        recovery = -_inverse(form.extract(gone, gone)) * form.extract(gone, outer)
        reduced = _simplified(reduced + form.extract(outer, gone) * recovery, True)
    q, slope = slice(len(kept)), slice(len(kept), None)
    blocks = reduced[q, q], reduced[q, slope], reduced[slope, q], reduced[slope, slope]
    fields, eliminated = (tuple(names[k] for k in part) for part in (kept, gone))
    return Layer(fields, *blocks, eliminated, recovery)


def _inverse(matrix: Expr) -> Expr:
    """By cofactors of placeholders: these matrices are small, and their entries can be long."""
    entries = {entry: sympy.Dummy() for entry in matrix if entry != 0}
    pattern = matrix.applyfunc(lambda entry: entries.get(entry, 0))
    determinant = pattern.det(method="laplace")
    if determinant == 0:
        raise InputError("the action does not fix its fields across a layer; choose a gauge")
    inverse = pattern.adjugate(method="laplace") / determinant
    return inverse.xreplace({dummy: entry for entry, dummy in entries.items()})


def _simplified(matrix: Expr, has_fractions: bool) -> Expr:
    """Elimination leaves poles that cancel in A; without it there is nothing to gain."""
    return matrix.applyfunc(sympy.cancel) if has_fractions else matrix
