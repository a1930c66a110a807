"""Write the layer functions of `codegen.special` in elementary ones."""

from functools import cache

import sympy

from codegen.function import Expr
from codegen.nodes import is_complex, magnitude, polynomial, real_part, select
from codegen.special import SechRoot, TanhRoot

_SERIES_RADIUS = sympy.Rational(1, 4)  # a tenth of the way to the first pole


def spell_layer_function(node: Expr) -> Expr:
    """In closed form, for arithmetic that is complex where it must be and has digits to spare."""
    if not isinstance(node, TanhRoot | SechRoot):
        return node
    z = node.args[-1]
    root = sympy.sqrt(z)
    value = sech = 1 / sympy.cosh(root, evaluate=False)
    if isinstance(node, TanhRoot):
        value = _derivative(int(node.args[0]), z, sympy.tanh(root, evaluate=False) / root, sech)
    return value if is_complex(z) else real_part(value)


def expand_layer_function(node: Expr) -> Expr:
    """For double precision: in real arithmetic if z is real, and by series near z = 0."""
    if isinstance(node, SechRoot):
        return _sech(node.args[0])
    if not isinstance(node, TanhRoot):
        return node
    order, z = node.args
    if order == 0:
        return _tanh(z)
    closed = _derivative(int(order), z, _tanh(z), _sech(z))
    return select(magnitude(z), _SERIES_RADIUS, polynomial(z, *_series(int(order))), closed)


def _derivative(order: int, z: Expr, tanh: Expr, sech: Expr) -> Expr:
    """A derivative of tanh(√z)/√z, from that function and 1/cosh(√z). It cancels near z = 0."""
    x, t, s = sympy.symbols("x t s")
    result = t
    for _ in range(order):
        result = result.diff(x) + result.diff(t) * (s**2 - t) / (2 * x) - result.diff(s) * s * t / 2
    return result.xreplace({x: z, t: tanh, s: sech})


def _root(z: Expr) -> Expr:
    return sympy.sqrt(z if is_complex(z) else magnitude(z))


def _tanh(z: Expr) -> Expr:
    root = _root(z)
    top = sympy.tanh(root, evaluate=False)
    if not is_complex(z):
        top = select(z, 0, sympy.tan(root, evaluate=False), top)
    return select(0, magnitude(z), top / root, 1)


def _sech(z: Expr) -> Expr:
    decay = sympy.exp(-_root(z), evaluate=False)
    sech = 2 * decay / (1 + decay**2)
    return sech if is_complex(z) else select(z, 0, 1 / sympy.cos(_root(z), evaluate=False), sech)


@cache
def _series(order: int) -> list[Expr]:
    """Taylor coefficients of a derivative of T = tanh(√z)/√z, from 2zT′ + T = 1 − zT²."""
    terms = [sympy.S.One]
    for k in range(1, 17 + 2 * order):
        terms.append(-sum(a * b for a, b in zip(terms, terms[::-1], strict=True)) / (2 * k + 1))
    return [sympy.Float(term * sympy.ff(k, order), 17) for k, term in enumerate(terms)][order:]
