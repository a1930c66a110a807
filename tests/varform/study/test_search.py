import math
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import varform
from tests.varform.toy import PLATES, Z0, C

pytestmark = pytest.mark.usefixtures("plates")


def meet(target, **changes):
    return varform.solve(PLATES | changes | {"target": target}).rows


@settings(suppress_health_check=list(HealthCheck), max_examples=15)
@given(st.floats(-4, 4))
def test_a_size_is_found_within_its_stated_error_over_eight_decades(power):
    [row] = meet({"z0": Z0 * 10**power, "vary": "width"})
    assert abs(row["width"] / (2e-3 / 10**power) - 1) <= row["error"] <= 1e-6


def test_the_key_need_not_be_in_the_file():
    bare = {key: value for key, value in PLATES.items() if key != "width"}
    [row] = varform.solve(bare | {"target": {"z0": "50 Ω", "vary": "width"}}).rows
    assert row["width"] == pytest.approx(2e-3 * Z0 / 50)


def test_an_angle_is_found_from_a_start_with_no_slope():
    [row] = meet({"eps_eff": 4.25, "vary": "euler.2"})
    assert row["euler.2"] == pytest.approx(30)


def test_between_picks_the_root():
    [row] = meet({"eps_eff": 4.25, "vary": "euler.2", "between": [100, 180]})
    assert row["euler.2"] == pytest.approx(150)


@pytest.mark.parametrize("start", ["1 GHz", "500 GHz"])
def test_a_root_beside_a_region_with_no_answer(start):
    [row] = meet({"beta": 4 * math.pi * 98e9 / C, "vary": "frequency"}, frequency=start)
    assert row["frequency"] == pytest.approx(98e9)


def test_a_hopeless_search_ends_soon(plates):
    with pytest.raises(varform.InputError, match="out of reach"):
        varform.solve(plates(target={"z0": -5, "vary": "width"}, log="log"))
    assert len(Path("log").read_text().splitlines()) <= 11


def test_the_row_can_be_chosen():
    rows = meet({"beta": 100, "vary": "frequency", "row": 2}, frequency=1e9, modes=2)
    assert [row["beta"] for row in rows] == pytest.approx([50, 100])


def test_two_keys_for_a_result_and_a_summary_value():
    [row] = meet({"z0": 50, "height": "25 mil", "vary": ["width", "layer.1.thickness"]})
    assert row["layer.1.thickness"] == pytest.approx(635e-6)
    assert row["width"] == pytest.approx(376.73 * 635e-6 / 100)


def test_a_weak_dependence_is_met_with_a_finer_tolerance():
    layers = [{"thickness": 1}, {"thickness": 0.001}]
    [row] = meet({"z0": 376.73 * 1.002 / 2, "vary": "layer.2.thickness"}, layer=layers)
    assert abs(row["layer.2.thickness"] / 2e-6 - 1) <= row["error"] <= 1e-6


def test_each_point_of_a_sweep_meets_the_target():
    rows = meet({"z0": Z0, "vary": "width"}, sweep={"layer.1.thickness": [1, 2]})
    assert [row["width"] for row in rows] == pytest.approx([2e-3, 4e-3])


@pytest.mark.parametrize(
    ("target", "message"),
    [
        (
            {"eps_eff": 7, "vary": "euler.2"},
            "eps_eff = 7 is out of reach.*nearest is eps_eff = 4.9",
        ),
        ({"z0": -5, "vary": "width"}, "z0 = -5 Ω is out of reach: with width from"),
        ({"z0": 50, "eps_eff": 9, "vary": ["width", "layer.1.thickness"]}, "out of reach"),
        ({"eps_eff": 4, "vary": "width"}, "do not fix"),
        ({"zo": 50, "vary": "width"}, "target.zo: unknown result.*z0"),
        ({"z0": 50, "vary": "widht"}, "did you mean 'width'"),
        ({"z0": "50 mm", "vary": "width"}, "target.z0: must be an impedance"),
        ({"z0": 50}, "target.vary"),
        ({"z0": 50, "eps_eff": 4, "vary": "width"}, "one wanted result for each key"),
        ({"z0": 50, "vary": "layer"}, "several values"),
    ],
)
def test_a_target_that_cannot_be_met_says_why(target, message):
    with pytest.raises(varform.InputError, match=message):
        meet(target)
