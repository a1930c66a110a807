"""Solve a line quasi-statically, refining until it meets the tolerance."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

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
    from derive.action import Action

MOST_EDGE_FUNCTIONS = 1400
MOST_PANEL_FUNCTIONS = 7000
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
        system = EdgeSystem(line, require_layout(layout, "terms", terms), terms, 12)
        if bounds:
            raise InputError("need the solver to choose the terms; leave out terms", "bounds")
        return _solution(line, system, fillings, system.capacitances(fillings))
    if bounds:
        levels = _edge_levels(line, require_layout(layout, "bounds"), fillings, tolerance, True)
    else:
        levels = _all_levels(line, layout, fillings, tolerance)
    history: list[Level] = []
    for unknowns, solution in levels:
        history.append(Level(unknowns, solution.eps_eff[0], solution.z0[0], solution.error))
        if (
            solution.error is not None
            and solution.error <= tolerance
            and _is_tight(solution, tolerance)
        ):
            return replace(solution, history=tuple(history))
    raise NoAnswerError(_unconverged(history, tolerance))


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


def _is_tight(solution: StaticSolution, tolerance: float) -> bool:
    bounds = solution.z0_bounds
    return bounds is None or bool(
        (np.diff(bounds)[:, 0] <= min(2 * tolerance, 1e-5) * solution.z0).all()
    )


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


Levels = Iterator[tuple[int, StaticSolution]]


def _all_levels(
    line: Line, layout: Layout | None, fillings: list[Filling], tolerance: float
) -> Levels:
    """Edge functions are much the quicker, but panels cope better with sizes far apart."""
    if layout is not None and layout.needed < 48:
        yield from _edge_levels(line, layout, fillings, tolerance, False)
    yield from _panel_levels(line, fillings, tolerance)


def _edge_levels(
    line: Line, layout: Layout, fillings: list[Filling], tolerance: float, bounds: bool
) -> Levels:
    digits = max(digits_for(tolerance), 12 * bounds)
    for terms in layout.levels(MOST_EDGE_FUNCTIONS):
        system = EdgeSystem(line, layout, terms, digits)
        matrices = system.assemble(fillings)
        coarse, fine = (
            _solution(line, system, fillings, [system.solve(m, n).capacitance for m in matrices])
            for n in (2 * terms // 3, terms)
        )
        error = _change(coarse, fine) * layout.doubt(terms) + layout.floor(digits)
        enclosed = (
            _enclose(system, matrices, fine, layout.floor(digits) + EPS0_DOUBT) if bounds else None
        )
        yield len(matrices[0]), replace(fine, error=error, z0_bounds=enclosed)


def _enclose(system: EdgeSystem, matrices: Array, solution: StaticSolution, margin: float) -> Array:
    if len(solution.z0) > 1 and not is_symmetric_pair(
        solution.capacitance_matrix, solution.inductance_matrix
    ):
        raise InputError("need one signal conductor, or a symmetric pair", "bounds")
    ends = []
    for volts in solution.voltages.T:
        filled, empty = (system.enclose(m, 2 * system.terms // 3, volts) for m in matrices)
        product = np.maximum(filled, 1e-100) * np.maximum(empty, 1e-100)
        ends.append(ETA0 * (volts @ volts) / np.sqrt(product[::-1]))
    return np.asarray(np.array(ends) * [1 - margin, 1 + margin])


def _panel_levels(line: Line, fillings: list[Filling], tolerance: float) -> Levels:
    previous = None
    for digits in np.arange(np.clip(-math.log10(tolerance) - 1, 3, 8), 11.1):
        mesh = Mesh.of(line, digits)
        if mesh.size > MOST_PANEL_FUNCTIONS:
            return
        system = PanelSystem(line, mesh, digits)
        solution = _solution(line, system, fillings, system.capacitances(fillings))
        if previous is not None:
            solution = replace(solution, error=2 * _change(previous, solution) + 1e-11)
        yield mesh.size, solution
        previous = solution


def _solution(
    line: Line, system: EdgeSystem | PanelSystem, fillings: list[Filling], found: Sequence[Array]
) -> StaticSolution:
    filled, empty = found
    modes = Modes.of(filled, empty, line.has_slots)
    matrices = EPS0 * filled, MU0 * np.linalg.inv(empty)
    return StaticSolution(line, *modes, *matrices, None, system, fillings)


def _change(old: StaticSolution, new: StaticSolution) -> float:
    modal = abs(old.eps_eff / new.eps_eff - 1) / 2 + abs(old.z0 / new.z0 - 1)
    changes = [modal.max(), abs(old.eps_eff / new.eps_eff - 1).max()]
    for name in ("capacitance_matrix", "inductance_matrix"):
        before, after = getattr(old, name), getattr(new, name)
        changes.append(abs(after - before).max() / after.max())
    return float(np.max(changes))
