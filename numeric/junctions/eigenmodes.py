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
_NOISE = 1e-18


class Expansion:
    """The stationary form in the span of some real fields, which keeps S unitary and symmetric."""

    def __init__(self, system: PlanarSystem, basis: Array) -> None:
        self.system, self.basis = system, basis[:, :0]
        self.images = np.zeros((len(system.matrices), len(basis), 0))
        self.extend(basis)

    def extend(self, fields: Array) -> None:
        self.basis = np.hstack([self.basis, fields])
        images = [matrix @ fields for matrix in self.system.matrices]
        self.images = np.concatenate([self.images, images], axis=-1)
        self.couplings = self.system.couplings @ self.basis
        self.drives = self.couplings[self.system.order == 0].T
        outer = self.couplings[:, :, None] * self.couplings[:, None]
        self.terms = np.concatenate([self.basis.T @ self.images, outer])

    def amplitudes(self, weights: Weights, size: int | None = None) -> Array:
        """Of the first `size` fields, shaped (frequency, field, port)."""
        terms, drives = self.terms[:, :size, :size], self.drives[None, :size]
        every, parts = np.hstack(weights), []
        for batch in np.array_split(every, math.ceil(len(every) * terms[0].size / _BATCH)):
            real, imaginary = np.tensordot([batch.real, batch.imag], terms, 1)
            parts.append(np.linalg.solve(real + 1j * imaginary, 2 * drives))
        return np.concatenate(parts)

    def scattering(self, weights: Weights, size: int | None = None) -> Array:
        total = self.drives[:size].T @ self.amplitudes(weights, size)
        return np.asarray(total - np.eye(total.shape[-1]))

    def residuals(self, weights: Weights) -> Array:
        """Their real and imaginary parts, for each frequency and port, as columns."""
        amplitudes = self.amplitudes(weights)
        in_lines = weights.lines[:, :, None] * (self.couplings @ amplitudes)
        in_lines[:, self.system.order == 0] -= 2 * np.eye(amplitudes.shape[-1])
        residuals = self.system.couplings.T @ _columns(in_lines)
        for image, weight in zip(self.images, weights.region.T, strict=True):
            residuals += image @ _columns(weight[:, None, None] * amplitudes)
        return np.asarray(residuals)


def truncated(system: PlanarSystem, frequency: Array, terms: int, port_modes: int) -> Array:
    """S from the lowest `terms` eigenmodes, and `port_modes` higher modes of each line."""
    weights = system.weights(frequency)
    modes = eigenmodes(system, weights.region[frequency.argmax()], terms, 1e-8)
    kept = weights.lines * (system.order <= port_modes)
    return Expansion(system, modes).scattering(Weights(weights.region, kept))


def sweep(
    system: PlanarSystem, frequency: Array, terms: int, tolerance: float
) -> tuple[Array, Array]:
    """S, and its estimated distance from the S that the whole mesh would give."""
    weights, rising = system.weights(frequency), np.argsort(frequency)
    sizes = Weights(*(abs(each[rising[-1]]) for each in weights))
    energy = factorised(system.matrix(sizes))
    expansion = Expansion(system, eigenmodes(system, sizes.region, terms, 1e-2))
    probes = rising[np.linspace(0, len(rising) - 1, PROBES).astype(int)]
    for step in reversed(range(MOST_CORRECTIONS)):
        residuals, before = expansion.residuals(weights.at(probes)), len(expansion.drives)
        corrections = energy.solve(residuals)  # orthogonal in energy to the fields so far
        squares, directions = np.linalg.eigh(residuals.T @ corrections)
        chief = squares > max(1e-4 * squares[-1], _NOISE)
        expansion.extend(corrections @ (directions[:, chief] / np.sqrt(squares[chief])))
        if squares[-1] < tolerance or not step:  # by stationarity, about the error of S
            s = expansion.scattering(weights)
            error = abs(s - expansion.scattering(weights, before)).max(axis=(1, 2))
            if error.max() <= tolerance:
                break
            probes = np.argsort(error)[-PROBES:]
    return s, error


def eigenmodes(system: PlanarSystem, weights: Array, count: int, accuracy: float) -> Array:
    """The lowest modes of the region with its ports left open-circuited."""
    weighted = [
        matrix * weight for matrix, weight in zip(system.matrices, abs(weights), strict=True)
    ]
    half = len(weighted) // 2
    slopes, values = sum(weighted[1:half], weighted[0]), sum(weighted[half + 1 :], weighted[half])
    shift = abs(weights[0] / weights[half])  # of the order of the lowest resonance
    inverse = LinearOperator(slopes.shape, factorised(slopes + shift * values).solve, dtype=float)
    start = np.random.default_rng(0).standard_normal(slopes.shape[0])
    count = min(count, slopes.shape[0] // 2)
    return np.asarray(
        eigsh(slopes, count, values, -shift, v0=start, tol=accuracy, OPinv=inverse)[1]
    )


def _columns(stack: Array) -> Array:
    return np.hstack([*stack.real, *stack.imag])
