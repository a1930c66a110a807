"""Solve a line quasi-statically, refining until it meets the tolerance."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from derive.errors import InputError, NoAnswerError
from numeric.constants import EPS0, ETA0, MU0
from numeric.lines.condensation import Filling
from numeric.lines.contour import digits_for
from numeric.lines.edge_functions import Layout
from numeric.lines.galerkin import EdgeSystem
from numeric.lines.geometry import Line
from numeric.lines.kernels import Array, static_kernel
from numeric.lines.mesh import Mesh
from numeric.lines.modes import Modes, is_symmetric_pair
from numeric.lines.panels import PanelSystem
from numeric.lines.static_solution import Level, StaticSolution

if TYPE_CHECKING:
    from derive import Action

MOST_EDGE_FUNCTIONS = 1400
MOST_PANEL_FUNCTIONS = 7000
WIDEST_BOUNDS = 1e-5
EPS0_DOUBT = 1e-9
"""ε0 is measured, and its published values differ by nearly this much."""


def solve_static(
    line: Line,
    tolerance: float = 1e-6,
    *,
    bounds: bool = False,
    terms: int | None = None,
    action: Action | None = None,
) -> StaticSolution:
    """Capacitance, inductance and modes. `terms` fixes the edge functions on each strip or slot.

    `action` takes the place of `electrostatic()` in the capacitance.

    >>> from numeric.lines import Layer, cpw
    >>> solve_static(cpw(0.5e-3, 0.25e-3, [Layer(0.635e-3, 9.6)])).z0.round(4)
    array([54.2595])
    """
    if not line.signals:
        raise InputError(
            "a line whose conductors are all grounds, such as a slot line, has no quasi-static "
            "mode; give a frequency",
            "frequency",
        )
    if not 0 < tolerance < math.inf:
        raise InputError("must be greater than zero", "tolerance")
    fillings = [(static_kernel(action), line.stack), (static_kernel(), line.stack.dual())]
    layout = Layout.of(line)
    if terms is not None:
        if bounds:
            raise InputError("need the solver to choose the terms; leave out terms", "bounds")
        system = EdgeSystem(line, require_layout(layout, "terms", terms), terms, 12)
        modes = Modes.of(system.capacitances(fillings), line.has_slots)
        return _Step(0, system, modes).solution(line, fillings, [])
    if bounds:
        steps = _edge_levels(line, require_layout(layout, "bounds"), fillings, tolerance, True)
    else:
        steps = _all_levels(line, layout, fillings, tolerance)
    history: list[Level] = []
    for step in steps:
        history.append(Level(step.unknowns, step.modes.eps_eff[0], step.modes.z0[0], step.error))
        if step.meets(tolerance):
            return step.solution(line, fillings, history)
    raise NoAnswerError(_unconverged(history, tolerance))


class _Step(NamedTuple):
    unknowns: int
    system: EdgeSystem | PanelSystem
    modes: Modes
    error: float | None = None
    bounds: Array | None = None

    def meets(self, tolerance: float) -> bool:
        if self.error is None or not self.error <= tolerance:
            return False
        allowed = min(2 * tolerance + 3 * EPS0_DOUBT, WIDEST_BOUNDS) * self.modes.z0
        return self.bounds is None or bool((np.diff(self.bounds)[:, 0] <= allowed).all())

    def solution(self, line: Line, fillings: list[Filling], history: list[Level]) -> StaticSolution:
        eps_eff, z0, voltages, (filled, empty) = self.modes
        matrices = EPS0 * filled, MU0 * np.linalg.inv(empty)
        found = eps_eff, z0, voltages, *matrices, self.error, self.bounds
        return StaticSolution(line, *found, tuple(history), self.system, fillings)


def require_layout(layout: Layout | None, key: str, terms: int = 1) -> Layout:
    if layout is None:
        raise InputError(
            "needs flat conductors of no thickness, with endless grounds on both sides of a plane "
            "or on neither; on different planes, strips and slots must coincide or lie clear in x",
            key,
        )
    if not 1 <= terms <= 200:
        raise InputError("must be from 1 to 200", "terms")
    return layout


def _unconverged(history: Sequence[Level], tolerance: float) -> str:
    errors = [level.error for level in history if level.error is not None]
    if not errors:
        return "the line did not converge: it has too many conductors or corners to refine"
    if min(errors) <= tolerance:
        return "the bounds did not converge; raise the tolerance, or leave out bounds"
    return (
        f"the line did not converge: the error is still {min(errors):.1e} with "
        f"{history[-1].unknowns} unknowns; raise the tolerance above that"
    )


def _all_levels(
    line: Line, layout: Layout | None, fillings: list[Filling], tolerance: float
) -> Iterator[_Step]:
    """Edge functions are much the quicker, but panels cope better with sizes far apart."""
    if layout is not None and layout.needed < 48:
        yield from _edge_levels(line, layout, fillings, tolerance, False)
    yield from _panel_levels(line, fillings, tolerance)


def _edge_levels(
    line: Line, layout: Layout, fillings: list[Filling], tolerance: float, bounds: bool
) -> Iterator[_Step]:
    digits, by_voltage = max(digits_for(tolerance), 12 * bounds), line.has_slots
    for terms in layout.levels(MOST_EDGE_FUNCTIONS, digits):
        system = EdgeSystem(line, layout, terms, digits)
        matrices = system.assemble(fillings)
        trials = system.solve(matrices, 2 * terms // 3, terms)
        coarse, fine = (Modes.of(found, by_voltage) for found in trials.capacitance)
        floor = layout.floor(digits)
        error = fine.change_from(coarse) * layout.doubt(terms) + floor
        enclosed = _enclose(system, matrices, fine, floor + EPS0_DOUBT) if bounds else None
        yield _Step(len(matrices[0]), system, fine, error, enclosed)


def _enclose(system: EdgeSystem, matrices: Array, modes: Modes, margin: float) -> Array:
    if len(modes.z0) > 1 and not is_symmetric_pair(*modes.capacitances):
        raise InputError("need one signal conductor, or a symmetric pair", "bounds")
    ends = []
    for volts in modes.voltages.T:
        filled, empty = (system.enclose(m, 2 * system.terms // 3, volts) for m in matrices)
        product = np.maximum(filled, 1e-100) * np.maximum(empty, 1e-100)
        ends.append(ETA0 * (volts @ volts) / np.sqrt(product[::-1]))
    return np.asarray(np.array(ends) * [1 - margin, 1 + margin])


def _panel_levels(line: Line, fillings: list[Filling], tolerance: float) -> Iterator[_Step]:
    previous = None
    for digits in np.arange(np.clip(-math.log10(tolerance) - 1, 3, 8), 11.1):
        mesh = Mesh.of(line, digits)
        if mesh.size > MOST_PANEL_FUNCTIONS:
            return
        system = PanelSystem(line, mesh, digits)
        modes = Modes.of(system.capacitances(fillings), line.has_slots)
        error = None if previous is None else 2 * modes.change_from(previous) + 1e-11
        yield _Step(mesh.size, system, modes, error)
        previous = modes
