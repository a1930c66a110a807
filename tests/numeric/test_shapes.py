import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from derive.errors import InputError
from numeric.shapes import Box, Circle, Cylinder, Polygon, Rectangle, Sector


def enclosed(shape):
    """The area inside the loops, by the shoelace formula."""
    total = 0
    for loop in shape.loops:
        x, y = np.array([curve.at(t) for curve in loop for t in np.linspace(0, 1, 400)]).T
        total += (x * np.roll(y, -1) - y * np.roll(x, -1)).sum() / 2
    return total


@pytest.mark.parametrize(
    ("shape", "area"),
    [
        (Rectangle((3, 1), (0, 3)), 6),
        (Polygon(((0, 0), (0, 2), (1, 2), (1, 1), (2, 1), (2, 0), (0, 0))), 3),
        (Circle(2, (1, -1)), 4 * math.pi),
        (Sector((1, 2), (-45, 225), (1, 1)), 2.25 * math.pi),
        (Sector((2, 0), (90, 0)), math.pi),
        (Sector((1, 2), (0, 360)), 3 * math.pi),
    ],
)
def test_loops_bounds_and_contains_describe_the_same_area(shape, area):
    points = np.random.default_rng(0).uniform(*shape.bounds, (40_000, 2))
    assert enclosed(shape) == pytest.approx(area, rel=1e-4)
    assert shape.contains(points).mean() * np.ptp(shape.bounds, axis=0).prod() == pytest.approx(
        area, rel=0.02
    )


def test_a_cylinder_fills_a_quarter_pi_of_its_box():
    cylinder = Cylinder(1, (3, 1), (5, 0))
    points = np.random.default_rng(0).uniform((4, -1, 0), (6, 1, 4), (40_000, 3))
    box = Box(*map(tuple, cylinder.bounds))
    assert cylinder.contains(points).sum() / box.contains(points).sum() == pytest.approx(
        math.pi / 4, rel=0.02
    )


@pytest.mark.parametrize(
    ("make", "arguments", "words"),
    [
        (Polygon, [((0, 0), (1, 1), (1, 0), (0, 1))], "crosses itself: side 1 meets side 3"),
        (Polygon, [((0, 0), (2, 0), (2, 1), (1, 0), (0, 1))], "crosses itself"),
        (Polygon, [((0, 0), (2, 0), (1, 0), (1, 1))], "crosses itself"),
        (Polygon, [((0, 0), (1, 1), (2, 2))], "empty"),
        (Polygon, [()], "empty"),
        (Rectangle, [(0, 1), (2, 1)], "empty.*same y"),
        (Box, [(0, 0, 1), (1, 1, 1)], "empty.*same z"),
        (Circle, [0], "empty"),
        (Sector, [(1, 1), (0, 90)], "empty"),
        (Sector, [(0, 1), (0, 400)], "overlaps"),
        (Cylinder, [1, (2, 2)], "empty"),
    ],
)
def test_a_bad_shape_is_named(make, arguments, words):
    with pytest.raises(InputError, match=words):
        make(*arguments)


@given(st.integers(4, 12), st.integers(0, 99), st.sampled_from([1e-9, 1, 1e6]))
def test_a_convex_polygon_crosses_itself_once_two_corners_are_swapped(count, seed, scale):
    angles = 2 * np.pi * (np.arange(count) + np.random.default_rng(seed).random(count) / 2) / count
    points = [(scale * math.cos(a), scale * math.sin(a)) for a in angles]
    assert enclosed(Polygon(tuple(points))) > 0
    with pytest.raises(InputError, match="crosses itself"):
        Polygon((points[1], points[0], *points[2:]))
