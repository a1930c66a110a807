import numpy as np
import pytest

from derive.errors import InputError
from numeric.materials import CRYSTAL_CLASSES, complete, material

# How many elastic, piezoelectric and dielectric constants each class has (IEEE 176; Nye).
COUNTS = {
    "1": (21, 18, 6),
    "-1": (21, 0, 6),
    "2": (13, 8, 4),
    "m": (13, 10, 4),
    "2/m": (13, 0, 4),
    "222": (9, 3, 3),
    "mm2": (9, 5, 3),
    "mmm": (9, 0, 3),
    "4": (7, 4, 2),
    "-4": (7, 4, 2),
    "4/m": (7, 0, 2),
    "422": (6, 1, 2),
    "4mm": (6, 3, 2),
    "-42m": (6, 2, 2),
    "4/mmm": (6, 0, 2),
    "3": (7, 6, 2),
    "-3": (7, 0, 2),
    "32": (6, 2, 2),
    "3m": (6, 4, 2),
    "-3m": (6, 0, 2),
    "6": (5, 4, 2),
    "-6": (5, 2, 2),
    "6/m": (5, 0, 2),
    "622": (5, 1, 2),
    "6mm": (5, 3, 2),
    "-6m2": (5, 1, 2),
    "6/mmm": (5, 0, 2),
    "23": (3, 1, 1),
    "m3": (3, 0, 1),
    "432": (3, 0, 1),
    "-43m": (3, 1, 1),
    "m3m": (3, 0, 1),
    "isotropic": (2, 0, 1),
}


def needed(symmetry, name):
    try:
        complete(symmetry, name, {})
    except InputError as fault:
        return fault.message.partition("needs ")[2].split(", ")
    return []


@pytest.mark.parametrize("symmetry", CRYSTAL_CLASSES)
def test_each_class_asks_for_its_textbook_number_of_constants(symmetry):
    assert tuple(len(needed(symmetry, name)) for name in ("c", "e", "eps")) == COUNTS[symmetry]


def test_class_3m_has_its_textbook_pattern():
    solid = material("LiNbO3")
    assert solid.e.tolist() == [
        [0, 0, 0, 0, 3.69, -2.42],
        [-2.42, 2.42, 0, 3.69, 0, 0],
        [0.3, 0.3, 1.77, 0, 0, 0],
    ]
    assert (solid.cE[[1, 4, 5], [3, 5, 5]] / 1e9).tolist() == [-7.88, 7.88, 71.835]


def test_compliances_and_charge_constants_carry_their_factors_of_two():
    solid = material("quartz")
    for name, matrix in (("s", solid.sE), ("d", solid.d)):
        given = {x: matrix[int(x[1]) - 1, int(x[2]) - 1] for x in needed("32", name)}
        assert complete("32", name, given) == pytest.approx(matrix, abs=1e-24)


def test_any_independent_set_of_constants_will_do():
    by_shear = complete("isotropic", "c", {"c11": 3, "c44": 1})
    assert np.array_equal(by_shear, complete("isotropic", "c", {"c12": 1, "c66": 1}))


@pytest.mark.parametrize(
    ("extra", "words"), [("c66", "must be 1 in"), ("c14", "must be 0 in"), ("c77", "not one of")]
)
def test_a_constant_that_the_class_forbids_is_named(extra, words):
    with pytest.raises(InputError, match=words) as fault:
        complete("isotropic", "c", {"c11": 3, "c12": 1, extra: 2})
    assert fault.value.key == extra
