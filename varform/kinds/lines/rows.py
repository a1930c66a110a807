"""The solvers' results as rows, summaries and notes."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from numeric.lines import Line, StaticSolution, WaveSolution
from numeric.lines.handbook import Pair
from numeric.lines.modes import EVEN_AND_ODD
from varform.output.digits import engineering
from varform.solution import FAILED, Row, Solution

STATIC_COLUMNS = ("eps_eff", "z0", "capacitance", "inductance")
WAVE_COLUMNS = ("beta", "eps_eff", "z0", "group_velocity", "alpha_dielectric")


def from_static(
    static: StaticSolution, modes: int | None, frequency: Sequence[float] | None
) -> Solution:
    count = modes or len(static.z0)
    columns = {name: getattr(static, name) for name in STATIC_COLUMNS}
    if static.z0_bounds is not None:
        columns["z0_lower"], columns["z0_upper"] = static.z0_bounds.T
    if static.line.stack.losses.any():
        columns["tan_delta_eff"] = static.loss_tangent()
    rows = [
        _numbered(k, count)
        | {name: values[k] for name, values in columns.items()}
        | {"error": static.error}
        for k in range(count)
    ]
    notes = _loss_notes(static.line, static.error)
    if frequency:
        waves = _wave_rows(static.at(frequency, modes), math.inf)
        rows = [wave | row for wave, row in zip(waves, rows * len(frequency), strict=True)]
        notes.append("these are the quasi-static fields: dispersion and leakage are left out")
    history = [level._asdict() for level in static.history]
    return Solution(rows, _static_summary(static), notes, history, static.forms, raw=static)


def _static_summary(static: StaticSolution) -> Row:
    shares = static.energy_shares().T
    summary: Row = {
        f"energy_share_{number}": share[0] if len(share) == 1 else share
        for number, share in enumerate(shares, 1)
    }
    if len(static.z0) > 1:
        summary["capacitance_matrix"] = static.capacitance_matrix
        summary["inductance_matrix"] = static.inductance_matrix
        summary["mode_voltages"] = static.voltages.T
    return summary | (_coupler(*static.z0) if static.voltages is EVEN_AND_ODD else {})


def _coupler(even: float, odd: float) -> Row:
    pair = Pair(even, odd)
    return {"coupling": pair.coupling if even != odd else None, "impedance": pair.impedance}


def from_waves(waves: WaveSolution, tolerance: float) -> Solution:
    rows, summary = _wave_rows(waves, tolerance), {}
    if onsets := [onset for onset in waves.leaks_from if onset is not None]:
        summary["leaks_from"] = min(onsets)
    if waves.patterns.shape[1:] == (2, 2) and not any(FAILED in row for row in rows[:2]):
        (a, b), (c, d) = waves.patterns[0]
        if math.isclose(a, c) and math.isclose(b, -d):
            summary |= _coupler(*waves.z0[0, :2])
    history = [level._asdict() for level in waves.history if math.isfinite(level.error)]
    forms = ["em-frequency-e", "em-impedance"]
    return Solution(rows, summary, _loss_notes(waves.line, tolerance), history, forms, raw=waves)


def _wave_rows(waves: WaveSolution, tolerance: float) -> list[Row]:
    columns = {name: getattr(waves, name).tolist() for name in (*WAVE_COLUMNS, "error")}
    count, rows = waves.z0.shape[1], []
    for index, frequency in enumerate(waves.frequency.tolist()):
        for k in range(count):
            found = {name: values[index][k] for name, values in columns.items()}
            results: Row = {name: None if math.isnan(v) else v for name, v in found.items()}
            if results["eps_eff"] is None:
                results = {FAILED: _why_unbound(waves, k)}
            elif found["error"] > tolerance:
                reason = f"the mode did not converge: its error is still {found['error']:.1e}"
                results = {FAILED: f"{reason}; raise the tolerance above that"}
            rows.append({"frequency": frequency} | _numbered(k, count) | results)
    return rows


def _numbered(index: int, count: int) -> Row:
    return {"mode": index + 1} if count > 1 else {}


def _why_unbound(waves: WaveSolution, mode: int) -> str:
    line = waves.line
    if mode >= len(waves.leaks_from):
        return "there is no such bound mode: it is cut off, or it leaks"
    plates = line.stack.has_wall if line.has_slots else line.bottom == line.top == "metal"
    if onset := waves.leaks_from[mode]:
        wave = "a parallel-plate or surface wave" if plates else "a surface wave"
        start = engineering(float(f"{onset:.4g}"), "Hz")
        return f"the mode leaks into {wave} of the layers from {start} up"
    cure = 'leave out frequency, or set method = "quasi-static", for the quasi-static result'
    if not np.isnan(waves.eps_eff[:, mode]).all():
        return "the mode leaks into a wave of the layers here; it is bound only at higher frequency"
    if plates and line.has_slots:
        cause = "a conductor-backed line always leaks a little, into the parallel-plate wave"
    else:
        wave = "the parallel-plate wave" if plates else "the half-space"
        cause = f"the mode leaks into {wave} down to zero frequency"
    return f"{cause}; {cure}" if line.signals else cause


def _loss_notes(line: Line, accuracy: float | None) -> list[str]:
    largest = (line.stack.losses.max(axis=(2, 3)) / line.stack.media.max(axis=(2, 3))).max()
    if largest**2 / 2 <= (accuracy or 1e-6):
        return []
    return [
        "loss is taken to first order; terms of second order, which `error` leaves out, may reach "
        f"{largest**2 / 2:.0e}"
    ]
