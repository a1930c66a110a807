"""Replace differences that lose their digits by identities that keep them.

exp(u) − 1 → expm1(u)      1 − cos(u) → 2 sin²(u/2)      1 − k² → (1 − k)(1 + k)
log(1 + u) → log1p(u)      K(m) → K(1 − p) with p = 1 − m mended in its turn
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import combinations

import sympy
from sympy import S, cos, cosh, exp, log, sin, sinh, tan, tanh

from codegen.function import Expr
from codegen.nodes import (
    elliptic_km1,
    expm1,
    is_complex,
    is_costly_to_expand,
    log1p,
    magnitude,
    select,
)

_MOST_TERMS = 6  # pairs are sought only in short sums

_DIFFERENCES: dict[Expr, Callable[[Expr, Expr, Expr, Expr], Expr]] = {
    # f(p) − f(q), from p, q, their sum s and their difference d
    exp: lambda p, q, s, d: 2 * exp(s / 2) * sinh(d / 2),
    sin: lambda p, q, s, d: 2 * cos(s / 2) * sin(d / 2),
    cos: lambda p, q, s, d: -2 * sin(s / 2) * sin(d / 2),
    tan: lambda p, q, s, d: sin(d) / (cos(p) * cos(q)),
    sinh: lambda p, q, s, d: 2 * cosh(s / 2) * sinh(d / 2),
    cosh: lambda p, q, s, d: 2 * sinh(s / 2) * sinh(d / 2),
    tanh: lambda p, q, s, d: sinh(d) / (cosh(p) * cosh(q)),
}
_MINUS_ONE: dict[Expr, Callable[[Expr], Expr]] = {
    exp: expm1,
    cos: lambda u: -2 * sin(u / 2) ** 2,
    cosh: lambda u: 2 * sinh(u / 2) ** 2,
    tanh: lambda u: -exp(-u) / cosh(u),
    sympy.erf: lambda u: -sympy.erfc(u),
}
_PLUS_ONE: dict[Expr, Callable[[Expr], Expr]] = {
    cos: lambda u: 2 * cos(u / 2) ** 2,
    tanh: lambda u: exp(u) / cosh(u),
    sympy.erf: lambda u: sympy.erfc(-u),
}
_SQUARE_MINUS_ONE: dict[Expr, Callable[[Expr], Expr]] = {
    sin: lambda u: -(cos(u) ** 2),
    cos: lambda u: -(sin(u) ** 2),
    cosh: lambda u: sinh(u) ** 2,
    tanh: lambda u: -1 / cosh(u) ** 2,
}


@lru_cache(maxsize=4096)
def mend(node: Expr) -> Expr:
    """The same value, with every difference that is recognised replaced. Works from the root."""
    if not node.args:
        return node
    if node.is_Add and (mended := _mend_sum(node)) is not None:
        return mended
    if node.func == log:
        return _logarithm(node.args[0])
    if node.func == sympy.elliptic_k and node.args[0].args:
        return elliptic_km1(mend(1 - node.args[0]))
    if node.func == sympy.acosh and node.args[0].is_Add and not is_complex(node):
        return 2 * sympy.asinh(sympy.sqrt(mend(node.args[0] - 1) / 2))
    if node.func == sympy.acos and node.args[0].is_Add and S.One in node.args[0].args:
        return 2 * sympy.asin(sympy.sqrt(mend(1 - node.args[0]) / 2))
    return node.func(*map(mend, node.args))


def _logarithm(value: Expr) -> Expr:
    excess = mend(value - 1)
    if excess == mend(value) - 1 and not (value.is_Add and S.One in value.args):
        return log(mend(value))
    if mend(value) == value == 1 + excess:
        return log1p(excess)
    return select(magnitude(excess), S.Half, log1p(excess), log(mend(value)))


def _mend_sum(total: Expr) -> Expr | None:
    if len(total.args) <= _MOST_TERMS:
        for a, b in combinations(total.args, 2):
            if (pair := _mend_pair(a, b)) is not None:
                return pair + mend(total - a - b)
    below = total.as_numer_denom()[1]
    for scale in dict.fromkeys((below, S.One)):
        shorter = _shortened([term * scale for term in total.args])
        if shorter is not None and shorter / scale != total:
            return mend(shorter) / mend(scale)
    return None


def _mend_pair(a: Expr, b: Expr) -> Expr | None:
    """a + b, as a common factor times a difference."""
    ratio = -a / b
    for p, q in (ratio.as_numer_denom(), (a, -b), (ratio, S.One)):
        for sign, first, second in ((1, p, q), (-1, q, p), (1, -q, -p), (-1, -p, -q)):
            if (difference := _difference(first, second)) is not None:
                return sign * mend(-b / q) * difference
    return None


def _difference(p: Expr, q: Expr) -> Expr | None:
    """p − q, or None if no identity applies."""
    p, q = sympy.powsimp(p, combine="exp"), sympy.powsimp(q, combine="exp")
    if q in (1, -1):
        table = _MINUS_ONE if q == 1 else _PLUS_ONE
        if p.func in table:
            return table[p.func](mend(p.args[0]))
    if q == 1 and p.is_Pow:
        if p.exp == 2 and p.base.func in _SQUARE_MINUS_ONE:
            return _SQUARE_MINUS_ONE[p.base.func](mend(p.base.args[0]))
        if (p.exp > 16) if p.exp.is_Integer else p.exp != S.Half:
            return expm1(mend(p.exp) * _logarithm(p.base))
    if p.func == q.func and p.func in _DIFFERENCES:
        u, v = p.args[0], q.args[0]
        return _DIFFERENCES[p.func](mend(u), mend(v), _tidy(u + v), _tidy(u - v))
    if p.func == q.func == log and not is_complex(p - q):
        return _logarithm(p.args[0] / q.args[0])
    if p.func == sympy.atan and q == sympy.pi / 2 and not is_complex(p):
        return -sympy.atan2(1, mend(p.args[0]), evaluate=False)
    if p.func == cosh and q in (sinh(p.args[0]), -sinh(p.args[0])):
        return exp(-mend(p.args[0]) * q / sinh(p.args[0]))
    return _difference_of_squares(p, q) or _difference_of_roots(p, q)


def _difference_of_squares(p: Expr, q: Expr) -> Expr | None:
    u, v = _square_root(p), _square_root(q)
    return None if u is None or v is None or u.is_number else mend(u - v) * mend(u + v)


def _square_root(square: Expr) -> Expr | None:
    """The root of a product of even powers."""
    roots = []
    for factor in sympy.Mul.make_args(square):
        if factor.is_Rational and sympy.sqrt(factor).is_Rational:
            roots.append(sympy.sqrt(factor))
        elif factor.is_Pow and factor.exp.is_even and factor.exp.is_Integer:
            roots.append(factor.base ** (factor.exp / 2))
        else:
            return None
    return sympy.Mul(*roots)


def _difference_of_roots(p: Expr, q: Expr) -> Expr | None:
    """√P − q = (P − q²)/(√P + q), where that sum is the larger."""
    if not (p.is_Pow and p.exp == S.Half) or (squares := _shortened([p.base, -(q**2)])) is None:
        return None
    p, q = mend(p), mend(q)
    rationalised = mend(squares) / (p + q)
    if q.is_positive:
        return rationalised
    return select(
        0, sympy.re(p * sympy.conjugate(q)) if is_complex(p + q) else q, rationalised, p - q
    )


def _shortened(terms: Sequence[Expr]) -> Expr | None:
    """A sum multiplied out and factored again, if terms cancel on the way."""
    if any(map(is_costly_to_expand, terms)):
        return None
    parts = [sympy.Add.make_args(_multiplied_out(term)) for term in terms]
    expanded = sympy.Add(*(term for part in parts for term in part))
    before = {term.as_coeff_Mul()[1] for part in parts for term in part}
    after = {term.as_coeff_Mul()[1] for term in sympy.Add.make_args(expanded)}
    return sympy.factor_terms(expanded) if len(after) < len(before) else None


def _multiplied_out(node: Expr) -> Expr:
    return node.expand(power_exp=False, power_base=False, log=False, basic=False)


def _tidy(total: Expr) -> Expr:
    shorter = _shortened(sympy.Add.make_args(total))
    return mend(sympy.factor_terms(total) if shorter is None else shorter)
