"""Fixtures for the tests of the frame: the toy kind, a file of it, and the command line."""

import pytest
import tomli_w

from tests.varform.toy import PLATES
from varform import cli
from varform.kinds import KINDS


@pytest.fixture
def plates(monkeypatch, tmp_path):
    """Know the toy kind, and work in an empty folder with a cache of its own."""
    monkeypatch.setitem(KINDS, "plates", "tests.varform.toy:Plates")
    monkeypatch.setenv("VARFORM_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("VARFORM_DEBUG", raising=False)
    monkeypatch.chdir(tmp_path)

    def write(**changes):
        (tmp_path / "a.toml").write_text(tomli_w.dumps(PLATES | changes), encoding="utf-8")
        return "a.toml"

    return write


@pytest.fixture
def run(capsys):
    """Run a command; give its status, standard output and standard error."""
    return lambda *words: (cli.run(words), *capsys.readouterr())
