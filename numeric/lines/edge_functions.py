"""Chebyshev edge functions on strips and slots, and their Galerkin products along the contour.

The function of order n on an interval of half-width a is Tₙ(t) / (πa√(1 − t²)). Its integral is 1
for n = 0 and otherwise 0, and its transform is jⁿ Jₙ(αa).
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise, product
from typing import NamedTuple

import numpy as np
from scipy import special

from numeric.lines.contour import Contour, contour
from numeric.lines.geometry import SNAP, Line
from numeric.lines.kernels import Array


class Interval(NamedTuple):
    """A strip, or a slot between two conductors."""

    left: float
    right: float
    plane: int
    conductors: tuple[int, ...]

    @property
    def is_slot(self) -> bool:
        return len(self.conductors) == 2

    @property
    def half(self) -> float:
        return (self.right - self.left) / 2

    def faces(self, other: Interval) -> bool:
        return abs(self.left - other.left) + abs(self.right - other.right) <= SNAP * self.half


@dataclass(frozen=True)
class Layout:
    """The strips of a line, but the slots of each plane whose metal runs out to both sides."""

    intervals: Sequence[Interval]
    slotted: dict[int, bool]
    """Each plane that holds metal, from the bottom up."""
    finest: float
    """The smallest distance from an edge to another edge or plane."""
    needed: float
    """The order at which the functions begin to resolve that distance."""

    @classmethod
    def of(cls, line: Line) -> Layout | None:
        """None if edge functions cannot describe the line."""
        if any(box.low != box.high for box in line.boxes):
            return None
        intervals, slotted = [], {}
        for height in sorted({box.low for box in line.boxes}):
            plane = line.stack.heights.index(height)
            row = sorted((box[:2], k) for k, box in enumerate(line.boxes) if box.low == height)
            slotted[plane] = math.isinf(row[0][0][0])
            if slotted[plane] != math.isinf(row[-1][0][1]):
                return None
            if slotted[plane]:
                intervals += [
                    Interval(a[1], b[0], plane, (i, k)) for (a, i), (b, k) in pairwise(row)
                ]
            else:
                intervals += [Interval(*x, plane, (k,)) for x, k in row]
        spaces = [(line.stack.clearance(a.plane), a.half) for a in intervals]
        for a, b in combinations(intervals, 2):
            if not a.faces(b):
                spaces.append((max(b.left - a.right, a.left - b.right), max(a.half, b.half)))
        if not spaces or min(spaces)[0] <= 0:
            return None
        finest = min(min(space, 2 * half) for space, half in spaces)
        finest = min(finest, *(2 * a.half for a in intervals))
        return cls(intervals, slotted, finest, max(math.sqrt(h / space) for space, h in spaces))

    @property
    def span(self) -> float:
        return max(a.right for a in self.intervals) - min(a.left for a in self.intervals)

    def levels(self, most: int) -> list[int]:
        """Numbers of functions on each interval to try in turn, for at most `most` in all."""
        ladder = [n for n in (12, 18, 27, 42, 63, 96, 144, 216) if n * len(self.intervals) <= most]
        return [n for n in ladder if n >= 2 * self.needed] or ladder[-1:]

    def doubt(self, terms: int) -> float:
        """How much the change between two levels may understate the error."""
        return max(1.0, (2 * self.needed / terms) ** 2)

    def floor(self, digits: int) -> float:
        """The error of quadrature and rounding, which grows as small parts lie further apart."""
        return (10.0 ** (1 - digits) + 2e-14) * max(1.0, 0.1 * self.span / self.finest) ** 0.5

    def contour(self, smallest: float, largest: float, terms: int, digits: int) -> Contour:
        """A path that covers the spectrum's scales, `smallest` to `largest`, and the functions'."""
        narrowest = min(a.half for a in self.intervals)
        largest = max(largest, 1.5 * digits / self.finest, terms**2 / (4 * narrowest))
        return contour(smallest, 3 / self.span, largest, digits)

    def products(self, path: Contour, terms: int) -> Iterator[tuple[int, int, Array]]:
        """(i, k, P) for pairs of intervals; P is shaped (order on i, order on k, node).

        For a kernel K(α), the Galerkin matrix is T + Tᵀ, where block (i, k) of T is Re ΣPK.
        Only x on i to the left of x on k is counted in T, for that is what decays on the path.
        """
        halves = [float(f"{a.half:.14e}") for a in self.intervals]  # twins share their tables
        tables = {half: _bessel(path.alpha * half, path.real, terms) for half in set(halves)}
        for (i, a), (k, b) in product(enumerate(self.intervals), repeat=2):
            if a.faces(b):
                yield i, k, tables[halves[i]][1] * (path.weights / 2)
            elif a.right < b.left:
                distance = b.left - a.right
                phase = 1j * (path.alpha * distance + path.alpha.real * (a.half + b.half))
                signs = (-1.0) ** np.arange(terms)[:, None]
                left = signs * tables[halves[i]][0] * (np.exp(phase) * path.weights)
                yield i, k, left[:, None] * tables[halves[k]][0]


def _bessel(z: Array, real: int, terms: int) -> tuple[Array, Array]:
    """jⁿ Jₙ(z) exp(−Im z), and jⁿ⁻ᵐ Jₘ Jₙ continued off the real axis.

    There the lower order becomes a Hankel function. That leaves the real part as it was on the
    axis, and the product does not grow. Ratios of neighbouring orders avoid all overflow.
    """
    first, before, last = special.jve(np.array([[0], [terms - 1], [terms]]), z)
    steps = 2 * np.arange(terms + 2)[:, None] / z
    ratios, hankel = np.empty((2, terms, len(z)), complex)
    ratios[-1] = 1 / (steps[terms] - 1 / steps[terms + 1])
    np.divide(last, before, out=ratios[-1], where=abs(last) > 1e-250)
    hankel[0] = special.hankel1e(1, z) / special.hankel1e(0, z)
    for n in range(1, terms):
        ratios[-n - 1] = 1 / (steps[terms - n] - ratios[-n])
        hankel[n] = steps[n] - 1 / hankel[n - 1]
    bessel = np.cumprod(np.concatenate([first[None], ratios[:-1]]), axis=0)
    diagonal = 2j / (np.pi * z * (ratios - hankel))  # the Wronskian
    diagonal[:, :real] = bessel[:, :real] ** 2

    orders = np.arange(terms)
    pairs = np.empty((terms, terms, len(z)), complex)
    pairs[orders, orders] = diagonal
    for n in range(1, terms):
        pairs[:n, n] = pairs[:n, n - 1] * (1j * ratios[n - 1])
        pairs[n, :n] = pairs[n - 1, :n] * (-1j * ratios[n - 1])
    return bessel * (1j ** (orders % 4))[:, None], pairs
