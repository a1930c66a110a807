"""Take the exponential growth out of each factor, so that a ratio never overflows.

Every node is written exp(exponent) × mantissa, with a mantissa of moderate size. Exponents are
added exactly, before any rounding: sinh(αy)/sinh(αh) has the exponent α(y − h).
"""

from functools import lru_cache
from typing import NamedTuple

import sympy
from sympy import S, exp

from codegen.function import Expr
from codegen.nodes import (
    besseli_scaled,
    besselk_scaled,
    bottom_up,
    erfc_scaled,
    erfi_scaled,
    expint_scaled,
    expm1,
    is_complex,
    log1p,
    magnitude,
    real_part,
    select,
    side,
)

_MOST_SIGNS = 4  # each unknown sign in an exponent doubles its cases


class _Scaled(NamedTuple):
    exponent: Expr
    mantissa: Expr


def tame(node: Expr) -> Expr:
    """The same value, computed without overflow wherever it is itself in range."""
    if not node.args:
        return node
    if _is_single(node):
        return node.func(*map(tame, node.args))
    exponent, mantissa = _split(node)
    return bottom_up(_drop_signs)(_exponential(exponent) * mantissa)


def _drop_signs(node: Expr) -> Expr:
    """side(u)² is 1, and side(u) u is |u| for real u."""
    if node.is_Pow and node.base.func == side and node.exp.is_Integer:
        return node.base ** (node.exp % 2)
    for sign in node.args if node.is_Mul else ():
        is_real_sign = sign.func == side and not is_complex(sign.args[0])
        if is_real_sign and set(sympy.Mul.make_args(sign.args[0])) <= set(node.args):
            return node / (sign * sign.args[0]) * magnitude(sign.args[0])
    return node


def _is_single(node: Expr) -> bool:
    """Whether the node's own library function is as good as any rewriting of it."""
    return bool(node.is_Function and node.func not in (sympy.log, log1p, select))


@lru_cache(maxsize=4096)
def _split(node: Expr) -> _Scaled:
    if node.is_Mul:
        exponents, mantissas = zip(*map(_split, node.args), strict=True)
        return _Scaled(sympy.Add(*exponents), sympy.Mul(*mantissas))
    if node.is_Add:
        return _split_sum(list(map(_split, node.args)))
    if node.is_Pow and (node.exp.is_integer or not is_complex(node)):
        exponent, mantissa = _split(node.base)
        return _Scaled(exponent * tame(node.exp), mantissa ** tame(node.exp))
    if node.func == sympy.log and not is_complex(node):
        exponent, mantissa = _split(node.args[0])
        return _Scaled(S.Zero, _settle(exponent) + sympy.log(mantissa))
    if node.func == log1p and not is_complex(node) and _split(node.args[0]).exponent != 0:
        small, large = tame(node.args[0]), _split(sympy.log(1 + node.args[0])).mantissa
        return _Scaled(S.Zero, select(small, 1, log1p(small), large))
    if node.func == select:
        branches = list(map(_split, node.args[2:]))
        exponent = branches[1].exponent or branches[0].exponent
        scaled = (_exponential(b.exponent - exponent) * b.mantissa for b in branches)
        return _Scaled(exponent, select(*map(tame, node.args[:2]), *scaled))
    return _split_function(node.func(*map(tame, node.args))) if node.args else _Scaled(S.Zero, node)


def _split_function(node: Expr) -> _Scaled:
    if not node.is_Function:
        return _Scaled(S.Zero, node)
    u = node.args[-1]
    sign = _side(u)
    match node.func.__name__:
        case "exp":
            return _Scaled(u, S.One)
        case "sinh":
            return _Scaled(sign * u, -sign * expm1(-2 * sign * u) / 2)
        case "cosh":
            return _Scaled(sign * u, 1 + expm1(-2 * sign * u) / 2)
        case "expm1":
            return _Scaled((1 + sign) * u / 2, -sign * expm1(-sign * u))
        case "besseli" if not is_complex(node):
            return _Scaled(sign * u, besseli_scaled(*node.args))
        case "besselk" if not is_complex(node):
            return _Scaled(-u, besselk_scaled(*node.args))
        case "erfc" if not is_complex(node):
            return _Scaled(-(1 + sign) * u**2 / 2, select(u, 0, node, erfc_scaled(u)))
        case "erfi" if not is_complex(node):
            return _Scaled(u**2, erfi_scaled(u))
        case "expint" if not is_complex(node):
            return _Scaled(-u, select(u, 50, node * exp(u), expint_scaled(*node.args)))
    return _Scaled(S.Zero, node)


def _split_sum(terms: list[_Scaled]) -> _Scaled:
    """The largest exponent serves for the sum."""
    largest, *others = dict.fromkeys(term.exponent for term in terms)
    for other in others:
        excess = _settle(other - largest)
        largest += (1 + _side(excess)) * (other - largest) / 2
    parts = (_exponential(term.exponent - largest) * term.mantissa for term in terms)
    return _Scaled(largest, sympy.Add(*parts))


def _side(u: Expr) -> Expr:
    if u.is_nonnegative or u.is_nonpositive:
        return S.One if u.is_nonnegative else S.NegativeOne
    if (constant := u.as_independent(*u.free_symbols, as_Add=False)[0]) != 1 and constant.is_real:
        return sympy.sign(constant) * _side(u / constant)
    return S.One if _drop_signs(u).func == magnitude else side(u)


def _exponential(exponent: Expr) -> Expr:
    return exp(_settle(exponent))


def _settle(exponent: Expr) -> Expr:
    """Simplify an exponent exactly, in each case of the signs that it holds."""
    signs = sorted(_outer_signs(exponent), key=sympy.default_sort_key)
    if not signs:
        return (
            sympy.factor_terms(sympy.expand_mul(exponent, deep=False))
            if exponent.is_Add
            else exponent
        )
    if len(signs) > _MOST_SIGNS:
        return exponent
    [u] = signs[0].args
    below, above = (_settle(_put(exponent, signs[0], value)) for value in (S.NegativeOne, S.One))
    if below == above:
        return above
    if below == -above:
        return signs[0] * above
    return select(real_part(u) if is_complex(u) else u, 0, below, above)


def _outer_signs(node: Expr) -> set[Expr]:
    if node.is_Add or node.is_Mul:
        return set().union(*map(_outer_signs, node.args))
    return {node} if node.func == side else set()


def _put(node: Expr, sign: Expr, value: Expr) -> Expr:
    """Give a sign its value, but not inside other functions, whose arguments keep their meaning."""
    if node.is_Add or node.is_Mul:
        return node.func(*(_put(argument, sign, value) for argument in node.args))
    return value if node == sign else node
