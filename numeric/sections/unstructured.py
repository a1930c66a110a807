"""Curved triangles and tetrahedra from Netgen, graded into corners and edges."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise, product
from typing import Any, TypeAlias

import ngsolve
import numpy as np
from netgen import occ
from netgen.meshing import NgException

from derive.errors import InputError, NoAnswerError
from numeric.sections.extra import silenced
from numeric.sections.layout import HOLE, OUTSIDE, SHARP, Layout, severity
from numeric.sections.resolution import RING, Budget, Resolution
from numeric.shapes import Arc, Box, Cylinder, Floats, Loop, Point, Rectangle, Shape

Body: TypeAlias = Any
"""A shape of OpenCascade."""

THINNEST = 1e-5
"""OpenCascade merges, in silence, what is closer than 1e-7."""
_TURN = np.exp(2j * np.pi * (np.arange(720) + 0.37) / 720)
_STEP = THINNEST / 10
_SHARES = {"TRIG": 1 / 2, "QUAD": 1, "TET": 1 / 6, "PYRAMID": 1 / 3, "PRISM": 1 / 2, "HEX": 1}
"""Of the unknowns of a quadrilateral or a hexahedron."""


def unstructured_mesh(
    layout: Layout,
    resolution: Resolution,
    budget: Budget | None = None,
    marks: Sequence[Point] = (),
) -> ngsolve.Mesh:
    """Materials are named by their labels, and boundaries by `Layout.boundary_name`.

    `marks` are points on the edges of a flat layout, in its own units, that become sharp corners.
    """
    body = _painted(layout, resolution.reach, marks)
    _require_resolvable(layout, body)
    boxes = _size_sides(layout, body, resolution)
    if budget:
        inner = layout.extent.prod() / resolution.size**layout.dimension
        budget.require((boxes + inner) / 2, resolution.order, 1 / 3)
    if layout.dimension == 2:
        rings = [RING] * resolution.rings * _mark_corners(layout, body, resolution, marks)
    else:
        rings = resolution.layers_at(SHARP) * _mark_edges(layout, body, resolution)
    for across_gaps in (None, 0.1, 1):
        mesh = _generated(layout, body, resolution, across_gaps)
        if mesh is None:
            continue
        if rings:
            mesh.RefineHP(len(rings), rings[0])
        if budget:
            shares = np.array([_SHARES[cell.type.name] for cell in mesh.Elements()])
            density = min(1, 2 * (shares**2).sum() / shares.sum())
            budget.require(shares.sum(), resolution.order, density)
        mesh.Curve(resolution.order)
        if _is_whole(layout, body, mesh):
            return mesh
    raise NoAnswerError("the regions could not be meshed; widen the thinnest gap, or simplify")


def _generated(
    layout: Layout, body: Body, resolution: Resolution, across_gaps: float | None
) -> ngsolve.Mesh | None:
    try:
        with silenced():
            coarse = occ.OCCGeometry(body, dim=layout.dimension).GenerateMesh(
                maxh=1e10 if resolution.reach else resolution.size,
                grading=0.5,
                delaunay2d=False,
                curvaturesafety=2 if layout.dimension == 2 else 1.2,
                closeedgefac=across_gaps,
                minedgelen=None,
                parallel_meshing=False,
            )
    except NgException:
        return None
    meshed = {element.index for element in coarse.Elements2D()}
    return ngsolve.Mesh(coarse) if len(meshed) == len(set(body.faces)) else None


def _painted(layout: Layout, reach: float, marks: Sequence[Point]) -> Body:
    """What shows of each shape, glued along common edges."""
    bodies = []
    for index, shape in enumerate(layout.shapes):
        if (width := np.ptp(layout.clipped(shape, reach), axis=0).min()) < THINNEST:
            raise layout.too_small(index, width, THINNEST)
        bodies.append(_body(layout, shape, reach))
    pieces = []
    for index, (body, label) in enumerate(zip(bodies, layout.labels, strict=True)):
        for later in bodies[index + 1 :]:
            body = body - later if _parts(layout, body) else body
        for part in _parts(layout, body):
            part.name = str(label)
            pieces.append(part)
    vertices = [occ.Vertex(occ.Pnt(*layout.scaled(mark), 0)) for mark in marks]
    return _without_holes(layout, _parts(layout, occ.Glue(pieces + vertices)))


def _without_holes(layout: Layout, parts: list[Body]) -> Body:
    """The other parts, with their sides named."""
    kept = [part for part in parts if part.name != str(HOLE)]
    if not kept:
        raise InputError("nothing is left: the holes cover every region", "region")
    holes = {side for part in parts if part.name == str(HOLE) for side in _sides(layout, part)}
    for side, count in Counter(side for part in kept for side in _sides(layout, part)).items():
        name = layout.boundary_name(HOLE if side in holes else OUTSIDE, _bounds(layout, side))
        side.name = name if count == 1 else "interface"
    return occ.Glue(kept)


def _sides(layout: Layout, body: Body) -> list[Body]:
    return list(body.edges if layout.dimension == 2 else body.faces)


def _bounds(layout: Layout, body: Body) -> Floats:
    return np.array([(p.x, p.y, p.z) for p in body.bounding_box])[:, : layout.dimension]


def _parts(layout: Layout, body: Body) -> list[Body]:
    return list(body.faces if layout.dimension == 2 else body.solids)


def _body(layout: Layout, shape: Shape, reach: float) -> Body:
    low, high = layout.clipped(shape, reach).tolist()
    if isinstance(shape, Box):
        return occ.Box(tuple(low), tuple(high))
    if isinstance(shape, Cylinder):
        base = (low[0] + high[0]) / 2, (low[1] + high[1]) / 2, low[2]
        return occ.Cylinder(base, occ.Z, shape.radius / layout.scale, high[2] - low[2])
    if isinstance(shape, Rectangle):
        return occ.WorkPlane().MoveTo(*low).Rectangle(high[0] - low[0], high[1] - low[1]).Face()
    outline, *holes = (_wire(layout, loop) for loop in shape.loops)
    face = occ.Face(occ.WorkPlane().Rectangle(1, 1).Face(), outline)
    return face - occ.Face(face, holes[0].Reversed()) if holes else face


def _wire(layout: Layout, loop: Loop) -> Body:
    edges = []
    for curve in loop:
        steps = math.ceil(np.ptp(curve.angles) / 180) if isinstance(curve, Arc) else 1
        for a, b in pairwise(np.linspace(0, 1, steps + 1)):
            start, middle, end = (
                occ.Pnt(*layout.scaled(curve.at(t)), 0) for t in (a, (a + b) / 2, b)
            )
            arc = isinstance(curve, Arc)
            edges.append(occ.ArcOfCircle(start, middle, end) if arc else occ.Segment(start, end))
    return occ.Wire(edges)


def _require_resolvable(layout: Layout, body: Body) -> None:
    for edge in body.edges:
        if edge.mass < THINNEST:
            offsets = 2 * THINNEST * np.array(list(product((-1, 1), repeat=layout.dimension)))
            regions = layout.region_at(_bounds(layout, edge).mean(axis=0) + offsets)
            raise layout.too_small(max(0, regions.max()), edge.mass, THINNEST)


def _frame(edge: Body) -> tuple[Floats, Floats, Floats]:
    """The middle of an edge, and two unit vectors across it: the first in the xy plane."""
    middle = sum(edge.parameter_interval) / 2
    point, tangent = (np.array([v.x, v.y, v.z]) for v in (edge.Value(middle), edge.Tangent(middle)))
    tangent /= np.linalg.norm(tangent)
    first = np.cross((0, 0, 1), tangent) if abs(tangent[2]) < 0.5 else np.array([1.0, 0, 0])
    return point, first, np.cross(tangent, first)


def _size_sides(layout: Layout, body: Body, resolution: Resolution) -> float:
    """Limit the size of elements on interfaces and near walls. Returns about how many there are."""
    sizes: dict[Body, float] = {}
    for part in _parts(layout, body):
        sides = _sides(layout, part)
        thickness = 2 * part.mass / sum(side.mass for side in sides)
        for side in sides:
            if (abs(bounds := _bounds(layout, side)) < layout.extent / 2 + 0.1).all():
                size = min(sizes.get(side, resolution.size), resolution.skin)
                # In a thin shell, a chord must not reach across to the other side.
                chord = math.sqrt(2 * thickness * np.ptp(bounds, axis=0).max())
                if layout.dimension == 3 and not resolution.mirrors:
                    # The free rim of a plate has a boundary layer as wide as the plate is thick.
                    chord = min(chord, 2 * np.ptp(bounds, axis=0).min())
                sizes[side] = min(size, chord) if _is_curved(layout, side) else size
    for side, size in sizes.items():
        side.maxh = size
    return sum(side.mass / size ** (layout.dimension - 1) for side, size in sizes.items())


def _is_curved(layout: Layout, side: Body) -> bool:
    if layout.dimension == 3:
        return bool(np.ptp(_bounds(layout, side), axis=0).min() > THINNEST / 2)
    return bool((side.end - side.start).Norm() < side.mass - _STEP)


def _mark_corners(
    layout: Layout, body: Body, resolution: Resolution, marks: Sequence[Point]
) -> bool:
    circle = _STEP * np.column_stack([_TURN.real, _TURN.imag])
    graded = False
    for vertex in body.vertices:
        point = np.array([vertex.p.x, vertex.p.y])
        if (abs(point) > layout.extent / 2 + _STEP).any():
            continue
        marked = any(np.linalg.norm(layout.scaled(mark) - point) < _STEP for mark in marks)
        grade = SHARP if marked else severity(layout.label_at(point + circle))
        if rings := resolution.rings_at(grade):
            vertex.hpref, graded = min(1, (rings + 0.5) / resolution.rings), True
    return graded


def _mark_edges(layout: Layout, body: Body, resolution: Resolution) -> bool:
    graded = False
    for edge in body.edges:
        point, first, second = _frame(edge)
        circle = _STEP * (np.outer(_TURN.real, first) + np.outer(_TURN.imag, second))
        if resolution.layers_at(severity(layout.label_at(point + circle))):
            edge.hpref, graded = 1, True
    return graded


def _is_whole(layout: Layout, body: Body, mesh: ngsolve.Mesh) -> bool:
    """Netgen may leave a piece out, or fold curved elements over, without an error."""
    sizes: Counter[str] = Counter()
    for part in _parts(layout, body):
        sizes[part.name] += part.mass
    return all(
        math.isclose(ngsolve.Integrate(1, mesh, definedon=mesh.Materials(name)), size, rel_tol=2e-2)
        for name, size in sizes.items()
    )
