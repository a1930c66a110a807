"""A planar circuit's field as a sum of the eigenmodes of its closed region.

The plain series converges slowly, for no eigenmode has a current through a port. In `sweep`, the
modes near the band are kept, and a few corrections stand for all the rest.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from numeric.junctions.kernels import Array
from numeric.junctions.planar_system import PlanarSystem, Weights, factorised

PROBES = 5
MOST_CORRECTIONS = 30
_BATCH = 1 << 21


class Expansion:
    """The stationary form in the span of some real fields, which keeps S unitary and symmetric."""

    def __init__(self, system: PlanarSystem, basis: Array) -> None:
        self.images = np.array([matrix @ basis for matrix in system.matrices])
        self.matrices = basis.T @ self.images
        self.couplings, self.drives = system.couplings @ basis, basis.T @ system.drives

    def amplitudes(self, weights: Weights) -> Array:
        size = len(self.drives)
        outer = self.couplings[:, :, None] * self.couplings[:, None]
        terms = np.concatenate([self.matrices, outer]).reshape(-1, size**2)
        every, parts = np.hstack(weights), []
        for batch in np.array_split(every, math.ceil(len(every) * size**2 / _BATCH)):
            matrices = (batch.real @ terms + 1j * (batch.imag @ terms)).reshape(-1, size, size)
            parts.append(np.linalg.solve(matrices, 2 * self.drives[None]))
        return np.concatenate(parts)

    def scattering(self, weights: Weights) -> Array:
        return np.asarray(self.drives.T @ self.amplitudes(weights) - np.eye(self.drives.shape[1]))


def truncated(system: PlanarSystem, frequency: Array, terms: int, port_modes: int) -> Array:
    """S from the lowest `terms` eigenmodes, and `port_modes` higher modes of each line."""
    weights = system.weights(frequency)
    modes = eigenmodes(system, weights.region[frequency.argmax()], terms)
    kept = weights.lines * (system.order <= port_modes)
    return Expansion(system, modes).scattering(Weights(weights.region, kept))


def sweep(
    system: PlanarSystem, frequency: Array, terms: int, tolerance: float
) -> tuple[Array, Array]:
    """S, and its estimated distance from the S that the whole mesh would give."""
    weights, rising = system.weights(frequency), np.argsort(frequency)
    sizes = Weights(*(abs(each[rising[-1]]) for each in weights))
    energy = system.matrix(sizes)
    inverse = factorised(energy)
    basis = _orthonormal(eigenmodes(system, sizes.region, terms), energy, 0)
    expansion = Expansion(system, basis)
    probes = rising[np.linspace(0, len(rising) - 1, PROBES).astype(int)]
    for step in reversed(range(MOST_CORRECTIONS)):
        residuals = _residuals(system, expansion, weights.at(probes))
        corrections = inverse.solve(residuals)
        # By stationarity, the error of S is of the order of this product.
        left = np.einsum("ik,ik->k", residuals, corrections).max()
        corrections -= basis @ (basis.T @ (energy @ corrections))
        basis = np.hstack([basis, _orthonormal(corrections, energy, 1e-6)])
        before, expansion = expansion, Expansion(system, basis)
        if left < tolerance or not step:
            s = expansion.scattering(weights)
            error = abs(s - before.scattering(weights)).max(axis=(1, 2))
            if error.max() <= tolerance or left < 1e-18:
                break
            probes = np.argsort(error)[-PROBES:]
    return s, error


def eigenmodes(system: PlanarSystem, weights: Array, count: int) -> Array:
    """The lowest modes of the region with its ports left open-circuited."""
    weighted = [
        matrix * weight for matrix, weight in zip(system.matrices, abs(weights), strict=True)
    ]
    half = len(weighted) // 2
    slopes, values = sum(weighted[1:half], weighted[0]), sum(weighted[half + 1 :], weighted[half])
    shift = 1 / values.diagonal().sum() * abs(weights[0])  # near the lowest mode but one
    inverse = LinearOperator(slopes.shape, factorised(slopes + shift * values).solve, dtype=float)
    start = np.random.default_rng(0).standard_normal(slopes.shape[0])
    count = min(count, slopes.shape[0] // 2)
    return np.asarray(eigsh(slopes, count, values, -shift, v0=start, tol=1e-6, OPinv=inverse)[1])


def _residuals(system: PlanarSystem, expansion: Expansion, weights: Weights) -> Array:
    """Their real and imaginary parts, for each frequency and port, as columns."""
    amplitudes = expansion.amplitudes(weights)
    in_lines = weights.lines[:, :, None] * (expansion.couplings @ amplitudes)
    in_lines[:, system.order == 0] -= 2 * np.eye(amplitudes.shape[-1])
    residuals = system.couplings.T @ _columns(in_lines)
    for image, weight in zip(expansion.images, weights.region.T, strict=True):
        residuals += image @ _columns(weight[:, None, None] * amplitudes)
    return np.asarray(residuals)


def _columns(stack: Array) -> Array:
    return np.hstack([*stack.real, *stack.imag])


def _orthonormal(vectors: Array, metric: Array, least: float) -> Array:
    """Without the directions whose square is under `least` of the largest."""
    squares, directions = np.linalg.eigh(vectors.T @ (metric @ vectors))
    kept = squares > least * squares[-1]
    return np.asarray(vectors @ (directions[:, kept] / np.sqrt(squares[kept])))
