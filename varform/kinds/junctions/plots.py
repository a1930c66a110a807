"""Pictures of a planar circuit and of a slab junction's radiation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.projections.polar import PolarAxes

from numeric.shapes import Flat

if TYPE_CHECKING:
    from numeric.junctions import PlanarScattering, SlabScattering

PIXELS = 300
FLOOR = -60


def plot_circuit(
    figure: Figure, result: PlanarScattering, shapes: Sequence[Flat], name: str
) -> None:
    """S against frequency, and the field in the middle of the band."""
    swept = len(result.frequency) > 1
    figure.set_size_inches(10 if swept else 6, 4.5)
    if swept:
        _plot_scattering(figure.add_subplot(1, 2, 1), result)
    axes = figure.add_subplot(1, 1 + swept, 1 + swept)
    frequency = np.sort(result.frequency)[len(result.frequency) // 2]
    corners = np.concatenate([shape.bounds for shape in shapes])
    x, y = np.linspace(corners.min(axis=0), corners.max(axis=0), PIXELS + 1).T
    middles = np.meshgrid((x[1:] + x[:-1]) / 2, (y[1:] + y[:-1]) / 2)
    size = abs(result.voltage(frequency, np.stack(middles, axis=-1)))
    picture = axes.pcolormesh(x * 1e3, y * 1e3, size, vmin=0, rasterized=True)
    figure.colorbar(picture, label=f"|{name}| for a unit wave into port 1")
    for number, port in enumerate(np.multiply(result.ports, 1e3), 1):
        axes.plot(*port.T, color="tab:red", linewidth=3, solid_capstyle="butt")
        label = {"boxstyle": "circle", "facecolor": "white", "edgecolor": "tab:red"}
        axes.annotate(str(number), port.mean(axis=0), ha="center", va="center", bbox=label)
    axes.use_sticky_edges = False
    axes.margins(0.08)
    axes.set(aspect="equal", xlabel="x (mm)", ylabel="y (mm)", title=f"{frequency / 1e9:.5g} GHz")


def plot_radiation(figure: Figure, result: SlabScattering) -> None:
    """The far-field pattern, and the spectra."""
    figure.set_size_inches(10, 4.5)
    degrees = np.linspace(-180, 180, 1441)
    polar = figure.add_subplot(1, 2, 1, axes_class=PolarAxes)
    pattern = 10 * np.log10(np.maximum(result.pattern(degrees), 1e-12))
    top = 10 * np.ceil(pattern.max() / 10)
    polar.plot(np.radians(degrees), np.maximum(pattern, top - 40))
    polar.set(ylim=(top - 40, top), yticks=top - np.arange(0, 40, 10))
    polar.set_title("Power per radian (dB); 0° is ahead")
    axes, rho = figure.add_subplot(1, 2, 2), np.linspace(0, 1, 400, endpoint=False)
    for spectrum, label in zip(result.spectra(rho), ("forward", "backward"), strict=True):
        axes.plot(rho, spectrum, label=label)
    axes.set(xlabel="ρ/k", ylabel="Power per unit of ρ/k", title="Radiation spectra", xlim=(0, 1))
    axes.grid(alpha=0.3)
    axes.legend()


def _plot_scattering(axes: Axes, result: PlanarScattering) -> None:
    rising = np.argsort(result.frequency)
    gigahertz, complete = result.frequency[rising] / 1e9, result.complete[rising]
    decibels = 20 * np.log10(np.maximum(abs(result.s[rising, :, 0]), 10 ** (FLOOR / 20)))
    for port, line in enumerate(decibels.T):
        style = "o" * (len(line) <= 30) + ("--" if port > 1 else "-")
        axes.plot(gigahertz, line, style, label=f"s{port + 1}1", markersize=4)
    if not complete.all():
        axes.axvspan(gigahertz[~complete][0], gigahertz[-1], color="0.9", label="not complete")
    axes.set(xlabel="frequency (GHz)", ylabel="|S| (dB)")
    axes.grid(alpha=0.3)
    axes.legend()
