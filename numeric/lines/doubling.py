"""Condense layers whose state matrix has no closed form: a thin slice of each, doubled.

As in `condensation`, the two axes of a matrix come first. The last one runs over samples.
"""

from __future__ import annotations

import math
from types import ModuleType
from typing import NamedTuple, Self

import numpy as np

from numeric.lines.condensation import inverse, plus_identity, times
from numeric.lines.kernels import Array
from numeric.lines.stack import Stack

TAYLOR = np.reshape([1 / math.factorial(k) for k in range(16)], (4, 4))
ENDLESS = 30
"""So many doublings make a half-space."""
REVERSED = np.kron([[-1, 1], [1, -1]], np.ones((2, 2)))
"""The signs that turn a state matrix upside down."""


class Form(NamedTuple):
    """The action in some layers, as a form in the field q on their face."""

    matrix: Array
    modes: Array
    """How many waves lie below the frequency when q is held at zero. For real wavenumbers only."""


class Slab(NamedTuple):
    """Flux on the near face = back·p − stiffness·q, and field on the far face = onward·q +
    compliance·p, for a field q on the near face and a flux p on the far one.
    """

    stiffness: Array
    compliance: Array
    onward: Array
    back: Array
    modes: Array

    @classmethod
    def of(cls, state: Array, thickness: float) -> Self:
        """`state` is shaped (sample, 4, 4). Its trace only turns the phase of the far face."""
        state = state - np.trace(state, axis1=1, axis2=2)[:, None, None] * np.eye(4) / 4
        square = state @ state
        rate = abs(square * square.mT).sum(axis=(1, 2)) ** 0.25 + 1e-30
        if math.isinf(thickness):
            left, step = np.full(len(rate), ENDLESS), 0.5 / rate
        else:
            left = np.maximum(np.ceil(np.log2(2 * rate * thickness)), 0).astype(int)
            step = thickness / 2.0**left
        slab = cls._thin(state * step[:, None, None])
        while len(active := np.flatnonzero(left)):
            doubled = cls(*(part[..., active] for part in slab))._doubled()
            for part, new in zip(slab, doubled, strict=True):
                part[..., active] = new
            passed = abs(doubled.onward).max(axis=(0, 1)) * abs(doubled.back).max(axis=(0, 1))
            left[active] = (left[active] - 1) * (passed > 1e-18)
        return slab

    @classmethod
    def _thin(cls, exponent: Array) -> Self:
        """By Taylor's series, four terms at a time."""
        square = exponent @ exponent
        powers = np.array(
            [np.broadcast_to(np.eye(4), square.shape), exponent, square, square @ exponent]
        )
        fourth, (*groups, transfer) = square @ square, np.tensordot(TAYLOR, powers, 1)
        for group in reversed(groups):
            transfer = group + fourth @ transfer
        (a, b), (c, d) = transfer.reshape(-1, 2, 2, 2, 2).transpose(1, 3, 2, 4, 0)
        back = inverse(d)
        stiffness = times(back, c)
        none = np.zeros(len(exponent))
        return cls(stiffness, times(b, back), a - times(b, stiffness), back, none)

    def _doubled(self) -> Slab:
        q, g, f, e, _ = self
        echo = inverse(plus_identity(times(g, q)))
        passed, yielding = times(echo, f), times(echo, g)
        return Slab(
            q + times(e, times(q, passed)),
            g + times(f, times(yielding, e)),
            times(f, passed),
            times(e, e - times(q, times(yielding, e))),
            2 * self.modes + positives(yielding) - positives(g),
        )

    def cover(self, behind: Form | None) -> Form:
        """With what lies against its far face. None is metal."""
        q, g, f, e, modes = self
        if behind is None:
            return Form(q + times(e, times(inverse(g), f)), modes + 1 - positives(g))
        echo = inverse(plus_identity(times(g, behind.matrix)))
        modes = modes + behind.modes + positives(times(echo, g)) - positives(g)
        return Form(q + times(e, times(behind.matrix, times(echo, f))), modes)


def positives(matrix: Array) -> Array:
    """How many eigenvalues of each Hermitian matrix are above zero."""
    (a, b), (c, d) = matrix
    return np.where((a * d - b * c).real < 0, 1, 2 * ((a + d).real > 0))


def sides(
    kernel: ModuleType, stack: Stack, plane: int, alpha: Array, beta: Array, omega: Array
) -> tuple[Form, Form]:
    """All that lies below a plane, and all that lies above it."""
    states = {k: kernel.state(alpha, beta, omega, *stack.media[k]) for k in stack.used}
    layers = list(zip(stack.fills, np.diff([-math.inf, *stack.heights, math.inf]), strict=True))

    def condensed(from_afar: list[tuple[int | None, float]], signs: Array | int) -> Form:
        form = None
        for fill, thickness in from_afar:
            if fill is not None and thickness < math.inf:
                form = Slab.of(states[fill] * signs, thickness).cover(form)
            elif fill is not None:
                form = _half_space(states[fill] * signs, stack.media[fill])
        assert form is not None, "no conductor lies on a wall"
        return form

    return condensed(layers[: plane + 1], REVERSED), condensed(layers[:plane:-1], 1)


def _half_space(state: Array, tensors: Array) -> Form:
    """In an isotropic one, such as the air, A² is a number and no doubling is needed."""
    if (tensors != tensors[:, :1, :1] * np.eye(3)).any():
        slab = Slab.of(state, math.inf)
        return Form(slab.stiffness, slab.modes)
    square = (state[:, 0] * state[:, :, 0]).sum(axis=1)
    return Form(state[:, 2:, :2].transpose(1, 2, 0) / np.sqrt(square), 2.0 * (square.real <= 0))
