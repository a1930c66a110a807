import json

import pytest

import varform
from derive.errors import InputError
from numeric.materials import material
from varform import cli
from varform.kinds.acoustics import LayeredWaveguide
from varform.materials import permittivity_note

ZNO = material("ZnO")
BY_CLASS = {
    "density": "5.68 g/cm3",
    "symmetry": "6MM",
    "cE": {"c11": "209.7 GPa", "c12": 121.1e9, "c13": 105.1e9, "c33": 210.9e9, "c44": 42.47e9},
    "e": {"e15": -0.48, "e31": -0.573, "e33": 1.32},
    "epsS_rel": {"eps11": 8.55, "eps33": 10.2},
}
GLASS = {"density": 2200, "young": "73 GPa", "poisson": 0.17}


def in_full(*keys):
    return {"density": 5680} | {key: getattr(ZNO, key).tolist() for key in keys}


def read(definition, **layer):
    layers = [{"thickness": "1 um", "material": "MINE"} | layer]
    keys = {"kind": "layered-waveguide", "beta": 1, "layer": layers}
    problem = LayeredWaveguide.read(keys | {"material": {"mine": definition}})
    return problem.material_of(problem.layer[0])


@pytest.mark.parametrize(
    "definition", [BY_CLASS, in_full("cE", "e", "epsS_rel"), in_full("sE", "d", "epsT_rel")]
)
def test_every_way_of_defining_a_crystal_gives_the_same_one(definition):
    solid, expected = read(definition, cut="128YX"), ZNO.rotated((0, 38, 0))
    assert solid.cE == pytest.approx(expected.cE, abs=1e-2)
    assert solid.e == pytest.approx(expected.e, abs=1e-12)
    assert solid.epsS_rel == pytest.approx(expected.epsS_rel, abs=1e-11)


def test_youngs_modulus_and_poissons_ratio_give_the_shear_modulus():
    assert read(GLASS).cE[3, 3] == pytest.approx(73e9 / (2 * 1.17))


def test_a_surface_wave_runs_on_the_one_material_that_the_file_defines():
    own, built_in = ({"kind": "surface-wave", "material": x} for x in ({"a": BY_CLASS}, "zno"))
    assert varform.solve(own).rows[0]["k2"] == pytest.approx(varform.solve(built_in).rows[0]["k2"])


@pytest.mark.parametrize(
    ("definition", "key", "words"),
    [
        (BY_CLASS | {"cE": {"c11": 1e11}}, "cE", "also needs c12, c13, c33, c44"),
        (BY_CLASS | {"cE": BY_CLASS["cE"] | {"c12": 3e11}}, "cE", "positive definite"),
        (BY_CLASS | {"e": BY_CLASS["e"] | {"e11": 1}}, "e.e11", "must be 0"),
        (BY_CLASS | {"e": [[1, 2], [3]]}, "e", "3×6"),
        (BY_CLASS | {"symmetry": "7mm"}, "symmetry", "unknown crystal class"),
        (BY_CLASS | {"symmetry": None}, "symmetry", "needs a class"),
        (in_full("cE", "e"), "epsS_rel", "is missing"),
        (BY_CLASS | {"d": {"d33": 1}}, "d", "does not go with cE"),
        (in_full("sE", "d") | {"epsT_rel": 1}, "d", "too large"),
        (GLASS | {"young": 73}, "young", "sound would travel"),
        (GLASS | {"poisson": 0.5}, "poisson", "between"),
    ],
)
def test_a_bad_definition_names_its_key_and_its_fault(definition, key, words):
    with pytest.raises(InputError, match=words) as fault:
        read(definition)
    assert fault.value.key == f"material.mine.{key}"


@pytest.mark.parametrize(
    ("layer", "key"),
    [
        ({"cut": "QQ"}, "cut"),
        ({"cut": "YZ", "euler": [0, 0, 0]}, "cut"),
        ({"material": "x"}, "material"),
    ],
)
def test_a_bad_choice_names_its_key(layer, key):
    with pytest.raises(InputError) as fault:
        read(GLASS, **layer)
    assert fault.value.key == f"layer.1.{key}"


def test_the_note_for_lines_gives_both_permittivities():
    assert "clamped permittivity is used (26.3, 45.6, 45.6" in permittivity_note(
        material("LiNbO3", "YZ")
    )
    with pytest.raises(InputError, match="conductor"):
        permittivity_note(material("aluminium"))


def test_the_command_lists_shows_and_turns(capsys):
    assert cli.run(["materials"]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 13
    assert cli.run(["materials", "pzt-4", "--strain-charge"]) == 0
    assert "Unchecked: density" in capsys.readouterr().out
    assert cli.run(["materials", "zno", "--euler", "0", "-54", "0", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["e"] == ZNO.rotated("36YX").e.tolist()


@pytest.mark.parametrize(
    "words",
    [["ZnOO"], ["--cut", "YZ"], ["ZnO", "--cut", "QQ"], ["ZnO", "--euler", "nan", "0", "0"]],
)
def test_the_command_refuses_bad_input(words, capsys):
    assert cli.run(["materials", *words]) == 2
    assert not capsys.readouterr().out
