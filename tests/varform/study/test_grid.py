import pytest

import varform
from tests.varform.toy import PLATES, Z0, Plates
from varform.solution import Solution

pytestmark = pytest.mark.usefixtures("plates")


def sweep(table, **changes):
    return varform.solve(PLATES | changes | {"sweep": table})


def test_rows_run_by_point_then_frequency_then_mode_with_keys_in_si():
    table = {"width": [1, "2000 um"], "layer": {"1": {"eps_r": {"from": 1, "to": 4, "points": 2}}}}
    result = sweep(table, frequency=[1e9, 2e9], modes=2)
    assert [tuple(row.values())[:4] for row in result.rows] == [
        (width, eps, frequency, mode)
        for width in (1e-3, 2e-3)
        for eps in (1, 4)
        for frequency in (1e9, 2e9)
        for mode in (1, 2)
    ]
    assert [row["z0"] / Z0 for row in result.rows[::4]] == pytest.approx([4, 2, 2, 1])
    assert result.units["width"] == "m"


def test_a_swept_key_need_not_be_in_the_file():
    bare = {"kind": "plates", "layer": [{"thickness": "1 mm", "eps_r": 4}]}
    table = {"width": {"from": "1 mm", "to": "3 mm", "points": 3}, "euler.2": [0, "90°"]}
    rows = varform.solve(bare | {"sweep": table}).rows
    assert [row["width"] for row in rows[::2]] == [0.001, 0.002, 0.003]
    assert [(row["euler.2"], row["eps_eff"]) for row in rows[:2]] == [(0, 4), (90, 5)]


@pytest.mark.parametrize(("ends", "values"), [((5, 1, 3), [5, 3, 1]), ((2, 9, 1), [2])])
def test_a_range_of_counts_is_of_whole_numbers(ends, values):
    rows = sweep({"modes": dict(zip(("from", "to", "points"), ends, strict=True))}).rows
    assert repr([row["modes"] for row in rows]) == repr(values)


def test_names_lists_and_frequencies_can_be_swept():
    table = {"wall": ["open", "metal"], "euler": [[0, 90, 0]], "frequency": ["1 GHz"]}
    row = sweep(table).rows[1]
    assert (row["wall"], row["euler"], row["frequency"]) == ("metal", [0, 90, 0], 1e9)


def test_the_summary_of_each_point_is_kept():
    result = sweep({"layer.1.thickness": [1, 2]})
    assert result.summary == {"height": [0.001, 0.002]}
    assert [row["height"] for row in result.rows] == [0.001, 0.002]


def test_points_that_fail_are_reported_and_lose_no_other():
    result = sweep({"width": [-1, 2], "fault": ["", "ZeroDivisionError"]})
    assert [row["z0"] for row in result.rows] == [None, None, pytest.approx(Z0), None]
    assert "greater than zero" in result.rows[0]["failed"]
    assert "ZeroDivisionError" in result.rows[3]["failed"]
    assert len(result.notes) == 3


def test_a_sweep_with_no_answer_at_all_raises():
    with pytest.raises(varform.NoAnswerError, match=r"none of the 2 rows.*leaks"):
        sweep({"frequency": ["200 GHz", "300 GHz"]})


def test_a_note_is_given_once_and_says_where_it_holds(monkeypatch):
    def solve(self):
        return Solution([{"error": 0.0}], notes=["always", *["wide"] * (self.width > 1.5e-3)])

    monkeypatch.setattr(Plates, "solve", solve)
    assert sweep({"width": [1, 2, 3]}).notes == ["always", "at width = 2 mm and 1 more: wide"]


def test_a_kind_sees_the_whole_sweep(monkeypatch):
    def follow(solutions, swept):
        for place, solution in enumerate(solutions):
            solution.rows[0]["branch"] = f"{swept[0]} {place}"

    monkeypatch.setattr(Plates, "follow", follow)
    assert [row["branch"] for row in sweep({"width": [1, 2]}).rows] == ["width 0", "width 1"]


WIDE = {"from": 1, "to": 2, "points": 1000}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"widht": ["1 mm"]}, "did you mean 'width'"),
        ({"layer.2.thickness": [1]}, "layer.2.thickness: .*from 1 to 1"),
        ({"width.1": [1]}, "one value"),
        ({"width": 3}, "sweep.width: must be a list"),
        ({"width": []}, "sweep.width: must be a list"),
        ({"width": [1, "2 GHz"]}, "sweep.width: must be a length"),
        ({"width": [1, float("nan")]}, "sweep.width: .*NaN"),
        ({"width": {"from": 1, "to": 2, "step": 1}}, "sweep.width.step"),
        ({"width": WIDE | {"points": 10**12}}, "limit of 10,000,000"),
        ({"width": WIDE, "pause": WIDE, "tolerance": WIDE}, "limit of 10,000,000"),
        ({"width": WIDE | {"from": -1, "to": -2}, "pause": WIDE}, "width: must be greater"),
        ({"kind": ["cpw"]}, "cannot be swept"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_solve(table, message, monkeypatch):
    monkeypatch.setattr(Plates, "solve", lambda self: pytest.fail("solved"))
    with pytest.raises(varform.InputError, match=message):
        sweep(table)


def test_the_limit_on_points_counts_the_frequencies_at_each():
    band = {"from": 1e9, "to": 2e9, "points": 5000}
    with pytest.raises(varform.InputError, match="limit of 10,000,000 points"):
        sweep({"width": {"from": 1, "to": 2, "points": 5000}}, frequency=band)
