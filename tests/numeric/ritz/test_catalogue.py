"""Every built-in form, with the automatic basis, against a structure that has a closed form."""

import numpy as np
import pytest
from numpy import pi
from scipy.optimize import brentq

import derive
from numeric.constants import EPS0, MU0
from numeric.ritz import Region, solve
from tests.numeric.ritz.actions import SQUARE, assert_honest

VACUUM = {"eps": 1, "mu": 1}
THICKNESS = 1e-6
DENSITY, STIFFNESS, COUPLING, PERMITTIVITY = 3260, 3.95e11, 1.55, 9.5 * EPS0
STIFFENED = STIFFNESS + COUPLING**2 / PERMITTIVITY
SPEED, K2 = np.sqrt(STIFFENED / DENSITY), 1 - STIFFNESS / STIFFENED
"""Aluminium nitride along its axis, in raw SI. Its shear waves are made fast, out of the way."""
SOLID = {
    "m": DENSITY,
    "c": np.diag([1, 1, 1, 100, 100, 100]) * STIFFNESS,
    "e": [[0] * 6, [0] * 6, [0, 0, COUPLING, 0, 0, 0]],
    "eps": PERMITTIVITY,
    "mu": MU0,
}
PLATE = {"z": [0, THICKNESS]}


def named(prefix):
    return [name for name in derive.FORMS if name.startswith(prefix)]


def in_power_of(result, values):
    return np.array(values) ** (2 if result.parameter.endswith("^2") else 1)


def test_box_has_neither_gradients_nor_spurious_modes():
    box = {"x": [0, 2], "y": [0, 1], "z": [0, 3]}
    result = solve("em-frequency-e", box, {"eps": 2, "mu": 1}, tolerance=1e-4)
    orders = np.array([[1, 0, 1], [1, 0, 2], [0, 1, 1], [2, 0, 1]])
    assert_honest(result, pi**2 / 2 * np.sum((orders / [2, 1, 3]) ** 2, axis=1), 1e-4)


@pytest.mark.parametrize("name", named("em-frequency"))
def test_cutoffs_of_a_square(name):
    result = solve(name, SQUARE, VACUUM, modes=5)
    assert_honest(result, in_power_of(result, pi * np.sqrt([1, 1, 2, 2, 4])))


def test_loss_turns_the_frequency():
    result = solve("em-frequency-lossy", {"x": [0, 1]}, {"eps": "4 - 1j", "mu": 1}, modes=2)
    assert_honest(result, [pi**2 / (4 - 1j)] * 2)


@pytest.mark.parametrize("name", named("em-propagation"))
def test_guide_with_a_slab(name):
    """Transverse resonance of the lowest mode that has no Ex."""

    def mismatch(beta):
        inside, outside = np.sqrt(3 * 2.5**2 - beta**2), np.sqrt(beta**2 - 2.5**2)
        return inside / np.tan(0.7 * inside) + outside / np.tanh(1.3 * outside)

    slab = Region({"x": [0, 0.7]}, {"eps": 3})
    guide = {"x": [0, 2], "y": [0, 0.9]}
    result = solve(name, guide, VACUUM | {"omega": 2.5}, regions=[slab], modes=1, tolerance=1e-5)
    assert_honest(result, in_power_of(result, [brentq(mismatch, 2.6, 4, xtol=1e-14)]), 1e-5)


def test_walls_by_face():
    result = solve("em-frequency-e", {"x": [0, 1]}, VACUUM, walls={"x+": ["magnetic"]}, modes=3)
    assert_honest(result, (pi * np.array([0.5, 0.5, 1.5])) ** 2)


@pytest.mark.parametrize("name", named("piezo-frequency"))
def test_thickness_resonance(name):
    """Electric walls short the plate if they fix φ, but not if they fix only the tangential E."""
    shorted = 2 / pi * brentq(lambda x: K2 * np.tan(x) - x, 1, pi / 2 - 1e-9, xtol=1e-15)
    first = 1 if name.endswith(("eh", "he")) else shorted
    result = solve(name, PLATE, SOLID, modes=2)
    assert_honest(result, in_power_of(result, np.array([first, 2]) * pi * SPEED / THICKNESS))


@pytest.mark.parametrize("name", ["piezo-frequency", "piezo-frequency-mixed"])
def test_insulated_potential_floats(name):
    result = solve(name, PLATE, SOLID, walls=["magnetic", "clamped"], modes=2)
    assert_honest(result, in_power_of(result, np.array([1, 2]) * pi * SPEED / THICKNESS))


def test_elastic_and_piezomagnetic_plates():
    result = solve("elastic-frequency", PLATE, {"m": 4, "c": SOLID["c"]}, modes=1)
    assert_honest(result, [pi * np.sqrt(STIFFNESS / 4) / THICKNESS])
    magnetic = SOLID | {"q": SOLID["e"], "mu": PERMITTIVITY}
    del magnetic["e"]
    result = solve("magnetoelastic-frequency", PLATE, magnetic, modes=1)
    assert_honest(result, [(pi * SPEED / THICKNESS) ** 2])


@pytest.mark.parametrize("name", [*named("piezo-propagation"), "magnetoelastic-propagation"])
def test_uniform_shear_wave_is_guided_by_a_free_plate(name):
    coupling = {"q" if name.startswith("magneto") else "e": 0}
    solid = {"m": 2000, "c": 8e10, "eps": EPS0, "mu": MU0, "omega": 1e9} | coupling
    result = solve(name, {"y": [0, THICKNESS]}, solid, modes=2)
    assert result.values[0] == pytest.approx(1e9 * np.sqrt(2000 / 4e10), rel=1e-9)


def test_admittance_of_a_plate():
    omega = 2e10
    phase = omega * THICKNESS / SPEED / 2
    exact = 1j * omega * PERMITTIVITY / THICKNESS / (1 - K2 * np.tan(phase) / phase)
    values = SOLID | {"omega": omega, "V": f"z/{THICKNESS}"}
    assert_honest(solve("piezo-admittance", PLATE, values), [exact])


@pytest.mark.parametrize("name", named("capacitance"))
def test_energy_of_a_harmonic_potential(name):
    result = solve(name, SQUARE, {"eps": 3, "V": "exp(x)*sin(y)"})
    assert_honest(result, [3 * (np.e**2 - 1) / 2])


def test_impedance_of_a_line():
    current = [0, "1 - z", 0]
    values = VACUUM | {"omega": 1, "Ki": current, "Kk": [0, "z", 0]}
    assert_honest(solve("em-impedance", {"z": [0, 1]}, values), [1j / np.sin(1)])


def test_reaction_vanishes_on_a_mode():
    mode = {"E": [["sin(pi*z)", 0, 0]], "H": [[0, "j*cos(pi*z)", 0]]}
    on, off = (solve("em-reaction", {"z": [0, 1]}, VACUUM | {"omega": w}, mode) for w in ("pi", 3))
    assert (on.values[0], off.values[0]) == pytest.approx((0, 1j * (pi - 3)), abs=1e-12)
