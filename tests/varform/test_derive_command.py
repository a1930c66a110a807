import json
from pathlib import Path

import varform
from derive import FORMS
from varform.cli import run

ROOT = Path(__file__).parents[2]
BEAM = ROOT / "examples" / "actions" / "loaded-beam.toml"


def test_the_tutorial_shows_the_real_output(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    assert run(["derive", str(BEAM)]) == 0
    assert capsys.readouterr().out in (ROOT / "docs" / "derive.md").read_text(encoding="utf-8")


def test_json_and_a_formula_file_that_check_accepts(tmp_path, capsys):
    out = tmp_path / "derived.toml"
    words = ["derive", "em-frequency-h", "--wall", "magnetic", "--json", "--formula-file", str(out)]
    assert run(words) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["parameter"] == "omega^2"
    assert result["equations"] == ["curl(inv(eps)*curl(H)) = omega^2*mu*H"]
    assert result["trial"] == ["cross(n, H) = 0 on the wall", "cross(n, H) continuous"]
    assert result["natural"] == ["cross(n, inv(eps)*curl(H)) continuous"]
    assert [step["name"] for step in result["steps"]][-3:] == ["FLIP", "RESTRICT", "SOLVE"]
    assert run(["check", str(out)]) == 0


def test_list_and_latex(capsys):
    assert run(["derive", "--list", "--json"]) == 0
    assert list(json.loads(capsys.readouterr().out)["forms"]) == list(FORMS)
    assert run(["derive", "EM-frequency-E", "--latex"]) == 0
    assert varform.derive("em-frequency-e").latex in capsys.readouterr().out


def test_bad_input_names_file_key_and_cure(tmp_path, capsys):
    assert run(["derive", "em-frequncy-e"]) == 2
    assert "did you mean 'em-frequency-e'" in capsys.readouterr().err
    bad = tmp_path / "bad.toml"
    bad.write_text(BEAM.read_text().replace("EI*", "Ei*"))
    assert run(["derive", str(bad), "--formula-file", str(tmp_path / "out.toml")]) == 2
    assert (
        "bad.toml: action: column 30: unknown name 'Ei'; did you mean 'EI'"
        in capsys.readouterr().err
    )
    assert not (tmp_path / "out.toml").exists()
