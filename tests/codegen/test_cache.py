import runpy
import subprocess
import sys

import pytest

from codegen import Argument, Function, cache, cached

BUILDER = """
from codegen import Argument, Function, cached
builds = []
def build(power):
    import sympy
    builds.append(power)
    x = sympy.Symbol("x")
    return [Function("f", [Argument("x", x)], x**power)]
if __name__ == "__main__":
    import sys
    print(cached(build, 3).f(2), "sympy" in sys.modules, "mpmath" in sys.modules)
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("VARFORM_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def script(tmp_path, folder):
    (tmp_path / "builder.py").write_text(BUILDER)
    return tmp_path / "builder.py"


def fresh(script, power=3):
    """f(2) and whether it was built, as a new process would find them."""
    loaded = runpy.run_path(str(script))
    return cached(loaded["build"], power).f(2), bool(loaded["builds"])


def test_each_input_is_built_once(script):
    found = [fresh(script, power) for power in (3, 3, 4, 4)]
    assert found == [(8, True), (8, False), (16, True), (16, False)]


def test_two_processes_fill_it_at_once_and_a_third_imports_no_sympy(script, folder):
    both = [subprocess.Popen([sys.executable, script], stdout=subprocess.PIPE) for _ in "ab"]
    assert [process.communicate()[0].split()[0] for process in both] == [b"8.0"] * 2
    assert len(list(folder.iterdir())) == 1
    assert subprocess.check_output([sys.executable, script]).split() == [b"8.0", b"False", b"False"]


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[: len(text) // 2],
        lambda text: text.replace(b"x**3", b"x**5"),
        lambda text: b"",
        lambda text: b"\xff\0" + text,
    ],
)
def test_a_damaged_entry_is_built_again(script, folder, damage):
    fresh(script)
    [entry] = folder.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [fresh(script), fresh(script)] == [(8, True), (8, False)]


def test_an_entry_under_anothers_name_is_not_used(script, folder):
    fresh(script, 3), fresh(script, 4)
    first, second = folder.iterdir()
    first.write_bytes(second.read_bytes())
    assert (fresh(script, 3)[0], fresh(script, 4)[0]) == (8, 16)


def test_a_change_to_the_builder_or_the_generator_makes_entries_stale(script, monkeypatch):
    fresh(script)
    script.write_text(BUILDER.replace("x**power", "x**power + 1"))
    assert fresh(script) == (9, True)
    monkeypatch.setattr(cache, "_toolchain", lambda: "another version")
    assert fresh(script) == (9, True)


def test_a_cache_that_cannot_be_written_changes_nothing(script, folder):
    folder.write_text("a file is in the way")
    assert [fresh(script), fresh(script)] == [(8, True)] * 2


def test_a_closure_is_not_kept_on_disk(folder):
    import sympy

    x = sympy.Symbol("x")

    def builder(power):
        return lambda: [Function("f", [Argument("x", x)], x**power)]

    assert [cached(builder(power)).f(2) for power in (2, 3)] == [4, 8]
    assert not folder.exists()
