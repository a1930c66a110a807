"""The layered acoustic kinds."""

from varform.kinds.acoustics.resonator import ThicknessResonator
from varform.kinds.acoustics.surface import SurfaceWave
from varform.kinds.acoustics.waveguide import LayeredWaveguide

__all__ = ["LayeredWaveguide", "SurfaceWave", "ThicknessResonator"]
