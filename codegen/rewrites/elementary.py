"""Reduce SymPy's functions to those that libraries have, and choose between real and complex."""

from collections.abc import Callable
from functools import reduce

import sympy
from sympy import S

from codegen.function import Expr
from codegen.nodes import (
    as_complex,
    elliptic_km1,
    expm1,
    is_complex,
    log1p,
    magnitude,
    real_part,
    select,
    side,
)

_SYNONYMS: dict[Expr, Callable[[Expr], Expr]] = {
    sympy.cot: lambda u: 1 / sympy.tan(u),
    sympy.sec: lambda u: 1 / sympy.cos(u),
    sympy.csc: lambda u: 1 / sympy.sin(u),
    sympy.coth: lambda u: 1 / sympy.tanh(u),
    sympy.sech: lambda u: 1 / sympy.cosh(u),
    sympy.csch: lambda u: 1 / sympy.sinh(u),
    sympy.acot: lambda u: sympy.atan(1 / u),
    sympy.asec: lambda u: sympy.acos(1 / u),
    sympy.acsc: lambda u: sympy.asin(1 / u),
    sympy.acoth: lambda u: sympy.atanh(1 / u),
    sympy.asech: lambda u: sympy.acosh(1 / u),
    sympy.acsch: lambda u: sympy.asinh(1 / u),
    sympy.sinc: lambda u: select(0, magnitude(u), sympy.sin(u) / u, 1),
}
_BRANCHED = (sympy.log, sympy.asin, sympy.acos, sympy.acosh, sympy.atanh, sympy.LambertW)


def replace_synonym(node: Expr) -> Expr:
    if node.func in (sympy.Max, sympy.Min):
        order = 1 if node.func == sympy.Min else -1
        return reduce(lambda a, b: select(a, b, *(a, b)[::order]), node.args)
    return _SYNONYMS[node.func](*node.args) if node.func in _SYNONYMS else node


def promote(node: Expr) -> Expr:
    """Take roots and logarithms in the complex type, on the side of each cut that mpmath takes."""
    if node.is_Pow and not node.exp.is_integer and not node.base.is_nonnegative:
        return as_complex(node.base) ** node.exp
    if node.func in (sympy.asin, sympy.acos, sympy.atanh) and not is_complex(node.args[0]):
        sign = side(node.args[0])  # the cut from 1 upward is approached from below
        odd = sympy.atanh if node.func == sympy.atanh else sympy.asin
        value = -sign * odd(as_complex(-sign * node.args[0]))
        return sympy.pi / 2 - value if node.func == sympy.acos else value
    if node.func in _BRANCHED and not (node.func == sympy.log and node.args[0].is_positive):
        constant, rest = node.args[0].as_coeff_Add()  # log(1 + u) must stay recognisable
        return node.func(constant + as_complex(rest))
    return node


def spell_complex(node: Expr) -> Expr:
    """Libraries lack the complex twins of these functions, or round them badly."""
    if node.func not in (expm1, log1p, elliptic_km1, sympy.elliptic_k) or not is_complex(node):
        return node
    [u] = node.args
    if node.func == expm1:
        small = 2 * sympy.exp(u / 2) * sympy.sinh(u / 2, evaluate=False)
        return select(magnitude(u), 1, small, sympy.exp(u) - 1)
    if node.func == log1p:
        return select(magnitude(u), S.Half, 2 * sympy.atanh(u / (2 + u)), sympy.log(1 + u))
    return sympy.elliptic_k(1 - u) if node.func == elliptic_km1 else node


def demote(expression: Expr) -> Expr:
    """The real type for a value that is real, although computed through complex ones."""
    return real_part(expression) if is_complex(expression) else expression
