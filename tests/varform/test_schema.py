from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

import varform
from varform.files import read_document
from varform.schema import problem_schema

EXAMPLES = sorted((Path(varform.__file__).parent / "examples").glob("*.toml"))
CPW = {"kind": "cpw", "width": "1 mm", "gap": [1, 2], "layer": [{"thickness": 1, "eps_r": 4}]}


@pytest.fixture(scope="module")
def validator():
    schema = problem_schema()
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema)


def test_every_starter_fits(validator):
    problems = [keys for keys in map(read_document, EXAMPLES) if "kind" in keys]
    assert problems
    assert [fault.message for keys in problems for fault in validator.iter_errors(keys)] == []


def test_sweeps_and_targets_fit(validator):
    sweep = {"layer": {"1": {"eps_r": {"from": 1, "to": 2, "points": 3}}}, "width": [1, 2]}
    validator.validate(CPW | {"format": 1, "sweep": sweep, "target": {"z0": 50, "vary": "gap"}})


@pytest.mark.parametrize(
    "slip",
    [
        {"widht": 1},
        {"kind": "cwp"},
        {"top": "lid"},
        {"layer": [{"epsr": 1}]},
        {"sweep": {"gap": 1}},
    ],
)
def test_a_slip_does_not(validator, slip):
    assert not validator.is_valid(CPW | slip)
