"""Plane waves in one medium, and the half-space that the decaying ones fill."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from numeric.acoustics.media import Array, Medium, adjoint, quarters

BELOW, ABOVE = 1, -1
"""Where a half-space lies, as the sign of the real exponents that decay into it."""


def partial_waves(density: Array) -> tuple[Array, Array]:
    """The exponents q and, in columns, amplitudes a of the stationary fields a·exp(q x₃)."""
    k00, k01, k10, k11 = quarters(density)
    size = k00.shape[-1]
    companion = np.zeros_like(density)
    companion[..., :size, size:] = np.eye(size)
    companion[..., size:, :] = np.linalg.solve(k11, np.concatenate([k00, k01 - k10], -1))
    exponents, vectors = np.linalg.eig(companion)
    return exponents, vectors[..., :size, :]


def slope_matrix(exponents: Array, amplitudes: Array, chosen: Array) -> Array:
    """G, with a′ = G a for any mixture of the chosen waves."""
    exponents = np.take_along_axis(exponents, chosen, -1)
    rows = np.take_along_axis(amplitudes, chosen[..., None, :], -1).swapaxes(-1, -2)
    return np.linalg.solve(rows, exponents[..., None] * rows).swapaxes(-1, -2)


def decaying(density: Array, side: int) -> Array:
    """The slope matrix of the waves that die away into a half-space."""
    exponents, amplitudes = partial_waves(density)
    chosen = np.argsort(-side * exponents.real)[..., : amplitudes.shape[-2]]
    return slope_matrix(exponents, amplitudes, chosen)


def depth_integrals(left: Array, forms: Array, right: Array) -> Array:
    """∫ exp(left x)·(1, left) F (1, right)ᵀ·exp(right x) dx up to x = 0, for each F in `forms`."""
    size, one = right.shape[-1], np.eye(right.shape[-1])
    f00, f01, f10, f11 = quarters(forms)
    before, after = left[..., None, :, :], right[..., None, :, :]
    density = f00 + f01 @ after + before @ (f10 + f11 @ after)
    slope = np.einsum("...ik,jl->...ijkl", left, one) + np.einsum("ik,...lj->...ijkl", one, right)
    flat = density.reshape(*density.shape[:-2], size**2).swapaxes(-1, -2)
    solved = np.linalg.solve(slope.reshape(*right.shape[:-2], size**2, size**2), flat)
    return solved.swapaxes(-1, -2).reshape(density.shape)


def half_space(forms: Array, side: int) -> Array:
    """Each form over a half-space, in the field on its face; the first form picks the waves.

    The waves serve as trial fields, so their rounding errors enter only in second order.
    """
    slope = decaying(forms[..., 0, :, :], side)
    return side * depth_integrals(adjoint(slope), forms, slope)


def bulk_squares(medium: Medium, tilt: Array) -> Array:
    """(ω/β)² of the bulk waves whose wave vector is tilted so far from x₁, slowest first."""
    moving = medium.size - medium.potentials
    slope = -1j * np.tan(tilt)[..., None, None] * np.eye(medium.size)
    k00, k01, k10, k11 = quarters(medium.at(0.0, 1.0))
    matrix = k00 + k01 @ slope - slope @ (k10 + k11 @ slope)
    if medium.potentials:
        matrix = matrix - matrix[..., :, -1:] * matrix[..., -1:, :] / matrix[..., -1:, -1:]
    root = np.linalg.inv(np.linalg.cholesky(medium.terms[3, :moving, :moving]))
    return np.asarray(np.linalg.eigvalsh(root @ matrix[..., :moving, :moving] @ adjoint(root)))


@lru_cache(maxsize=64)
def grazing_speeds(medium: Medium, branch: int = 0) -> Array:
    """The speeds along x₁, rising, at which a bulk wave's energy runs parallel to the surface.

    Past the first of the slowest branch, a half-space radiates.
    """
    tilts = np.linspace(-1.5, 1.5, 601)
    rises = np.diff(bulk_squares(medium, tilts)[:, branch]) > 0
    turns = np.flatnonzero(rises[1:] != rises[:-1])
    sign, tilt, step = np.where(rises[turns], -1, 1), tilts[turns + 1], tilts[1] - tilts[0]
    for _ in range(6):
        trials = tilt[:, None] + step * np.linspace(-1, 1, 33)
        best = np.argmin(sign[:, None] * bulk_squares(medium, trials)[..., branch], 1)
        tilt, step = trials[np.arange(len(tilt)), best], step / 16
    return np.sort(bulk_squares(medium, tilt)[:, branch] ** 0.5)


class Rates(NamedTuple):
    """What bounds how fast a field can vary through a layer."""

    slowest: float
    """The least speed of a bulk wave."""
    per_beta: float
    fixed: float

    def at(self, square: Array, beta: Array) -> Array:
        return np.asarray(
            np.sqrt(square / self.slowest**2 + (self.per_beta * beta) ** 2) + self.fixed
        )


@lru_cache(maxsize=1024)
def rates_of(medium: Medium) -> Rates:
    tilts = np.linspace(-1.54, 1.54, 29)
    slowest = np.sqrt((bulk_squares(medium, tilts)[:, 0] * np.cos(tilts) ** 2).min())
    fixed, per_beta = abs(partial_waves(medium.at(0.0, [0.0, 1.0]))[0]).max(-1)
    return Rates(float(slowest), float(per_beta), 0.0 if medium.scale_free else float(fixed))
