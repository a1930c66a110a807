import pytest
from hypothesis import given
from hypothesis import strategies as st

from derive.errors import InputError
from varform.units import ANGLE, AREA, DIMENSIONS, FREQUENCY, LENGTH, NUMBER, WAVENUMBER, to_si


@pytest.mark.parametrize(
    "text",
    ["635 um", "635µm", "635 μm", "635 UM", "25 mil", "25 Mils", "0.025 in", "0,635 mm", ".0635cm"],
)
def test_one_length_however_it_is_typed(text):
    assert to_si(text, LENGTH) == to_si(0.635, LENGTH, "mm") == 0.000635


@pytest.mark.parametrize(
    ("text", "dimension", "value"),
    [
        ("2,4 ghz", FREQUENCY, 2.4e9),
        ("1e3 MHz", FREQUENCY, 1e9),
        ("100 µm²", AREA, 1e-10),
        ("2 mm^2", AREA, 2e-6),
        ("−1.5 rad/um", WAVENUMBER, -1.5e6),
        ("2 1/mm", WAVENUMBER, 2e3),
        ("38°", ANGLE, 38),
        ("9,6", NUMBER, 9.6),
        ("２．５ ＧＨｚ", FREQUENCY, 2.5e9),
    ],
)
def test_other_dimensions(text, dimension, value):
    assert to_si(text, dimension) == value


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ("1,500 mm", "ambiguous; write 1.500 or 1500"),
        ("1,500.5 mm", "thousands"),
        ("5 GHz", "must be a length.*frequency"),
        ("5 mill", "did you mean 'mil'"),
        (0.5, "no unit"),
        (float("nan"), "NaN"),
        ("nan mm", "NaN"),
        (True, "not true"),
        ("1 200 mm", "thousands"),
    ],
)
def test_what_is_not_clearly_a_length_is_refused(value, words):
    with pytest.raises(InputError, match=words):
        to_si(value, LENGTH)


@given(st.floats(allow_nan=False))
def test_si_text_comes_back_exactly(number):
    assert to_si(f"{number!r} m", LENGTH, "mil") == number


@given(st.text("0123456789.,e+-− minfµGHz/", max_size=12), st.sampled_from(DIMENSIONS))
def test_any_text_is_a_number_or_a_refusal(text, dimension):
    try:
        number = to_si(text, dimension, "mm")
    except InputError:
        return
    assert number == number
