"""A lattice of points in every element, on which fields are drawn and measured."""

from __future__ import annotations

from itertools import product

import ngsolve
import numpy as np
from ngsolve import ET

from numeric.sections.laurent import Array


def lattice(mesh: ngsolve.Mesh, divisions: int) -> Array:
    """NGSolve's points, shaped (element, *(divisions + 1,) * dimension).

    Every type of element is taken as a square or a cube with some of its sides collapsed.
    """
    line = np.linspace(1e-7, 1 - 1e-7, divisions + 1)
    x, y, *rest = np.array(list(product(line, repeat=mesh.dim))).T
    shapes = {ET.QUAD: (x, y), ET.TRIG: (x * (1 - y), y)}
    for z in rest:
        shapes = {
            ET.HEX: (x, y, z),
            ET.PRISM: (x * (1 - y), y, z),
            ET.PYRAMID: (x * (1 - z), y * (1 - z), z),
            ET.TET: (x * (1 - y) * (1 - z), y * (1 - z), z),
        }
    rules = {
        kind: ngsolve.IntegrationRule(list(map(tuple, np.transpose(axes).tolist())), [0] * len(x))
        for kind, axes in shapes.items()
    }
    places = mesh.MapToAllElements(rules, ngsolve.VOL)
    return np.asarray(places.reshape(mesh.ne, *(divisions + 1,) * mesh.dim))


def coordinates(places: Array, dimension: int) -> Array:
    return np.asarray(ngsolve.CF((ngsolve.x, ngsolve.y, ngsolve.z)[:dimension])(places))
