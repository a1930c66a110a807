import numpy as np
import pytest
from scipy.optimize import brentq

from derive.errors import NoAnswerError
from numeric.acoustics import surface_wave
from numeric.constants import EPS0
from numeric.materials import material
from tests.numeric.acoustics.reference import stroh, surface_rows


@pytest.mark.parametrize(
    ("name", "cut", "published"),
    [("LiNbO3", "YZ", 3488), ("LiNbO3", "128YX", 3979), ("quartz", "ST-X", 3158)],
)
def test_published_free_velocities(name, cut, published):
    assert surface_wave(material(name, cut)).velocity == pytest.approx(published, abs=1)


def test_an_off_axis_cut_holds_the_rotation_convention():
    solid = material("LiNbO3", (20, 65, 35))
    found = [surface_wave(solid, metallised=each).velocity for each in (False, True)]
    assert found == pytest.approx([3500.41145104, 3452.70109749], 1e-10)  # by partial waves


def test_rayleighs_equation():
    solid = material("fused_silica")
    ratio = solid.cE[3, 3] / solid.cE[0, 0]
    root = brentq(
        lambda x: (2 - x) ** 2 - 4 * np.sqrt((1 - x) * (1 - ratio * x)), 0.5, 1, xtol=1e-15
    )
    wave = surface_wave(solid)
    assert wave.velocity == pytest.approx(
        np.sqrt(root * solid.cE[3, 3] / solid.density), wave.error
    )


@pytest.mark.parametrize("name", ["PZT-4", "PZT-5H", "ZnO", "AlN"])
@pytest.mark.parametrize("metallised", [False, True])
def test_bleustein_and_gulyaevs_formula_however_deep_the_wave(name, metallised):
    solid = material(name)
    eps = solid.epsS_rel[0, 0]
    stiffening = solid.e[0, 4] ** 2 / (EPS0 * eps)
    stiffness = solid.cE[3, 3] + stiffening
    decay = stiffening / stiffness / (1 if metallised else 1 + eps)
    wave = surface_wave(solid.rotated("YX"), "shear", metallised=metallised)
    assert wave.velocity == pytest.approx(
        np.sqrt(stiffness / solid.density * (1 - decay**2)), 1e-12
    )


def test_the_profile_of_a_rayleigh_wave():
    solid = material("fused_silica")
    wave = surface_wave(solid)
    profile = wave.profile(2 * np.pi, 10)
    q, s = np.sqrt(1 - wave.velocity**2 * solid.density / solid.cE[[0, 3], [0, 3]])
    upward = np.exp(q * profile.height) - 2 / (1 + s**2) * np.exp(s * profile.height)
    assert profile.displacement[:, 2] == pytest.approx(upward / upward.min(), abs=1e-10)


def test_the_leaky_wave_of_36yx_lithium_tantalate():
    solid = material("LiTaO3", "36YX")
    free, metallised = (surface_wave(solid, "leaky", metallised=each) for each in (False, True))
    assert free.velocity == pytest.approx(4226.3329046 + 0.0159015j, 1e-10)  # by partial waves
    assert metallised.velocity == pytest.approx(4108.7679215 + 0.0197517j, 1e-10)
    beta = 1 / free.velocity
    assert free.attenuation == pytest.approx(
        -20 * np.log10(np.exp(2 * np.pi * beta.imag / beta.real))
    )


@pytest.mark.parametrize(
    ("name", "cut", "wave", "radiating"),
    [
        ("LiNbO3", "41YX", "leaky", 1),
        ("LiNbO3", (5, -26, 3), "leaky", 1),
        ("GaAs", (0, 0, 40), "leaky", 1),
        ("LiTaO3", (90, 90, 31), "longitudinal", 2),
    ],
)
def test_a_leaky_wave_meets_the_boundary_conditions_while_radiating(name, cut, wave, radiating):
    solid = material(name, cut)
    p, waves = stroh(solid, surface_wave(solid, wave, metallised=True).velocity)
    order = np.argsort(p.imag)  # the waves that radiate grow slowly with depth
    kept = np.r_[order[4 - radiating : 4], order[4 + radiating :]]
    sizes = np.linalg.svd(surface_rows("short", 1) @ waves[:, kept], compute_uv=False)
    assert sizes[-1] < 1e-11 * sizes[0]


def test_the_leaky_wave_of_gaas_loses_nothing_along_110():
    solid = material("GaAs", (0, 0, 45))
    assert surface_wave(solid, "leaky").velocity == pytest.approx(
        surface_wave(solid).velocity, 1e-11
    )


@pytest.mark.parametrize(("euler", "wave"), [((20, 65, 35), "rayleigh"), ((0, -26, 4), "leaky")])
def test_power_flows_along_the_normal_to_the_slowness_curve(euler, wave):
    before, at, after = (
        surface_wave(material("LiNbO3", np.add(euler, (0, 0, turn))), wave)
        for turn in (-1e-3, 0, 1e-3)
    )
    slope = (after.velocity - before.velocity).real / np.radians(2e-3) / at.velocity.real
    assert at.power_flow_angle == pytest.approx(np.degrees(np.arctan(slope)), 1e-6)


@pytest.mark.parametrize(
    ("name", "cut", "wave", "reason"),
    [
        ("fused_silica", None, "shear", "not piezoelectric"),
        ("LiNbO3", (20, 65, 35), "shear", "radiates"),
        ("fused_silica", None, "leaky", "both shear waves"),
        ("LiNbO3", "YZ", "leaky", "between the bulk waves"),
    ],
)
def test_a_cut_without_the_wave_gives_the_reason(name, cut, wave, reason):
    with pytest.raises(NoAnswerError, match=reason):
        surface_wave(material(name, cut), wave)
