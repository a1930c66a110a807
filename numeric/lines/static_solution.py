"""The quasi-static solution of a line, and what follows from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from numeric.constants import C0, EPS0, MU0
from numeric.lines.condensation import Filling
from numeric.lines.galerkin import EdgeSystem
from numeric.lines.geometry import Line
from numeric.lines.kernels import Array
from numeric.lines.mesh import Mesh
from numeric.lines.panels import PanelSystem
from numeric.lines.wave_solution import WAVENUMBER, WaveSolution, frequencies

STEP = 1e-4
"""Of the central differences in the media. They are exact to its square."""


class Level(NamedTuple):
    """One step of a refinement."""

    unknowns: int
    eps_eff: float
    z0: float
    error: float | None


@dataclass(frozen=True, eq=False)
class StaticSolution:
    """The quasi-TEM modes of a line, in SI. Arrays run over modes; matrices over signals."""

    line: Line = field(repr=False)
    eps_eff: Array
    z0: Array
    voltages: Array
    """Shaped (signal conductor, mode)."""
    _capacitances: Array = field(repr=False)
    error: float | None
    """The largest estimated relative error. None if the number of terms was fixed."""
    z0_bounds: Array | None
    """Shaped (mode, 2): below and above the true impedance."""
    history: tuple[Level, ...] = field(repr=False)
    _system: EdgeSystem | PanelSystem = field(repr=False)
    _fillings: Sequence[Filling] = field(repr=False)

    @property
    def capacitance_matrix(self) -> Array:
        return np.asarray(EPS0 * self._capacitances[0])

    @property
    def inductance_matrix(self) -> Array:
        return np.asarray(MU0 * np.linalg.inv(self._capacitances[1]))

    @property
    def capacitance(self) -> Array:
        return np.asarray(np.sqrt(self.eps_eff) / (C0 * self.z0))

    @property
    def inductance(self) -> Array:
        return np.asarray(np.sqrt(self.eps_eff) * self.z0 / C0)

    @property
    def forms(self) -> list[str]:
        """The stationary forms that gave the capacitance."""
        slots = self._system.slots if isinstance(self._system, EdgeSystem) else [False]
        return sorted({"capacitance-potential" if slot else "capacitance-charge" for slot in slots})

    def energy_shares(self) -> Array:
        """Each layer's share of each mode's electric energy, shaped (mode, layer).

        The rest is in the air. By stationarity a share is ∂ ln C / ∂ ln ε of that layer.
        """
        media = self.line.stack.media
        changes = np.zeros((len(self.line.layers), *media.shape))
        for k, change in enumerate(changes):
            change[k, 0] = media[k, 0]
        return self._slopes(changes, dual=False).T

    def loss_tangent(self) -> Array:
        """Of each mode, to first order: the attenuation is half of it times β."""
        losses = self.line.stack.losses
        total = np.zeros(len(self.z0))
        for part, dual in enumerate((False, True)):
            if size := abs(losses[:, part]).max():
                change = losses * (np.arange(2) == part)[:, None, None] / size
                total += size * abs(self._slopes(change[None], dual=dual)[0])
        return total

    def at(self, frequency: ArrayLike, modes: int | None = None) -> WaveSolution:
        """The first `modes` modes over frequency, taken to have no dispersion."""
        frequency, index = frequencies(frequency), np.sqrt(self.eps_eff)
        rows = [
            self.eps_eff,
            self.z0,
            C0 / index,
            self.loss_tangent() * index / 2,
            0 * index + (self.error or np.nan),
        ]
        eps_eff, z0, velocity, loss, error = np.array(rows)[:, None, :modes].repeat(
            len(frequency), axis=1
        )
        loss *= WAVENUMBER * frequency[:, None]
        pattern = self.voltages if self.line.has_slots else self.capacitance_matrix @ self.voltages
        patterns = (pattern / abs(pattern).max(axis=0))[None, :, :modes].repeat(
            len(frequency), axis=0
        )
        return WaveSolution(self.line, frequency, eps_eff, z0, velocity, loss, error, patterns)

    def potential(self, x: ArrayLike, y: ArrayLike, mode: int = 0) -> Array:
        """On a grid, shaped (y, x), to about 1e-3 of a volt, which is enough for a picture."""
        stack = self.line.stack
        floor = stack.heights[0] if self.line.bottom == "metal" else -np.inf
        ceiling = stack.heights[-1] if self.line.top == "metal" else np.inf
        xs, ys = np.array(x, float, ndmin=1), np.clip(np.array(y, float, ndmin=1), floor, ceiling)
        system = PanelSystem(self.line, Mesh.of(self.line, 3, xs.tolist(), ys.tolist()), 3)
        [field] = system.potentials(self._fillings[0], self.voltages[:, [mode]])[2]
        rows, columns = (
            np.searchsorted(axis.nodes, at)
            for axis, at in ((system.mesh.y, ys), (system.mesh.x, xs))
        )
        return np.asarray(field[np.ix_(rows, columns)])

    def _slopes(self, changes: Array, dual: bool) -> Array:
        stacks = [self.line.stack.shifted(c * step) for c in changes for step in (STEP, -STEP)]
        kernel = self._fillings[dual][0]
        found = self._system.capacitances([(kernel, s.dual() if dual else s) for s in stacks])
        energies = np.log(np.einsum("im,kij,jm->km", self.voltages, found, self.voltages))
        return np.asarray((energies[::2] - energies[1::2]) / (2 * STEP))
