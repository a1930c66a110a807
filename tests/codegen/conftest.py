"""Where there is no C compiler, a test is skipped at the moment that it would call one."""

import pytest

from codegen.targets import c_runner


@pytest.fixture(autouse=True)
def skip_without_a_compiler(monkeypatch):
    """A test of the message itself starts with ``monkeypatch.undo()``."""
    if c_runner.find_compiler() is None:
        monkeypatch.setattr(c_runner, "find_compiler", lambda: pytest.skip("no C compiler"))
