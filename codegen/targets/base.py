"""What a target must do: print a module, and run what it printed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from numpy.typing import NDArray

from codegen.function import Constant
from codegen.program import Program
from codegen.quadrature import Quadrature

Arrays = Sequence[NDArray[Any]]
Runner = Callable[[str, Arrays, int], list[Arrays]]
"""Calls a named function at a number of points, which run along the first axis of each array.

It gives the results once for each path through the code."""


@dataclass(frozen=True)
class Module:
    title: str
    programs: Mapping[str, Program]
    quadratures: Mapping[str, Quadrature]
    constants: Sequence[Constant]
    docs: Mapping[str, str]

    @property
    def names(self) -> list[str]:
        return [*self.quadratures, *self.programs]


@dataclass(frozen=True)
class Source:
    text: str
    identifiers: Mapping[str, str]
    """The name that each function has in the text."""
    header: str | None = None


class Target(Protocol):
    ROUNDED: bool
    """Whether the code computes in double precision."""

    def emit(self, module: Module) -> Source: ...

    def load(self, module: Module, source: Source) -> Runner: ...
