"""The kinds that put a form on finite elements."""

from varform.kinds.sections.acoustic import AcousticResonator, AcousticWaveguide
from varform.kinds.sections.electromagnetic import Cavity, Waveguide

__all__ = ["AcousticResonator", "AcousticWaveguide", "Cavity", "Waveguide"]
