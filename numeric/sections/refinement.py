"""Refine until the modes stop changing, and say by how much they may still be wrong."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from numeric.sections.fields import Fields
from numeric.sections.laurent import BETA, OMEGA, Array
from numeric.sections.modes import Mode, Modes, Step
from numeric.sections.resolution import LEVELS, Resolution, TooLargeError
from numeric.sections.spaces import Space
from numeric.sections.spectrum import ALGEBRAIC, Spectrum

FEWEST_LEVELS = 3
FASTEST = 0.01
"""A change that is less than this share of the one before it may be chance."""
ROUNDING = 1e-12
SLOW = 1e-3
"""A group velocity below this share of the phase velocity has its error stated against that."""


class Search(Protocol):
    spectrum: Spectrum

    def resolution(self, level: int) -> Resolution: ...

    def find(self, space: Space) -> list[tuple[complex, Fields]]:
        """The wanted roots, in order, each with its fields."""


def refine(search: Search, tolerance: float, memory: float, velocities: bool) -> Modes:
    spectrum = search.spectrum
    spectrum.mesh(search.resolution(FEWEST_LEVELS - 1), memory)  # Too large? Say so at once.
    modes: list[Mode] = []
    changes: list[float] = []
    history: list[Step] = []
    shortfall = "the highest order was reached"
    for level in range(LEVELS[spectrum.model.layout.dimension]):
        try:
            space = spectrum.space(search.resolution(level), memory)
        except TooLargeError as fault:
            shortfall = f"the next mesh {fault}"
            break
        fresh = [_mode(spectrum, *found, velocities) for found in search.find(space)]
        steady = len(fresh) == len(modes)
        modes, changes = _compared(fresh, modes, changes, spectrum.model.layout.scale)
        modes = [replace(m, error=max(m.error, ALGEBRAIC * tolerance)) for m in modes]
        error = max((mode.error for mode in modes), default=0.0)
        roots = tuple(m.frequency if spectrum.variable == OMEGA else m.beta for m in modes)
        history.append(Step(space.order, space.mesh.ne, int(space.free.sum()), roots, error))
        if steady and level + 1 >= FEWEST_LEVELS and error <= tolerance:
            return Modes(tuple(modes), tuple(history))
        if _has_stalled([step.error for step in history]):
            shortfall = "finer meshes no longer help"
            break
    return Modes(tuple(modes), tuple(history), shortfall)


def estimates(changes: Array, earlier: Array) -> Array:
    """The error that is left in each mode after two successive changes.

    It is at least the last change, and more where slow convergence leaves a long tail. Errors of
    opposite signs can cancel by chance, so no mode is believed to converge faster than the rest.

    >>> estimates(np.array([1e-4, 0]), np.array([1e-3, 1e-4])).round(9).tolist()
    [0.0001, 1e-05]
    >>> estimates(np.array([3e-4]), np.array([4e-4])).round(9).tolist()
    [0.0009]
    """
    known = np.isfinite(changes + earlier)
    last, before = changes[known], earlier[known] + ROUNDING
    ratios = np.minimum(last / before, 0.9)
    overall = np.clip(last.max(initial=0) / before.max(initial=ROUNDING), FASTEST, 1)
    errors = np.full(len(changes), np.inf)
    errors[known] = np.maximum(last * np.maximum(1, ratios / (1 - ratios)), before * overall)
    return np.asarray(np.maximum(errors, ROUNDING))


def _has_stalled(errors: Sequence[float]) -> bool:
    """Rounding has taken over, or the problem has no limit to converge to."""
    return min(errors[-3:]) > min(errors[:-3], default=math.inf)


def _mode(spectrum: Spectrum, root: complex, fields: Fields, velocities: bool) -> Mode:
    """The functional is stationary, so its partial derivatives give dω/dβ with no second solve."""
    velocity = None
    if velocities and spectrum.pencil.hermitian and not root.imag:
        value, by_omega, by_beta = fields.functional()
        velocity = -(by_beta / by_omega).real
        if spectrum.variable == OMEGA:
            # Taken from the jets, the functional loses less to rounding than the matrices do.
            root -= (value / by_omega).real
    root = root if root.imag else root.real
    omega, beta = (spectrum.given, root) if spectrum.variable == BETA else (root, spectrum.given)
    return Mode(omega / (2 * math.pi), beta, velocity, math.inf, fields)


def _compared(
    fresh: Sequence[Mode], older: Sequence[Mode], changes: Sequence[float], scale: float
) -> tuple[list[Mode], list[float]]:
    """Each mode with its error, and its change from the nearest one of the level before."""
    left = list(zip(older, changes, strict=True))
    pairs = np.full((len(fresh), 2), np.inf)
    for k, mode in enumerate(fresh[: len(older)]):
        distances = [_change(mode, old, scale) for old, _ in left]
        pairs[k] = min(distances), left.pop(int(np.argmin(distances)))[1]
    errors = estimates(*pairs.T).tolist()
    return [replace(m, error=e) for m, e in zip(fresh, errors, strict=True)], list(pairs[:, 0])


def _change(new: Mode, old: Mode, scale: float) -> float:
    changes = [
        abs(old.frequency / new.frequency - 1),
        abs(old.beta - new.beta) / abs(new.beta or 1),
    ]
    if new.group_velocity is not None and old.group_velocity is not None:
        slow = SLOW * 2 * math.pi * abs(new.frequency) / max(abs(new.beta), 1 / scale)
        difference = abs(new.group_velocity - old.group_velocity)
        changes.append(difference / max(abs(new.group_velocity), slow))
    return max(changes)
