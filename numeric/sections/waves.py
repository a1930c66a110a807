"""The largest propagation constants at a given frequency."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from numeric.sections.bulk import axial_wavenumbers
from numeric.sections.fields import Fields
from numeric.sections.laurent import BETA, Array
from numeric.sections.model import Model
from numeric.sections.resolution import Resolution, at_level
from numeric.sections.resonances import Resonances
from numeric.sections.spaces import Space
from numeric.sections.spectrum import Spectrum, nth

Found = list[tuple[complex, Fields]]

LONG, TOO_LONG = 0.2, 0.01
"""Radians across the layout. Below the second, rounding hides the evanescent modes."""
BINDINGS = (3e-2, 1e-3, 3e-5)
"""An open guide is searched down to each of these b = (β² − β²outside)/(β²top − β²outside) in
turn: from far above, a weakly bound mode cannot be told from the radiation just below it."""


class Waves:
    """Down from a `top` above every mode. Its subclasses say which roots count."""

    def __init__(self, model: Model, omega: float, count: int, tolerance: float) -> None:
        self.model, self.count, self.tolerance = model, count, tolerance
        self.bulk, self.axial = axial_wavenumbers(model.density, omega, model.layout.scale)
        self.top = self._above(self.bulk[self.bulk.real.argmax()])
        self.spectrum = Spectrum(model, BETA, omega, abs(self.top))
        self.reach = 0.0

    def resolution(self, level: int) -> Resolution:
        decay = math.sqrt(abs(self.top**2 - self.axial**2).max())
        return at_level(level, self.model, self.count, decay, self.reach * (8 + level))

    def _above(self, beta: complex) -> complex:
        """Close enough that the first modes of a wide guide stand apart."""
        scale = self.model.layout.scale
        square = complex(beta**2 + 0.2 * min(abs(beta), 1 / scale) ** 2)
        return square**0.5 if square.real > 0 else abs(beta) + 0j

    def _near(self, space: Space, centre: complex, radius: Callable[[Array], float]) -> Found:
        shift = complex(self.spectrum.pencil.eigenvalue(centre))
        return self.spectrum.near(space, shift, radius, self.tolerance)

    def _distances(self, roots: Array | complex, centre: complex) -> Array:
        pencil = self.spectrum.pencil
        return np.asarray(abs(pencil.eigenvalue(roots) - pencil.eigenvalue(centre)))


class ClosedWaves(Waves):
    """Modes that travel come first, and then those that decay most slowly."""

    def __init__(
        self, model: Model, omega: float, count: int, tolerance: float, near: float | None
    ) -> None:
        super().__init__(model, omega, count, tolerance)
        self.near, self.spare, self.radius = near, 4, 0.0

    def find(self, space: Space) -> Found:
        if self.near is None and abs(self.top) * self.model.layout.scale < LONG:
            found = self._far_apart(space)
        else:
            found = self._nearest(space)
        return sorted(found, key=lambda pair: (-pair[0].real, -pair[0].imag))

    def _nearest(self, space: Space) -> Found:
        # An offset keeps the matrix regular where the guess is a root.
        centre = self.top if self.near is None else self.near * (1 + 1e-4)
        found = self._near(space, centre, partial(self._radius, centre))
        found = [pair for pair in found if pair[0].real > pair[0].imag]
        if self.near is None:
            found.sort(key=lambda pair: _rank(pair[0]))
            if found[0][0].real > 1.02 * self.top.real and not _rank(found[0][0])[0]:
                # Surface and edge waves are slower than any plane wave.
                self.top = self._above(found[0][0])
                return self._nearest(space)
        found = found[: self.count]
        # The nearest roots need not rank first. The coarsest mesh has shown how far to look.
        self.spare = 0
        self.radius = 1.02 * max(float(self._distances(beta, centre)) for beta, _ in found)
        return found

    def _radius(self, centre: complex, roots: Array) -> float:
        distances = self._distances(roots[roots.real > roots.imag], centre)
        return max(nth(distances, self.count + self.spare), self.radius)

    def _far_apart(self, space: Space) -> Found:
        """For long waves, one shift cannot serve the quasi-TEM modes and the evanescent ones."""
        scale, border = self.model.layout.scale, 3 * abs(self.top)
        whole = float(self._distances(1j * border, self.top))
        found = self._near(space, self.top, lambda _: whole)
        found = [pair for pair in found if pair[0].real > pair[0].imag and abs(pair[0]) < border]
        if (count := self.count - len(found)) > 0 and abs(self.top) * scale > TOO_LONG:
            found += self._evanescent(space, count, border)
        return sorted(found, key=lambda pair: _rank(pair[0]))[: self.count]

    def _evanescent(self, space: Space, count: int, border: float) -> Found:
        spectrum = replace(self.spectrum, unit=1 / self.model.layout.scale)

        def wanted(roots: Array) -> Array:
            return np.asarray((roots.real > roots.imag) & (abs(roots) >= border))

        def radius(roots: Array) -> float:
            return nth(abs(spectrum.pencil.eigenvalue(roots[wanted(roots)]) - 1), count)

        found = spectrum.near(space, 1, radius, self.tolerance)
        return [pair for pair in found if wanted(np.array(pair[0]))]


class OpenWaves(Waves):
    """Only bound modes, which are slower than every plane wave outside."""

    def __init__(self, model: Model, omega: float, count: int, tolerance: float) -> None:
        super().__init__(model, omega, count, tolerance)
        self.outside = float(self.bulk[model.exterior].real.max())
        self.span = max(self.top.real**2 - self.outside**2, 1e-12 * self.outside**2)
        self.known = 0
        self._reach_for(self._bound_by(BINDINGS[-1]))

    def find(self, space: Space) -> Found:
        found: Found = []
        centre, ceiling = self.top, math.inf
        for floor in map(self._bound_by, BINDINGS):
            radius = partial(self._radius, centre, floor, ceiling, self.count - len(found))
            roots = self._near(space, centre, radius)
            found += [pair for pair in roots if floor < pair[0].real <= ceiling]
            if len(found) >= self.count:
                break
            centre, ceiling = floor + 0j, floor
        found = sorted(found, key=lambda pair: -pair[0].real)[: self.count]
        if found and len(found) == self.known:
            self.count = self.known  # Two meshes agree that there are no more.
        self.known = len(found)
        self._reach_for(found[-1][0].real if len(found) == self.count else floor)
        return found

    def _radius(
        self, centre: complex, floor: float, ceiling: float, count: int, roots: Array
    ) -> float:
        distances = self._distances(roots[(floor < roots.real) & (roots.real <= ceiling)], centre)
        return min(nth(distances, count), float(self._distances(floor, centre)))

    def _bound_by(self, binding: float) -> float:
        return math.sqrt(self.outside**2 + binding * self.span)

    def _reach_for(self, beta: float) -> None:
        """The domain is measured in decay lengths of the least bound mode."""
        decay = math.sqrt(beta**2 - self.outside**2) * self.model.layout.scale
        self.reach = max(1 / decay, 0.05)


class TravellingWaves(Waves):
    """Only modes that travel. Flexure may be far slower than any plane wave."""

    def __init__(
        self, model: Model, omega: float, count: int, tolerance: float, memory: float
    ) -> None:
        super().__init__(model, omega, count, tolerance)
        self.floor = 1e-3 * self.top.real
        top = 1.05 * self.top.real
        while (lowest := self._lowest_omega(top, memory)) < 1.02 * omega:
            top *= min(max(1.1, math.sqrt(omega / lowest)), 10)
        self.top = top + 0j
        self.spectrum = Spectrum(model, BETA, omega, top)

    def find(self, space: Space) -> Found:
        found = [
            p for p in self._near(space, self.top, self._radius) if self._travel(np.array(p[0]))
        ]
        return sorted(found, key=lambda pair: -pair[0].real)[: self.count]

    def _radius(self, roots: Array) -> float:
        distances = self._distances(roots[self._travel(roots)], self.top)
        return min(nth(distances, self.count), float(self._distances(self.floor, self.top)))

    def _travel(self, roots: Array) -> Array:
        loss = 0 if self.spectrum.pencil.hermitian else 0.3
        return np.asarray((roots.real > self.floor) & (abs(roots.imag) <= loss * roots.real))

    def _lowest_omega(self, beta: float, memory: float) -> float:
        search = Resonances(self.model, beta, 1, 1e-2)
        return search.find(search.spectrum.space(search.resolution(0), memory))[0][0].real


def _rank(beta: complex) -> tuple[bool, float]:
    decays = beta.real <= 0.2 * abs(beta.imag)
    return decays, abs(beta.imag) if decays else -beta.real
