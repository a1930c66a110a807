import math

import numpy as np
import pytest

import varform
from tests.varform.toy import PLATES, Z0, Plates
from varform.solution import Solution

pytestmark = pytest.mark.usefixtures("plates")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"widht": 1}, "widht: unknown key 'widht'; did you mean 'width'"),
        ({"sweeps": {}}, "did you mean 'sweep'"),
        ({"kind": "cwp"}, "kind: .*did you mean 'cpw'"),
        ({"wall": "metl"}, "wall: .*did you mean 'metal'"),
        ({"length_unit": "GHz"}, "length_unit: must be a length"),
        ({"width": -1}, "width: must be greater than zero"),
        ({"width": math.inf}, "width: must be finite"),
        ({"width": 10**400}, "width: must be finite"),
        ({"width": 1e-300}, "width: .*range of sizes, 1e-15 to 1e\\+06 m"),
        ({"frequency": 1e300}, "frequency: .*range of sizes"),
        ({"tolerance": math.nan}, "tolerance: .*NaN"),
        ({"modes": 1.5}, "modes: must be a whole number"),
        ({"euler": [1, 2]}, "euler: has too few"),
        ({"frequency": []}, "frequency: must hold"),
        ({"frequency": {"from": 1, "to": 2}}, "frequency.points: is missing"),
        ({"frequency": {"from": 1, "to": 2, "points": 10**9}}, "frequency.points: .*limit"),
        ({"layer": {"thickness": 1}}, r"layer: .*\[\[layer\]\]"),
        ({"layer": [{"thickness": 1}, {}]}, "layer.2.thickness: is missing"),
        ({"layer": [{"thickness": 1}] * 11}, "layer: .*limit is 10"),
        ({"layer": [{"thickness": math.inf}]}, "layer.1.thickness: the plates"),
        ({"layer": [{"thickness": 1, "epsr": 2}]}, "layer.1.epsr: .*'eps_r'"),
        ({"layer": [{"thickness": 1, "eps_r": [1, 2]}]}, "layer.1.eps_r: .*3×3"),
        ({"layer": [{"thickness": 1, "eps_r": "nan-1j"}]}, "layer.1.eps_r: must be finite"),
        ({"layer": [{"thickness": 1, "eps_r": ""}]}, "layer.1.eps_r: must be"),
    ],
)
def test_a_bad_value_is_named_by_its_key(changes, message):
    with pytest.raises(varform.InputError, match=message):
        varform.solve(PLATES | changes)


def test_a_row_whose_error_is_nan_is_not_an_answer(monkeypatch):
    monkeypatch.setattr(Plates, "solve", lambda self: Solution([{"z0": 1.0, "error": math.nan}]))
    with pytest.raises(varform.NoAnswerError, match="NaN"):
        varform.solve(PLATES)


def test_a_file_for_another_command_is_sent_there():
    with pytest.raises(varform.InputError, match="varform check"):
        varform.solve({"formula": "x"})


@pytest.mark.parametrize(
    ("written", "tensor"),
    [
        (4, 4 * np.eye(3)),
        ("2,5", 2.5 * np.eye(3)),
        ("4 − 1j", (4 - 1j) * np.eye(3)),
        ([1, "2-1i", 3], np.diag([1, 2 - 1j, 3])),
        ([[1, 0, "0-2j"], [0, 1, 0], ["2j", 0, 1]], np.array([[1, 0, -2j], [0, 1, 0], [2j, 0, 1]])),
    ],
)
def test_tensors(written, tensor):
    found = Plates.read(PLATES | {"layer": [{"thickness": 1, "eps_r": written}]}).layer[0].eps_r
    assert found.dtype == tensor.dtype
    assert (found == tensor).all()


def test_ranges_are_linear_or_logarithmic():
    ends = {"from": "1 MHz", "to": "100 MHz", "points": 3}
    assert Plates.read(PLATES | {"frequency": ends}).frequency == (1e6, 50.5e6, 1e8)
    assert Plates.read(PLATES | {"frequency": ends | {"scale": "log"}}).frequency == (1e6, 1e7, 1e8)


def test_letter_case_and_numpy_values_are_taken_and_the_dict_is_left_alone():
    given = PLATES | {"kind": "PLATES", "length_unit": "MM", "wall": "Metal", "format": 1}
    given |= {"width": np.float32(2), "frequency": np.array([1e9, 2e9])}
    assert [row["z0"] for row in varform.solve(given).rows] == pytest.approx([Z0, Z0])
    assert (given["kind"], given["format"]) == ("PLATES", 1)
