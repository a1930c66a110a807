"""Read an expression file: `[arguments]` with their ranges, `[define]` and `[expressions]`."""

import cmath
import difflib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import sympy

from codegen.function import Argument, Expr, Function
from codegen.reference import Reference
from derive import terms
from derive.errors import InputError
from derive.parser import parse
from derive.symbolic import scalar_to_sympy

_TABLES = ("arguments", "define", "expressions")
_MOST_ENTRIES = 100  # in each table: C99 promises only 127 parameters
_MOST_NODES = 20_000
# SymPy or mpmath would work at these for minutes, given a large order or constant argument.
_LARGEST_ORDER = 200
_WORKED_OUT = (
    *("gamma", "loggamma", "digamma", "polygamma", "zeta", "expint", "jn", "yn"),
    *("legendre", "chebyshevt", "chebyshevu", "hermite", "laguerre"),
    *("besselj", "bessely", "besseli", "besselk", "hankel1", "hankel2"),
)


def read_expressions(document: Mapping[str, Any]) -> list[Function]:
    """One function for each expression. Each takes all the arguments, in order."""
    for key in document:
        if key not in _TABLES:
            close = difflib.get_close_matches(key, _TABLES)
            cure = f"did you mean {close[0]!r}?" if close else f"use {', '.join(_TABLES)}"
            raise InputError(f"an expression file has no such key; {cure}", key)
    scope = {"j": terms.j, "pi": terms.pi}
    arguments, symbols = [], {}
    for name, ends in _table(document, "arguments").items():
        with _at(f"arguments.{name}"):
            scope[name] = terms.constant(name)
            arguments.append(_argument(name, ends))
            symbols[scope[name]] = arguments[-1].symbols
    functions, abbreviations = [], []
    for table in ("define", "expressions"):
        for name, text in _table(document, table).items():
            with _at(f"{table}.{name}"):
                if not name.isidentifier() or name in scope.keys() - {"j", "pi"}:
                    raise InputError("choose a new name, of letters, digits and _, a letter first")
                scope[name] = _parse(text, scope)
                value = _to_sympy(scope[name], symbols)
            doc = f"{name} = {' '.join(str(text).split())}"
            if table == "define":
                abbreviations.append(f"    where {doc}")
            else:
                functions.append(Function(name, arguments, value, "\n".join([doc, *abbreviations])))
    if not functions:
        raise InputError('add at least one, such as f = "tanh(x)/x"', "expressions")
    return functions


@contextmanager
def _at(key: str) -> Iterator[None]:
    try:
        yield
    except InputError as fault:
        raise InputError(fault.message, key) from None


def _table(document: Mapping[str, Any], key: str) -> Mapping[str, Any]:
    table = document.get(key, {})
    if not isinstance(table, Mapping):
        raise InputError(f"write this as a table, under [{key}]", key)
    if len(table) > _MOST_ENTRIES:
        raise InputError(f"there are more than {_MOST_ENTRIES} entries; split the file", key)
    return table


def _parse(text: Any, scope: Mapping[str, terms.Term]) -> terms.Term:
    if isinstance(text, bool) or not isinstance(text, str | int | float):
        raise InputError("write a number, or a formula in quotes")
    return parse(str(text), scope)


def _to_sympy(term: terms.Term, symbols: Mapping[terms.Term, Expr]) -> Expr:
    sizes: dict[terms.Term, int] = {}
    for node in term.walk():  # abbreviations can double the size at every line
        sizes[node] = 1 + sum(sizes[argument] for argument in node.args)
    if sizes[term] > _MOST_NODES:
        raise InputError(f"written out, it has more than {_MOST_NODES:,} operations; split it")
    for node in term.walk():
        if node.op == "call" and node.name in _WORKED_OUT:
            first = scalar_to_sympy(node.args[0], symbols)
            if first.is_Number and abs(first) > _LARGEST_ORDER:
                raise InputError(f"give {node.name} a number of at most {_LARGEST_ORDER}")
    value = scalar_to_sympy(term, symbols)
    if value.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
        raise InputError("it is infinite or undefined whatever the arguments are")
    return value


def _argument(name: str, ends: Any) -> Argument:
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise InputError("give the range to verify over, such as [0.001, 100]")
    low, high = map(_number, ends)
    if low.real > high.real:
        raise InputError("give the lower end of the range first")
    if low.imag == high.imag == 0:
        return Argument(name, sympy.Symbol(name, real=True), (low.real, high.real))
    imaginary = min(low.imag, high.imag), max(low.imag, high.imag)
    return Argument(name, sympy.Symbol(name), (low.real, high.real), True, imaginary)


def _number(end: Any) -> complex:
    if not isinstance(end, float | complex):
        values = Reference([_to_sympy(_parse(end, {"j": terms.j, "pi": terms.pi}), {})])({})
        end = values[0] if values else cmath.nan
    if not cmath.isfinite(end):
        raise InputError("the ends of a range must be finite numbers")
    return complex(end)
