"""Derived forms on high-order finite elements, in any cross-section or solid."""

from numeric.sections.extra import require_ngsolve

__all__ = ["require_ngsolve"]
