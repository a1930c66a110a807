"""What a target must do: print programs, and run what it printed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from numpy.typing import NDArray

from codegen.function import Constant
from codegen.program import Program

Arrays = Sequence[NDArray[Any]]
Runner = Callable[[Program, Arrays, int], list[Arrays]]
"""Calls a function at a number of points. Gives the results once for each way of calling it."""


@dataclass(frozen=True)
class Source:
    text: str
    identifiers: Mapping[str, str]
    """The name that each function has in the text."""
    header: str | None = field(default=None)


class Target(Protocol):
    def emit(
        self,
        title: str,
        programs: Sequence[Program],
        docs: Mapping[str, str],
        constants: Sequence[Constant],
    ) -> Source: ...

    def load(self, source: Source) -> Runner: ...
