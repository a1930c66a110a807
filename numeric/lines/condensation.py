"""Condense the layers of a stack onto its planes, one wavenumber α at a time.

The matrices are 1×1 or 2×2, and their two axes come first, so that whole arrays of them multiply
in a few passes.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from types import ModuleType
from typing import TypeAlias

import numpy as np

from numeric.lines.kernels import Array
from numeric.lines.stack import Stack

Filling: TypeAlias = tuple[ModuleType, Stack]
"""A generated kernel, and the media to feed it."""


def times(a: Array, b: Array) -> Array:
    """The product of two matrices, or of a matrix and a scalar."""
    if a.ndim != b.ndim or len(a) == 1:
        return np.asarray(a * b)
    product: Array = a[:, :1] * b[:1]
    product += a[:, 1:] * b[1:]
    return product


def inverse(a: Array) -> Array:
    if len(a) == 1:
        return np.asarray(1 / a)
    scale = 1 / (a[0, 0] * a[1, 1] - a[0, 1] * a[1, 0])
    return np.array([[a[1, 1] * scale, a[0, 1] * -scale], [a[1, 0] * -scale, a[0, 0] * scale]])


def plus_identity(a: Array, multiple: Array | float = 1.0) -> Array:
    """Add in place."""
    for k in range(len(a)):
        a[k, k] += multiple
    return a


class Medium:
    """The solutions of q′ = dq + Cp, p′ = dp + Sq in one medium. They decay at the rates √(CS)."""

    def __init__(self, compliance: Array, stiffness: Array, square: Array, drift: Array) -> None:
        order = (-2, -1, *range(drift.ndim))
        self.compliance, self.stiffness = compliance.transpose(order), stiffness.transpose(order)
        self.square = square if square.ndim == drift.ndim else square.transpose(order)
        self.drift = drift

    def half_space(self) -> Array:
        """The action in a half-space, as a form in q on its face."""
        [length] = self._of_rate(lambda rate: [1 / rate])
        return times(self.stiffness, length)

    def cover(self, behind: Array | None, thickness: float) -> Array:
        """The form of a layer and all that is `behind` it (None: metal), on its free face.

        Unlike a Schur complement, this does not cancel when the layer is thin.
        """
        tanh, sech = self._of_rate(lambda rate: _hyperbolic(rate, thickness))
        yielding = times(tanh, self.compliance)
        passed = inverse(yielding) if behind is None else self._series(behind, yielding)
        if sech.ndim == passed.ndim:
            passed = times(sech.swapaxes(0, 1), times(passed, sech))
        else:
            passed *= sech**2
        passed += times(self.stiffness, tanh)
        return passed

    def transfer(self, behind: Array | None, thickness: float, upward: bool) -> Array:
        """A scalar q on the far face of a layer, when it is 1 on the near face."""
        if behind is None:
            return np.zeros_like(self.square)
        rate = np.sqrt(self.square)
        tanh, _ = _hyperbolic(rate, thickness)
        fall = np.exp(((self.drift if upward else -self.drift) - rate) * thickness)
        return np.asarray(fall * (1 + rate * tanh) / (1 + tanh * (self.compliance * behind)[0, 0]))

    @staticmethod
    def _series(behind: Array, yielding: Array) -> Array:
        return times(behind, inverse(plus_identity(times(yielding, behind))))

    def _of_rate(self, functions: Callable[[Array], list[Array]]) -> list[Array]:
        """Functions of the rate: scalars, or matrices by Sylvester's formula."""
        if self.square.ndim == self.drift.ndim:
            return functions(np.sqrt(self.square))
        (a, b), (c, d) = self.square
        mean, spread = (a + d) / 2, np.sqrt((a - d) ** 2 / 4 + b * c)
        # Rates that nearly meet are held apart, which makes the quotient a central difference.
        spread = np.where(abs(spread) > 1e-7 * abs(mean), spread, 1e-7 * abs(mean))
        traceless = np.array([[a - mean, b], [c, d - mean]])
        fast, slow = functions(np.sqrt(mean + spread)), functions(np.sqrt(mean - spread))
        return [
            plus_identity(traceless * ((f - s) / (2 * spread)), (f + s) / 2)
            for f, s in zip(fast, slow, strict=True)
        ]


def _hyperbolic(rate: Array, thickness: float) -> list[Array]:
    """tanh(γh)/γ and sech(γh)."""
    phase = rate * thickness + 1e-100
    tanh = np.tanh(phase)
    return [tanh / phase * thickness, np.exp(-phase) * (1 + tanh)]


class Spectrum:
    """A stack at the wavenumbers α, β and ω, which broadcast."""

    def __init__(
        self,
        kernel: ModuleType,
        stack: Stack,
        alpha: Array,
        beta: Array | float = 0.0,
        omega: Array | float = 0.0,
    ) -> None:
        self.stack = stack
        used = stack.used
        if np.ndim(omega):  # one medium's arrays already fill the cache
            found = [kernel.layer(alpha, beta, omega, *stack.media[k]) for k in used]
        else:
            media = stack.media[used, :, ..., None, :, :].swapaxes(0, 1)
            found = list(zip(*kernel.layer(alpha, beta, omega, *media), strict=True))
        self.media = {k: Medium(*blocks) for k, blocks in zip(used, found, strict=True)}
        self._ends: dict[int, Array] = {}

    def stiffness(self, plane: int) -> Array:
        """The action in the whole stack, as a form in q on one plane."""
        below, above = self._climb(plane)[-1], self._descend(plane)[0]
        assert below is not None and above is not None, "no conductor lies on a wall"
        return np.asarray(below + above)

    def green(self, planes: Sequence[int]) -> Array:
        """A scalar q on each of the planes, for a unit source on each: (plane, plane, α)."""
        first, last = planes[0], planes[-1]
        below, above = self._climb(last)[first:], self._descend(first)
        shape = self.media[self.stack.used[0]].drift.shape
        green = np.zeros((last - first + 1,) * 2 + shape, complex)
        for k in range(len(green)):
            if (down := below[k]) is not None and (up := above[k]) is not None:
                green[k, k] = 1 / (down + up)[0, 0]
            if k:
                medium, thickness = self.layer(first + k)
                green[k, :k] = green[k - 1, :k] * medium.transfer(above[k], thickness, True)
        for k in reversed(range(len(green) - 1)):
            medium, thickness = self.layer(first + k + 1)
            fall = medium.transfer(below[k], thickness, False)
            green[k, k + 1 :] = green[k + 1, k + 1 :] * fall
        kept = [plane - first for plane in planes]
        return green[np.ix_(kept, kept)]

    def layer(self, under: int) -> tuple[Medium, float]:
        fill, heights = self.stack.fills[under], self.stack.heights
        assert fill is not None, "metal fills only the ends"
        return self.media[fill], heights[under] - heights[under - 1]

    def _climb(self, last: int) -> list[Array | None]:
        """The form of all that is below each plane, up to `last`."""
        return self._sweep(self.stack.fills[0], range(1, last + 1))

    def _descend(self, first: int) -> list[Array | None]:
        """The form of all that is above each plane, from `first` up."""
        layers = range(len(self.stack.heights) - 1, first, -1)
        return self._sweep(self.stack.fills[-1], layers)[::-1]

    def _sweep(self, end: int | None, layers: range) -> list[Array | None]:
        if end is not None and end not in self._ends:
            self._ends[end] = self.media[end].half_space()
        forms = [None if end is None else self._ends[end]]
        for medium, thickness in map(self.layer, layers):
            forms.append(medium.cover(forms[-1], thickness))
        return forms
