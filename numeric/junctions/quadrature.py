"""Composite Gauss rules."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from numeric.junctions.kernels import Array

_legendre = cache(np.polynomial.legendre.leggauss)


def gauss(ends: ArrayLike, points: int) -> tuple[Array, Array]:
    """Nodes and weights, with `points` in each panel between neighbouring `ends`."""
    nodes, weights = _legendre(points)
    ends = np.asarray(ends)
    half = np.diff(ends)[:, None] / 2
    return (ends[:-1, None] + half * (nodes + 1)).ravel(), (half * weights).ravel()
