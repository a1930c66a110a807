import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from derive import InputError
from numeric.constants import C0
from numeric.junctions import Iris, Section, solve_obstacle
from numeric.shapes import Rectangle
from tests.numeric.junctions.checks import assert_lossless_and_reciprocal, with_permittivity_doubled

A, B, F = 22.86e-3, 10.16e-3, 10e9
K = 2 * np.pi * F / C0
BETA = np.sqrt(K**2 - (np.pi / A) ** 2)


def iris(x0, x1, y0=0, y1=1):
    return Iris(Rectangle((x0 * A, y0 * B), (x1 * A, y1 * B)))


def solve(*elements, frequency=F, **options):
    return solve_obstacle(A, B, elements, frequency, **options)


def susceptance(result):
    return (-2 * result.s[0, 0, 0] / result.s[0, 1, 0]).imag


def test_capacitive_iris_of_half_the_height():
    """Exact, by the Wiener–Hopf method: B/Y₀ = 2 tan Σ (−1)ⁿ⁺¹ arcsin(βb/2nπ)."""
    n = np.arange(1, 200_001)
    partial = np.cumsum((-1.0) ** (n + 1) * np.arcsin(BETA * B / (2 * np.pi * n)))
    exact = 2 * np.tan(partial[-2:].mean())
    assert susceptance(solve(iris(0, 1, 0.25, 0.75))) == pytest.approx(exact, rel=1e-9)


def test_an_iris_on_the_wall_is_half_of_a_centred_one():
    aperture = Rectangle((0.2 * A, 0), (0.9 * A, 0.2 * B))
    half = solve_obstacle(A, B / 2, [Iris(aperture)], F)
    assert half.s == pytest.approx(solve(iris(0.2, 0.9, 0.3, 0.7)).s, abs=1e-6)


def test_a_small_square_hole_has_its_polarisability():
    """Cohn's 0.259 d³, measured in an electrolytic tank."""
    d = 0.3e-3
    hole = Iris(Rectangle(((A - d) / 2, (B - d) / 2), ((A + d) / 2, (B + d) / 2)))
    assert susceptance(solve(hole)) == pytest.approx(-A * B / (2 * BETA * 0.259 * d**3), rel=6e-3)


def by_plain_sums(first, second, length, eps_r, count):
    """Two irises by mode matching with textbook admittances, and `count` modes along each side."""

    def overlaps(low, high, side, function, count):
        angle = (np.arange(400) + 0.5) * np.pi / 400
        x = (low + (high - low) * (np.cos(angle) + 1) / 2) / side
        guide = function(np.pi * np.outer(np.arange(count), x)) * np.sqrt(2)
        guide[0] /= np.sqrt(2)
        along_edge = np.sin(angle) if function is np.sin else 1
        return guide * along_edge @ function(np.outer(angle, np.arange(7)))

    kx, ky = np.meshgrid(np.arange(count) * np.pi / A, np.arange(count) * np.pi / B, indexing="ij")
    kx, ky = kx.ravel()[1:, None], ky.ravel()[1:, None]
    across, fields = np.hypot(kx, ky), []
    for each in (first, second):
        (x0, y0), (x1, y1) = each.aperture.bounds
        cx, sx = (overlaps(x0, x1, A, f, count) for f in (np.cos, np.sin))
        cy, sy = (overlaps(y0, y1, B, f, count) for f in (np.cos, np.sin))
        ex, ey = np.kron(cx, sy[:, 1:])[1:] / across, np.kron(sx[:, 1:], cy)[1:] / across
        fields.append(np.block([[-ky * ex, kx * ey], [kx * ex, ky * ey]]))

    def line(eps):
        gamma = np.sqrt(across**2 - eps * K**2 + 0j)
        return np.vstack([gamma, gamma]), np.vstack([gamma, -eps * K**2 / gamma]) / (1j * BETA)

    (_, empty), (gamma, filled) = line(1), line(eps_r)
    fade = np.exp(-gamma * length)
    own, mutual = empty + filled * (1 + fade**2) / (1 - fade**2), -2 * filled * fade / (1 - fade**2)
    blocks = [[p.T @ ((own if p is q else mutual) * q) for q in fields] for p in fields]
    left, right = (each[count - 1] for each in fields)
    drives = np.block([[left, 0 * left], [0 * right, right]])
    return 2 * drives @ np.linalg.solve(np.block(blocks), drives.T) - np.eye(2)


def test_unlike_rectangular_irises_close_together_agree_with_mode_matching():
    first, second = iris(0.1, 0.8, 0.2, 0.9), iris(0.3, 0.95, 0.1, 0.6)
    coarse, fine = (by_plain_sums(first, second, 3e-3, 2.2, count) for count in (80, 160))
    found = solve(first, Section(3e-3, 2.2), second, tolerance=1e-4).s[0]
    assert abs(found - (2 * fine - coarse)).max() < 5e-4 < abs(found - fine).max()


@pytest.mark.parametrize("eps_r", [2.56, 4 - 1j])
def test_a_filled_section_is_a_line(eps_r):
    inside = np.sqrt(eps_r * K**2 - (np.pi / A) ** 2)
    z = BETA / inside / 1j / np.array([np.tan(inside * 5e-3), np.sin(inside * 5e-3)])
    assert solve(Section(5e-3, eps_r)).z[0, 0] == pytest.approx(z)


def test_distant_elements_cascade_as_two_ports():
    def transfer(*elements):
        (s11, s12), (s21, s22) = solve(*elements).s[0]
        return np.array([[s12 * s21 - s11 * s22, s11], [-s22, 1]]) / s21

    parts = (
        Section(4e-3, 2 - 0.1j),
        Section(0.12),
        iris(0.1, 0.6),
        Section(0.12),
        iris(0, 1, 0, 0.4),
    )
    assert transfer(*parts) == pytest.approx(np.linalg.multi_dot([*map(transfer, parts)]), rel=1e-7)


def test_a_cavity_exactly_on_its_closed_resonance():
    elements = iris(0.3, 0.7), Section(np.pi / BETA), iris(0.2, 0.7)
    s = solve(*elements, frequency=F * (1 + np.array([-1e-4, 0, 1e-4]))).s
    assert s[1] == pytest.approx((s[0] + s[2]) / 2, abs=1e-6)
    assert_lossless_and_reciprocal(s)


def test_a_half_wave_section_has_s_and_no_z():
    result = solve(Section(np.pi / BETA))
    assert result.s[0] == pytest.approx(np.array([[0, -1], [-1, 0]]))
    assert np.isnan(result.z).all()


def test_irises_in_one_plane_are_their_intersection():
    assert solve(iris(0, 0.7), iris(0.2, 1)).s == pytest.approx(solve(iris(0.2, 0.7)).s)


def test_the_estimate_covers_the_error():
    exact, rough = (solve(iris(0.1, 0.6, 0.2, 0.6), tolerance=t) for t in (1e-7, 1e-3))
    assert 0 < abs(rough.s - exact.s).max() < rough.error[0] < 1e-3


def test_only_a_mode_that_can_be_excited_makes_s_incomplete():
    assert solve(iris(0.3, 0.7), frequency=[12e9, 14e9, 20e9]).complete.tolist() == [1, 1, 0]
    leaky = solve(iris(0.1, 0.5), frequency=14e9)
    assert leaky.second_cutoff == pytest.approx(C0 / A)
    assert not leaky.complete[0]
    assert (abs(leaky.s[0, 0]) ** 2).sum() < 0.99


def test_doubling_the_electric_term_of_the_action_lowers_the_frequency():
    elements = iris(0, 1, 0.2, 0.6), Section(4e-3, 2), iris(0.2, 0.7)
    changed = solve(*elements, frequency=F / np.sqrt(2), action=with_permittivity_doubled())
    assert changed.s == pytest.approx(solve(*elements).s, abs=1e-8)


spans = st.tuples(st.sampled_from([0, 0.03, 0.2, 0.37]), st.sampled_from([0.5, 0.63, 0.9, 1]))
irises = st.builds(lambda x, y: iris(*x, *y), spans, spans)
sections = st.builds(Section, st.floats(2e-3, 2e-2), st.floats(1, 6), st.floats(1, 2))


@settings(max_examples=12)
@given(st.lists(st.one_of(irises, sections), min_size=1, max_size=4), st.floats(7e9, 13e9))
def test_any_cascade_is_lossless_reciprocal_and_reversible(elements, frequency):
    result = solve(*elements, frequency=frequency, tolerance=1e-2)
    assert_lossless_and_reciprocal(result.s, 1e-9 + result.error[0])
    turned = solve(*elements[::-1], frequency=frequency, tolerance=1e-2)
    assert turned.s[0, ::-1, ::-1] == pytest.approx(result.s[0], abs=1e-9)


@pytest.mark.parametrize(
    ("elements", "frequency", "words"),
    [
        ([iris(0.2, 0.7)], 6e9, "frequency: 6 GHz is not above the cut-off .* 6.557"),
        ([iris(0.2, 1.1)], F, "element.1.aperture: reaches outside"),
        ([iris(0, 0.4), iris(0.5, 1)], F, "element.2.aperture: leaves the guide shut"),
        ([iris(1e-6, 0.4)], F, "strip of metal"),
        ([iris(0, 0.4), Section(1e-9), iris(0, 0.5)], F, "too close"),
        ([iris(0.2, 0.7)], 1e13, "check the units"),
    ],
)
def test_bad_input_is_named(elements, frequency, words):
    with pytest.raises(InputError, match=words):
        solve(*elements, frequency=frequency)
