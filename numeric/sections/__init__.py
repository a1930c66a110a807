"""Derived forms on high-order finite elements, in any cross-section or solid.

form ─kernel→ density ─slots, pencil→ small matrices ─assembly→ NGSolve ─krylov→ modes
regions ─layout→ grid, unstructured or extruded mesh, finer at each level of `refinement`
"""

from numeric.sections.extra import require_ngsolve
from numeric.sections.modes import Mode, Modes
from numeric.sections.regions import Region
from numeric.sections.structure import Structure

__all__ = ["Mode", "Modes", "Region", "Structure", "require_ngsolve"]
