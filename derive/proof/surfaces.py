"""A smooth wall or interface of any shape, and forms on it that are linear in a variation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, TypeAlias

from derive.components import Lowering
from derive.polynomial import Monomial, Poly
from derive.proof.algebra import ONE, in_whole_numbers, renamed, slope, substituted, vanishes
from derive.proof.jets import assembled, by_parts, coefficients, is_variation
from derive.proof.linear import Prolongation, combination, combined, matching, support
from derive.proof.lowering import Components, shape_derivative
from derive.proof.modular import Echelon, sampled, value
from derive.variables import Scalar, Variable

Place: TypeAlias = Literal["volume", "wall", "interface"]


class Surface(Lowering):
    """The graph of h. With `facing` = ±1 it is flat, and its normal is ± the first axis.

    Here `derivative` runs along the surface. In a form, the orders of a variation count
    derivatives along the first axis, and along the surface.
    """

    def __init__(self, place: Place, lower: Components, facing: int = 0) -> None:
        super().__init__()
        self.place, self.lower, self.facing = place, lower, facing
        self.across, *self.axes = lower.axes
        self._adapted: dict[Variable, Scalar] = {}

    def _derivative_of(self, variable: Variable, axis: int) -> Scalar:
        if variable.role == "function":
            return super()._derivative_of(variable, axis)
        if variable.role in ("slope", "stretch"):
            return shape_derivative(variable, axis)
        if is_variation(variable):
            return Poly.variable(variable.differentiated(axis))
        along, across = (
            self.lower.derivative(Poly.variable(variable), a) for a in (axis, self.across)
        )
        return along + self._slope(axis) * across

    def _slope(self, axis: int) -> Scalar:
        return Poly() if self.facing else Poly.variable(slope(axis))

    def density(self, scalar: Scalar) -> Scalar:
        """What `boundary` integrates over the surface's coordinates, from all sides."""
        stretch = Poly.variable(self.lower.stretch)
        if self.place == "interface":
            flipped = substituted(scalar, {self.lower.stretch: -stretch}.get)
            scalar += _beyond(flipped)
        return self._placed(scalar * stretch)

    def conditions(self, rows: Sequence[Scalar]) -> list[Scalar]:
        """What vanishes here: on a wall each row, across an interface its jump."""
        jumps = rows if self.place == "wall" else [row - _beyond(row) for row in rows]
        return [row for row in map(self._placed, jumps) if row]

    def on_each_side(self, rows: Sequence[Scalar]) -> list[Scalar]:
        sides = [*rows, *map(_beyond, rows)] if self.place == "interface" else rows
        return list(map(self._placed, sides))

    def _placed(self, scalar: Scalar) -> Scalar:
        def image(variable: Variable) -> Scalar | None:
            if self.facing and variable.role in ("slope", "stretch"):
                return ONE * (self.facing if variable.role == "stretch" else 0)
            return self._adapt(variable) if is_variation(variable) else None

        return substituted(scalar, image)

    def _adapt(self, variation: Variable) -> Scalar:
        """∂/∂y is the derivative along the surface, less the slope times ∂/∂x."""
        axis = next((axis for axis in self.axes if variation.orders[axis]), None)
        if axis is None:
            return Poly.variable(variation)
        if variation not in self._adapted:
            orders = tuple(k - (a == axis) for a, k in enumerate(variation.orders))
            lower = variation._replace(orders=orders)
            across = self._slope(axis) * self._adapt(lower.differentiated(self.across))
            self._adapted[variation] = self.derivative(self._adapt(lower), axis) - across
        return self._adapted[variation]

    def normal_order(self, form: Scalar) -> int:
        return max((v.orders[self.across] for v in form.variables() if is_variation(v)), default=0)


def _beyond(scalar: Scalar) -> Scalar:
    """The same quantity on the other side of an interface."""
    sided = ("field", "variation", "medium")
    return renamed(scalar, lambda v: v._replace(name=f"{v.name}'") if v.role in sided else v)


class Constraints:
    """Conditions on the variations at a surface, sorted by their order across it.

    Each is algebraic in its highest derivatives across the surface, and these leading parts are
    independent. What they leave of a variation can therefore be chosen freely.
    """

    def __init__(self, surface: Surface, rows: Sequence[Scalar]) -> None:
        self.surface = surface
        self.complete = True
        """False if a condition could not be put in this form, and was left out."""
        self._rows: dict[int, list[Scalar]] = {}
        self._taken: Echelon[Monomial[Variable]] = Echelon()
        for row in sorted(rows, key=lambda row: (surface.normal_order(row), self._reach(row))):
            if self._taken.add(sampled(row, is_variation)):
                self._insert(row)

    def free_part(self, form: Scalar) -> list[Scalar]:
        """What must vanish for the integral of `form` to vanish under the conditions."""
        form = self._integrated(in_whole_numbers(form))
        for order in sorted(self._rows, reverse=True):
            if leading := self._leading(form, order):
                rows = self._rows[order]
                tops = [self._leading(row, order) for row in rows]
                form = self._integrated(form - combined(rows, _multipliers(tops, leading)))
        parts, rest = coefficients(form)
        return [*parts.values(), rest]

    def _integrated(self, form: Scalar) -> Scalar:
        return _pruned(by_parts(form, self.surface.derivative, self.surface.axes)[0])

    def _leading(self, form: Scalar, order: int) -> Scalar:
        across = self.surface.across
        parts = coefficients(form)[0].items()
        return assembled({v: part for v, part in parts if v.orders[across] == order})

    def _reach(self, form: Scalar) -> int:
        """The highest order of a derivative along the surface."""
        variations = filter(is_variation, form.variables())
        return max((sum(v.orders[a] for a in self.surface.axes) for v in variations), default=0)

    def _insert(self, row: Scalar) -> None:
        surface = self.surface
        row = _pruned(row)
        order = surface.normal_order(row)
        if not (top := self._leading(row, order)):
            return
        peers = Prolongation(self._rows.get(order, []), surface.derivative, surface.axes)
        known = peers.up_to(self._reach(top))
        tops = [self._leading(peer, order) for peer in known]
        if (multipliers := combination(tops, top, is_variation)) is not None:
            self._insert(row - combined(known, multipliers))
        elif self._reach(top):
            self.complete = False
        else:
            self._rows.setdefault(order, []).append(row)


def _multipliers(tops: list[Scalar], leading: Scalar) -> list[Scalar]:
    def frozen(variable: Variable) -> bool:
        return is_variation(variable) or variable.role == "medium"

    simple = support(tops, leading, frozen) is not None
    return matching(tops, leading, frozen if simple else is_variation)


def _pruned(form: Scalar) -> Scalar:
    """Without the variations whose coefficients are zero in disguise."""
    parts, rest = coefficients(form)
    return assembled({v: p for v, p in parts.items() if value(p) or not vanishes(p)}) + rest
