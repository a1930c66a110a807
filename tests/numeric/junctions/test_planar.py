import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from derive import InputError
from numeric.constants import C0, ETA0
from numeric.junctions import Iris, Patch, Plane, Truncation, solve_obstacle, solve_planar_circuit
from numeric.shapes import Circle, Polygon, Rectangle, Sector
from tests.numeric.junctions.checks import assert_lossless_and_reciprocal, with_permittivity_doubled

pytest.importorskip("ngsolve")

A = 22.9e-3
STRIPLINE = Plane("H", 2.62)
SQUARE = [Rectangle((0, 0), (A, A))]
ADJACENT = [((0, 0.3 * A), (0, 0.7 * A)), ((0.3 * A, 0), (0.7 * A, 0))]
STRIP = [Rectangle((0, 0), (A, A / 4))]
ENDS = [((0, 0), (0, A / 4)), ((A, 0), (A, A / 4))]


def square(frequency, plane=STRIPLINE, tolerance=1e-4, **options):
    return solve_planar_circuit(plane, SQUARE, ADJACENT, frequency, tolerance=tolerance, **options)


def by_modal_sums(frequency, port_modes):
    """The square's Z with one index summed in closed form, and its higher port modes matched."""
    k, order = 2 * np.pi * frequency * np.sqrt(2.62) * A / C0, np.arange(port_modes)
    u, w = np.polynomial.legendre.leggauss(500)
    s, m = 0.5 + 0.2 * u, np.arange(10 * port_modes)[:, None]
    ports = np.cos(np.pi * np.outer(u + 1, order) / 2) * np.sqrt(np.where(order, 2, 1) / 0.4)
    ports *= 0.2 * w[:, None]
    gamma, norm = np.sqrt((m * np.pi) ** 2 - k**2 + 0j), np.sqrt(np.where(m, 2, 1))
    along = norm * np.cos(m * np.pi * s) @ ports
    green = (np.exp(-gamma * s) + np.exp(gamma * (s - 2))) / (1 - np.exp(-2 * gamma)) / gamma
    own, mutual = along.T @ (along / np.tanh(gamma) / gamma), along.T @ (norm * green @ ports)
    lines = np.tile(1 / np.sqrt((order * np.pi / 0.4) ** 2 - k**2 + 0j), 2)
    currents = np.linalg.inv(np.block([[own, mutual], [mutual.T, own]]) + np.diag(lines))
    return np.eye(2) - 2 * lines[0] * currents[::port_modes, ::port_modes]


def test_the_square_agrees_with_modal_sums():
    coarse, fine = (by_modal_sums(6e9, modes) for modes in (32, 64))
    exact = fine + (fine - coarse) / (2 ** (4 / 3) - 1)
    result = square(6e9, tolerance=1e-5)
    assert abs(result.s[0] - exact).max() < 1e-4 < abs(result.s[0] - coarse).max()


@pytest.mark.parametrize(
    ("plane", "wavenumber"),
    [
        (Plane("H", 4 - 1j, 1.5), lambda k: k * np.sqrt(6 - 1.5j)),
        (Plane("E", height=A), lambda k: np.sqrt(k**2 - (np.pi / A) ** 2)),
    ],
)
def test_a_straight_line_only_delays(plane, wavenumber):
    result = solve_planar_circuit(plane, STRIP, ENDS, 8e9)
    beta = wavenumber(2 * np.pi * 8e9 / C0)
    assert result.s[0] == pytest.approx(np.exp(-1j * beta * A) * (1 - np.eye(2)), abs=1e-6)
    voltage = result.voltage(8e9, [(A / 3, A / 8), (A / 3, A)])
    assert voltage[0] == pytest.approx(np.exp(-1j * beta * A / 3), abs=1e-5)
    assert np.isnan(voltage[1])


def test_on_a_resonance_of_the_closed_region_s_is_right_and_z_is_not_given():
    result = solve_planar_circuit(Plane("H"), STRIP, ENDS, C0 / (2 * A), tolerance=1e-7)
    assert result.s[0] == pytest.approx(np.eye(2) - 1, abs=1e-8)
    assert np.isnan(result.z).all()


def test_the_square_has_its_stop_band_at_its_degenerate_resonance():
    resonance = C0 / (2 * A * np.sqrt(2.62))
    below, on, above = abs(square(resonance * np.array([0.6, 1, 1.4])).s[:, 1, 0])
    assert on < min(below, above) / 20


def test_a_region_of_its_own_filling_is_a_line_of_its_own_impedance():
    filled = Patch(Rectangle((0, 0), (A / 2, A / 4)), eps_r=4)
    result = solve_planar_circuit(Plane("H", height=1e-3), [*STRIP, filled], ENDS, C0 / (4 * A))
    assert result.s[0, 0, 0] == pytest.approx((1 / 4 - 1) / (1 / 4 + 1), abs=1e-6)
    assert result.line_impedance(1e9) == pytest.approx([ETA0 * 4e-3 / A] * 2)


def test_a_thin_e_plane_wall_is_a_capacitive_iris():
    wall = Patch(Rectangle((A / 2 - 2e-6, A / 10), (A / 2 + 2e-6, A)), hole=True)
    found = solve_planar_circuit(Plane("E", height=A), [*STRIP, wall], ENDS, 10e9, tolerance=1e-3)
    delay = np.exp(-1j * A * np.sqrt((2 * np.pi * 10e9 / C0) ** 2 - (np.pi / A) ** 2))
    thin = solve_obstacle(A, A / 4, [Iris(Rectangle((0, 0), (A, A / 10)))], 10e9)
    assert found.s == pytest.approx(thin.s * delay, abs=3e-3)


def test_the_planes_respond_alike_at_translated_frequencies():
    guide = Plane("E", height=A)
    twin = STRIPLINE.translate(2.5e9, guide)
    assert twin == pytest.approx(np.hypot(2.5e9 * np.sqrt(2.62), C0 / (2 * A)))
    assert guide.translate(twin, STRIPLINE) == pytest.approx(2.5e9)
    assert square(twin, guide).s == pytest.approx(square(2.5e9).s * [[-1, 1], [1, -1]], abs=1e-5)


def test_the_sweep_is_the_direct_solution_also_at_a_sharp_resonance():
    band = np.append(np.linspace(1e9, 7.5e9, 40), 5.9725e9)
    swept = square(band, tolerance=1e-3, method="eigenmodes")
    direct = square(band[[0, 17, 39, 40]], tolerance=1e-5, method="direct")
    assert (
        abs(swept.s[[0, 17, 39, 40]] - direct.s).max(axis=(1, 2)) < swept.error[[0, 17, 39, 40]]
    ).all()
    assert_lossless_and_reciprocal(swept.s)


def test_a_truncated_series_is_the_one_in_cosines_and_knows_its_error():
    """Z = Σ n nᵀ/(kₙ² − k²) over the eight lowest modes of the square, with no higher port mode."""
    k = 2 * np.pi * 3e9 * np.sqrt(2.62) * A / C0
    m, n = np.array([(0, 0), (0, 1), (1, 0), (1, 1), (0, 2), (2, 0), (1, 2), (2, 1)]).T
    mean = np.cos(np.pi * np.array([n, m]) / 2) * np.sinc(0.2 * np.array([n, m]))
    couplings = np.sqrt(0.4 * np.where(m, 2, 1) * np.where(n, 2, 1)) * mean
    z = 1j * k * couplings / (np.pi**2 * (m**2 + n**2) - k**2) @ couplings.T
    result = square(3e9, method=Truncation(8, 0))
    assert result.z[0] == pytest.approx(z, rel=1e-6)
    assert result.error[0] == pytest.approx(abs(result.s - square(3e9).s).max(), rel=1e-2)


def test_a_second_port_mode_takes_power_and_is_reported():
    result = square([10e9, 10.5e9], tolerance=1e-3)
    assert result.second_cutoff == pytest.approx(C0 / (0.8 * A * np.sqrt(2.62)))
    assert result.complete.tolist() == [True, False]
    below, above = 1 - (abs(result.s[:, 0]) ** 2).sum(axis=1)
    assert abs(below) < 1e-9 and above > 1e-3


@pytest.mark.parametrize("plane", ["H", "E"])
def test_doubling_the_electric_term_of_the_action_doubles_the_permittivity(plane):
    changed = Plane(plane, 1, height=A, action=with_permittivity_doubled())
    assert square(5e9, changed).s == pytest.approx(square(5e9, Plane(plane, 2, height=A)).s)


@settings(max_examples=8)
@given(
    st.lists(st.floats(0.6, 1), min_size=3, max_size=6),
    st.floats(0.05, 0.45),
    st.sampled_from([STRIPLINE, Plane("E", height=3 * A)]),
    st.floats(2.3e9, 2.9e9),
)
def test_any_outline_is_lossless_and_reciprocal(radii, margin, plane, frequency):
    turns = 2 * np.pi * np.arange(len(radii)) / len(radii)
    corners = A * np.transpose([radii * np.cos(turns), radii * np.sin(turns)])
    sides = list(zip(corners, np.roll(corners, 1, axis=0), strict=True))[:3]
    ports = [(tuple(p + margin * (q - p)), tuple((p + q) / 2)) for p, q in sides]
    regions = [Polygon(tuple(map(tuple, corners))), Patch(Circle(A / 5), hole=True)]
    result = solve_planar_circuit(plane, regions, ports, frequency, tolerance=1e-2)
    assert_lossless_and_reciprocal(result.s)
    assert abs(result.s[0, 1, 0]) > 1e-3


def test_a_port_typed_with_few_digits_is_put_on_the_outline():
    bend = [Sector((1e-3, 3e-3), (0, 30))]
    ports = [((1e-3, 0), (3e-3, 0)), ((0.866e-3, 0.5e-3), (2.598e-3, 1.5e-3))]
    result = solve_planar_circuit(Plane("H"), bend, ports, 1e8, tolerance=1e-4)
    assert result.ports[1].end == pytest.approx((1.5e-3 * np.sqrt(3), 1.5e-3), rel=1e-12)
    assert abs(result.s[0, 1, 0]) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize(
    ("regions", "port", "words"),
    [
        (SQUARE, ((A / 2, 0), (A / 2, A)), "port.2.edge: is off the outline"),
        (SQUARE, ((A, A / 2), (A, 1.1 * A)), "off the outline"),
        (SQUARE, ((1.01 * A, 0), (1.01 * A, A)), "off the outline"),
        ([*SQUARE, Circle(A / 4, (A, A / 2))], ((A, 0), (A, A)), "off the outline"),
        (SQUARE, ((0, A / 2), (0, A)), "port.2.edge: overlaps port 1"),
        (SQUARE, ((A, 0), (A, 0)), "wider"),
    ],
)
def test_a_bad_port_is_named(regions, port, words):
    with pytest.raises(InputError, match=words):
        solve_planar_circuit(STRIPLINE, regions, [ADJACENT[0], port], 1e9)


def test_a_frequency_below_cut_off_is_named():
    with pytest.raises(InputError, match=r"frequency: 6 GHz is not above the cut-off.* 6.5456"):
        square([7e9, 6e9], Plane("E", height=A))


def test_regions_that_touch_at_a_point_are_refused():
    with pytest.raises(InputError, match=r"touches itself at \(0.0229, 0.0229\)"):
        solve_planar_circuit(STRIPLINE, [*SQUARE, Rectangle((A, A), (2 * A, 2 * A))], ADJACENT, 1e9)
