"""Scattering at junctions: planar circuits, obstacles in a guide, and the joint of two slabs."""

from numeric.junctions.cascade import Section
from numeric.junctions.obstacles import Iris, solve_obstacle
from numeric.junctions.planar import (
    Patch,
    PlanarScattering,
    Plane,
    Truncation,
    solve_planar_circuit,
)
from numeric.junctions.scattering import Scattering
from numeric.junctions.slabs import Slab, SlabScattering, solve_slab_junction

__all__ = [
    "Iris",
    "Patch",
    "PlanarScattering",
    "Plane",
    "Scattering",
    "Section",
    "Slab",
    "SlabScattering",
    "Truncation",
    "solve_obstacle",
    "solve_planar_circuit",
    "solve_slab_junction",
]
