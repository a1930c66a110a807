"""The intermediate form: typed assignments, then results. Every target prints this."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, islice

import numpy as np
import sympy

from codegen.function import Argument, Expr, Function
from codegen.nodes import is_complex
from derive.errors import InputError


@dataclass(frozen=True)
class Output:
    """One result of a function. Entries that are zero are left out."""

    shape: tuple[int, ...]
    entries: dict[tuple[int, ...], Expr]
    complex: bool


@dataclass(frozen=True)
class Program:
    function: Function
    steps: list[tuple[Expr, Expr]]
    outputs: list[Output]
    complex: dict[Expr, bool]
    """The type of each temporary."""

    @property
    def expressions(self) -> list[Expr]:
        results = [entry for output in self.outputs for entry in output.entries.values()]
        return [value for _, value in self.steps] + results

    def reads(self) -> Iterator[tuple[Expr, Argument, tuple[int, ...]]]:
        """Each symbol that is used, with the argument and the index that it is read from."""
        used = set().union(*(expression.free_symbols for expression in self.expressions))
        for argument in self.function.arguments:
            for symbol, index in argument.places.items():
                if symbol in used:
                    yield symbol, argument, index


def declare(function: Function) -> Function:
    """The same function, checked, with the symbols of its real arguments known to be real."""
    symbols = [symbol for argument in function.arguments for symbol in argument.places]
    names = [argument.name for argument in function.arguments]
    if len(set(symbols)) < len(symbols) or len(set(names)) < len(names):
        raise InputError("two arguments share a name or a symbol", function.name)
    free = set().union(*(expression.free_symbols for expression in function.expressions))
    if missing := sorted(map(str, free - set(symbols))):
        raise InputError(f"add {', '.join(missing)} to the arguments", function.name)
    real = {
        symbol: sympy.Dummy(symbol.name, real=True)
        for argument in function.arguments
        for symbol in argument.places
        if not argument.complex and not symbol.is_real
    }
    if not real:
        return function
    replace = np.frompyfunc(lambda entry: entry.xreplace(real), 1, 1)
    arguments = [a.holding(replace(a.entries)) for a in function.arguments]
    results = tuple(replace(result) for result in function.results)
    result = results if isinstance(function.result, tuple) else results[0]
    return Function(function.name, arguments, result, function.doc)


def lower(function: Function, expressions: list[Expr]) -> Program:
    """Share the common parts of `expressions`, which are the function's own, rewritten."""
    temporaries = (sympy.Dummy(f"t{k}") for k in count())
    steps, reduced = sympy.cse(expressions, temporaries, order="none")
    types: dict[Expr, bool] = {}
    for symbol, value in steps:
        types[symbol] = is_complex(value, types)
    remaining = iter(reduced)
    outputs = []
    for result in function.results:
        pairs = zip(np.ndindex(result.shape), islice(remaining, result.size), strict=True)
        entries = {index: entry for index, entry in pairs if entry != 0}
        any_complex = any(is_complex(entry, types) for entry in entries.values())
        outputs.append(Output(result.shape, entries, any_complex))
    return Program(function, steps, outputs, types)
