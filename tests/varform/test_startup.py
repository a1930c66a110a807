"""The whole process, on the starter CPW, with a cache of its own."""

import os
import subprocess
import sys
from pathlib import Path

import varform

CPW = Path(varform.__file__).parent / "examples" / "cpw.toml"


def test_the_cache_spares_sympy_and_its_state_changes_no_result(tmp_path):
    def start(cache):
        command = [sys.executable, "-X", "importtime", "-m", "varform", "solve", CPW, "--json"]
        environment = os.environ | {"VARFORM_CACHE": str(cache)}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen(command, env=environment, **pipes)

    first, second = [run.communicate()[0] for run in [start(tmp_path), start(tmp_path)]]
    warm, imports = start(tmp_path).communicate()
    for entry in tmp_path.iterdir():
        entry.write_bytes(entry.read_bytes().replace(b"+", b"-"))
    damaged = start(tmp_path).communicate()[0]
    unwritable = start(entry / "under a file").communicate()[0]

    assert '"z0": 54.259' in first
    assert first == second == warm == damaged == unwritable
    modules = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "numpy" in modules
    assert not modules & {"sympy", "mpmath", "matplotlib", "ngsolve", "scipy.optimize"}
