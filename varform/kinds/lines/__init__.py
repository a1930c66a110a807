"""The kinds of planar transmission line."""

from varform.kinds.lines.layered import Cpw, Microstrip, PlanarLine, Slotline
from varform.kinds.lines.stripline import Stripline

__all__ = ["Cpw", "Microstrip", "PlanarLine", "Slotline", "Stripline"]
