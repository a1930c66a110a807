"""Problem files, commands, sweeps, tables, plots and reports.

`solve`, `derive`, `check` and `codegen` are the commands of the same names, for Python.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from derive.errors import InputError, NoAnswerError, VarformError

if TYPE_CHECKING:
    from varform.commands.check import check
    from varform.commands.codegen import codegen
    from varform.commands.derive import derive
    from varform.result import Result
    from varform.solving import solve

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "NoAnswerError",
    "Result",
    "VarformError",
    "check",
    "codegen",
    "derive",
    "solve",
]

_HOMES = {
    "Result": "result",
    "solve": "solving",
    "check": "commands.check",
    "codegen": "commands.codegen",
    "derive": "commands.derive",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that each command pays only for what it needs."""
    if name not in _HOMES:
        raise AttributeError(f"module 'varform' has no attribute {name!r}")
    return getattr(import_module(f"varform.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
