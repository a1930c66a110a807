from math import inf
from pathlib import Path

import numpy as np
import pytest

from numeric.lines import Layer, handbook, solve_static, stripline


def test_the_synthesis_gives_every_entry_and_blank_of_table_5_8():
    table = np.genfromtxt(Path(__file__).with_name("handbook_table.csv"), delimiter=",")
    assert table.shape == (46, 9)
    for coupling, *printed in table:
        sizes = [handbook.broadside_synthesis(coupling, 50, eps) for eps in (2.6, 4, 10)]
        widths, spacings = np.transpose([size or (np.nan, np.nan) for size in sizes])
        found = [*handbook.Pair.of_coupler(coupling), *spacings, *widths]
        np.testing.assert_allclose(found, printed, atol=5.01e-4, rtol=0)


@pytest.mark.parametrize(
    ("formula", "arrangement", "sizes", "least", "most"),
    [
        (handbook.edge_coupled, "edge", (0.5, 0.1, 2.2), 0, 1e-6),
        (handbook.edge_coupled, "edge", (80, 0.1, 2.2), 0, 1e-6),
        (handbook.edge_coupled, "edge", (0.6, 0.5, 2.2, 0.02), 1e-4, 0.03),
        (handbook.broadside, "broadside", (0.534, 0.223, 2.6), 1e-4, 2e-3),
        (handbook.broadside, "broadside", (0.6, 0.2, 2.6, 0.01), 1e-4, 0.03),
        (handbook.upright, "upright", (0.2, 0.2, 2.6), 1e-3, 0.01),
    ],
)
def test_each_formula_is_as_near_the_field_solution_as_is_claimed(
    formula, arrangement, sizes, least, most
):
    width, spacing, eps_r, thickness = (*sizes, 0)[:4]
    line = stripline(
        width, Layer(1, eps_r), spacing=spacing, arrangement=arrangement, metal_thickness=thickness
    )
    field = solve_static(line, 1e-4 if thickness else 1e-7).z0
    assert least <= abs(formula(*sizes) / field - 1).max() <= most


def test_strips_far_apart_are_not_coupled():
    assert handbook.edge_coupled(1, inf).coupling > 250
