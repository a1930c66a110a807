from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from derive.errors import NoAnswerError
from numeric.acoustics import Layer, Resonator
from numeric.materials import material

AREA, H = 1e-8, 1e-6
ALN, METAL = Layer(material("AlN"), H), Layer(material("aluminium"), 0.1 * H)
MIRROR = [Layer(material("sapphire"), 0.55 * H), Layer(material("fused_silica"), 0.3 * H)] * 3
FREQUENCIES = np.linspace(0.3e9, 9e9, 12)


def line(layer, q):
    """The impedance, speed and kt² of a layer's longitudinal wave."""
    t = layer.material.tensors()
    stiffening = t["e"][2, 2, 2] ** 2 / t["eps"][2, 2]
    stiffness = t["c"][2, 2, 2, 2] * (1 + 1j / q) + stiffening
    return np.sqrt(stiffness * t["m"]), np.sqrt(stiffness / t["m"]), stiffening / stiffness


def mason(frequency, below, film, above, q=np.inf):
    """Mason's model: one driven layer between two transmission-line loads."""
    omega = 2 * np.pi * frequency

    def load(inwards):
        z = 0
        for layer in inwards:
            own, speed, _ = line(layer, q)
            turn = 1 if np.isinf(layer.thickness) else 1j * np.tan(omega * layer.thickness / speed)
            z = own * (z + own * turn) / (own + z * turn)
        return z

    own, speed, kt2 = line(film, q)
    a, b, half = load(below) / own, load(above[::-1]) / own, omega * film.thickness / speed / 2
    ratio = ((a + b) * np.cos(half) ** 2 + 1j * np.sin(2 * half)) / (
        (a + b) * np.cos(2 * half) + 1j * (a * b + 1) * np.sin(2 * half)
    )
    clamped = film.material.tensors()["eps"][2, 2] * AREA / film.thickness
    return (1 - kt2 * np.tan(half) / half * ratio) / (1j * omega * clamped)


def resonator(below, above, q=np.inf):
    return Resonator([*below, ALN, *above], AREA, range(len(below), len(below) + 1), q)


STACKS = {
    "bare": ([], [], np.inf),
    "electrodes": ([METAL], [METAL, Layer(material("ZnO"), 0.2 * H)], np.inf),
    "lossy": ([METAL], [METAL], 300),
    "mirror": ([Layer(material("Si")), *MIRROR, METAL], [METAL], 2000),
    "transducer": ([Layer(material("sapphire")), METAL], [], np.inf),
    "buried": ([Layer(material("fused_silica"))], [Layer(material("aluminium"))], np.inf),
    "overtone": ([Layer(material("sapphire"), 100 * H), METAL], [METAL], 1e4),
}


@pytest.mark.parametrize("name", STACKS)
def test_the_impedance_is_masons_within_the_stated_error(name):
    below, above, q = STACKS[name]
    device = resonator(below, above, q)
    deviation = abs(device.impedance(FREQUENCIES) / mason(FREQUENCIES, below, ALN, above, q) - 1)
    assert (deviation <= device.error(FREQUENCIES)).all()
    assert device.error(FREQUENCIES).max() < 1e-9


@pytest.mark.parametrize("name", STACKS)
def test_the_resonance_is_a_zero_and_a_pole_of_masons_impedance(name):
    below, above, q = STACKS[name]
    found = resonator(below, above, q).resonance()
    zero = found.f_series * (1 + 0.5j / found.q_series)
    pole = found.f_parallel * (1 + 0.5j / found.q_parallel)
    at_zero, between, at_pole = abs(
        mason(np.array([zero, (zero + pole) / 2, pole * (1 + 1e-14)]), below, ALN, above, q)
    )
    assert at_zero < 1e-4 * between < 1e-8 * at_pole


def test_a_bare_plate_has_its_closed_form_resonance_and_coupling():
    _, speed, kt2 = np.real(line(ALN, np.inf))
    half = brentq(lambda x: kt2 * np.tan(x) - x, 1, 1.57, xtol=1e-15)
    found = resonator([], []).resonance()
    assert found.f_parallel == pytest.approx(speed / (2 * H), found.error)
    assert found.f_series == pytest.approx(half * speed / (np.pi * H), found.error)
    assert found.k2_eff == pytest.approx(kt2, found.error / kt2)


@pytest.mark.parametrize("name", ["electrodes", "lossy", "mirror"])
def test_the_circuit_follows_the_impedance_round_the_resonance(name):
    device = resonator(*STACKS[name])
    x = device.resonance()
    frequency = x.f_series * np.array([0.99, 0.999, 1.005, 1.04])
    s = 2j * np.pi * frequency
    circuit = 1 / (s * x.c0 + 1 / (x.r1 + s * x.l1 + 1 / (s * x.c1)))
    assert circuit == pytest.approx(device.impedance(frequency), 0.02)


def test_a_mirror_resonates_where_its_film_does():
    found = resonator(*STACKS["mirror"]).resonance()
    assert found.f_series == pytest.approx(resonator([METAL], [METAL]).resonance().f_series, 0.03)


@given(st.tuples(*[st.floats(0, 180)] * 3))
def test_a_plate_of_any_cut_is_the_sum_of_its_three_thickness_waves(euler):
    solid = material("LiNbO3", euler)
    t = solid.tensors()
    e, eps = t["e"][2, :, 2], t["eps"][2, 2]
    stiffness, shapes = np.linalg.eigh(t["c"][:, 2, :, 2] + np.outer(e, e) / eps)
    half = np.pi * FREQUENCIES[:, None] * H * np.sqrt(solid.density / stiffness)
    motional = ((e @ shapes) ** 2 / (eps * stiffness) * np.tan(half) / half).sum(1)
    expected = (1 - motional) * H / (2j * np.pi * FREQUENCIES * eps * AREA)
    assert Resonator([Layer(solid, H)], AREA).impedance(FREQUENCIES) == pytest.approx(
        expected, 1e-9
    )


@given(st.tuples(*[st.sampled_from([0, 30, 45, 90])] * 3), st.sampled_from(["LiNbO3", "PZT-4"]))
def test_a_little_loss_leaves_the_first_pair_where_it_was(euler, name):
    ideal = Resonator([Layer(material(name, euler), H), METAL], AREA)
    before, after = ideal.resonance(), replace(ideal, q=1e4).resonance()
    assert after.f_series == pytest.approx(before.f_series, 1e-7)
    assert after.f_parallel == pytest.approx(before.f_parallel, 1e-7)


def test_an_undriven_mode_between_the_zero_and_the_pole_is_passed_over():
    """A turn in the plane changes nothing, but puts the undriven shear among those solved."""
    plain, turned = (
        Resonator([Layer(material("PZT-4", (0, 30, angle)), H), METAL], AREA).resonance()
        for angle in (0, 30)
    )
    assert (turned.f_series, turned.f_parallel) == pytest.approx(
        (plain.f_series, plain.f_parallel), 1e-10
    )


def test_at_cut_quartz_has_its_published_frequency_constant():
    found = Resonator([Layer(material("quartz", "AT"), 1e-3)], 1e-4).resonance()
    assert found.f_parallel * 1e-3 == pytest.approx(1661, abs=1)


def test_an_inverted_pair_skips_the_fundamental_and_a_floating_metal_adds_no_voltage():
    inverted = replace(ALN, material=material("AlN", (0, 180, 0)))
    single, pair = resonator([], []), Resonator([ALN, inverted], AREA)
    assert pair.resonance().f_series == pytest.approx(single.resonance().f_series, 1e-10)
    floating = Resonator([ALN, METAL, inverted], AREA)
    assert floating.impedance(1e3) == pytest.approx(2 * single.impedance(1e3), 1e-9)


def test_a_dielectric_is_a_capacitor_without_a_resonance():
    silica = Resonator([Layer(material("fused_silica"), H)], AREA)
    capacitance = material("fused_silica").tensors()["eps"][2, 2] * AREA / H
    assert silica.impedance(1e9) == pytest.approx(1 / (2j * np.pi * 1e9 * capacitance), 1e-12)
    with pytest.raises(NoAnswerError, match="drives no motion"):
        silica.resonance()
