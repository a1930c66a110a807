"""Junctions: planar circuits, obstacles in a rectangular guide, and the joint of two slabs."""

from varform.kinds.junctions.obstacle import WaveguideObstacle
from varform.kinds.junctions.planar import PlanarCircuit
from varform.kinds.junctions.slab import SlabJunction

__all__ = ["PlanarCircuit", "SlabJunction", "WaveguideObstacle"]
