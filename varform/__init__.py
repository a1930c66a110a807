"""Problem files, commands, sweeps, tables, plots and reports.

`solve`, `derive`, `check` and `codegen` are the commands of the same names, for Python.
"""

from typing import TYPE_CHECKING

from derive.errors import InputError, NoAnswerError, VarformError
from derive.lazy import exports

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

# Each command pays only for the imports that it needs.
__getattr__ = exports(
    __name__,
    result=("Result",),
    solving=("solve",),
    **{f"commands.{name}": (name,) for name in ("check", "codegen", "derive")},
)


def __dir__() -> list[str]:
    return __all__
