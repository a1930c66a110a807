"""Expressions that defeat plain code, at points where the answer is known by hand."""

from math import exp, log, pi, sin, sqrt, tan, tanh

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from codegen import Argument, Function, generate, sech_root, tanh_root
from tests.codegen.helper import code_for, function_for

HARD = [
    ("coth(x)", {"x": [1e-3, 1e4]}, (800,), 1),
    ("sinh(a*y)/sinh(a)", {"a": [1e-3, 1e7], "y": [0, 1]}, (2**20, 1 - 2**-20), exp(-1)),
    ("cosh(a*(1 - y))/cosh(a)", {"a": [0, 1e8], "y": [0, 1]}, (1e8, 2e-8), exp(-2)),
    ("sinh(x)/(cosh(x) + e*sinh(x))", {"x": [1e-9, 1e5], "e": [1, 99]}, (1e5, 9), 0.1),
    ("1/(a*(1 + e*coth(a*h)))", {"a": [0, 1e7], "h": [1e-6, 1], "e": [1, 9]}, (0, 0.5, 4), 0.125),
    ("sinh(x)/(x*cosh(x))", {"x": [-1e4, 1e4]}, (-1e4,), 1e-4),
    ("1 - tanh(x)", {"x": [-50, 200]}, (100,), 2 * exp(-200)),
    ("log(cosh(x))", {"x": [-1e4, 1e4]}, (1e4,), 1e4 - log(2)),
    ("log(1 - exp(-x))", {"x": [1e-12, 100]}, (100,), -exp(-100)),
    ("x/(exp(x) - 1)", {"x": [0, 1e4]}, (1e-10,), 1 - 5e-11),
    ("log((1 + x)/(1 - x))", {"x": [0, 0.999999]}, (1e-17,), 2e-17),
    ("x*log(x)", {"x": [0, 10]}, (0,), 0),
    ("(1 - cos(x))/x^2", {"x": [-10, 10]}, (0,), 0.5),
    ("sqrt(x^2 + 1) - x", {"x": [-1e9, 1e9]}, (1e9,), 5e-10),
    ("(1 + x)^(1/3) - 1", {"x": [0, 10]}, (3e-15,), 1e-15),
    ("1/x - 1/(x + 1)", {"x": [1, 1e15]}, (1e15,), 1e-30),
    ("acosh(1 + x)", {"x": [1e-20, 10]}, (2e-20,), 2e-10),
    ("(x - sin(x))/x^3", {"x": [-100, 100]}, (1e-8,), 1 / 6),
    ("coth(x) - 1/x", {"x": [0, 1e3]}, (3e-9,), 1e-9),
    ("sin(a - b)/(a - b)", {"a": [0, 3], "b": [1, 2]}, (1.5, 1.5), 1),
    ("cos(pi*x/2)/(1 - x^2)", {"x": [0, 2.5]}, (1,), pi / 4),
    ("besselj(1, x)/x", {"x": [0, 3]}, (0,), 0.5),
    ("besseli(1, x)/besseli(0, x)", {"x": [0, 1e8]}, (1e8,), 1 - 5e-9),
    ("elliptic_k(1 - k^2)", {"k": [1e-12, 1]}, (1e-12,), log(4e12)),
    ("elliptic_k(k^2)", {"k": [0, 1 - 2**-52]}, (1 - 2**-51,), log(4 / sqrt(2**-50))),
    ("log(sinh(x)/x)", {"x": [0, 1e4]}, (6e-8,), 6e-16),
    ("chebyshevt(20, x)", {"x": [-1, 1]}, (0.5,), -0.5),
    ("tanh(sqrt(z))/sqrt(z)", {"z": [-2, 1e8]}, (-1,), tan(1)),
    ("exp(x^2)*erfc(x)", {"x": [-5, 1e9]}, (1e9,), 1e-9 / sqrt(pi)),
    ("exp(-x^2)*erfi(x)", {"x": [-1e9, 1e9]}, (-1e9,), -1e-9 / sqrt(pi)),
    ("exp(x)*expint(1, x)", {"x": [1e-3, 1e8]}, (1e8,), 1e-8 - 1e-16),
]


# The rewrites are shared, so C takes a sample, and those that need helpers of its own.
IN_C = [
    row for k, row in enumerate(HARD) if k % 4 == 1 or row[0].startswith(("bess", "ell", "exp"))
]
CASES = [
    pytest.param(*row, target, id=f"{row[0]} in {target}")
    for target, rows in (("numpy", HARD), ("c", IN_C))
    for row in rows
]


@pytest.mark.parametrize(("formula", "ranges", "point", "value", "target"), CASES)
@pytest.mark.filterwarnings("error")
def test_hard_expression(formula, ranges, point, value, target):
    f = function_for(formula, target, **ranges)
    assert f(*point) == pytest.approx(value, rel=1e-12, abs=0)


def test_a_harmless_expression_is_left_as_it_was_written():
    assert "return x + sinh(x);" in code_for("sinh(x) + x", "c", x=[0, 5]).source


def test_a_root_that_turns_imaginary_gives_a_complex_function():
    f = function_for("sqrt(k^2 - 4)", k=[0, 10])
    assert f(np.array([0, 2.5])) == pytest.approx([2j, 1.5])


def test_an_angle_past_the_critical_one_is_on_sympys_branch():
    f = function_for("asin(s)", s=[-3, 3])
    assert f([2, -2]) == pytest.approx([complex(sympy.asin(s).evalf()) for s in (2, -2)])


@pytest.mark.parametrize("target", ["numpy", "mpmath"])
def test_a_limit_with_a_complex_argument(target):
    f = function_for("tanh(g*x)/x", target, x=[0, 1], g=["1 - 1j", "2 + 1j"])
    assert complex(f(0, 1 + 1j)) == pytest.approx(1 + 1j, rel=1e-15)


def test_a_complex_ratio_does_not_overflow():
    f = function_for("(exp(g) - 1)/sinh(g)", g=["1e-9 - 1j", "1000 + 1j"])
    assert f([1000 + 1j, 1e-9 + 1e-9j]) == pytest.approx([2, 1 + 5e-10 + 5e-10j], rel=1e-13)


@pytest.fixture(scope="module")
def layer():
    z = sympy.Symbol("z")
    results = (tanh_root(z), sech_root(z), tanh_root(z).diff(z), tanh_root(z).diff(z, 2))
    return generate([Function("f", [Argument("z", z, (-30, 1e30))], results)]).load().f


def test_layer_functions_are_real_and_finite_for_either_sign(layer):
    t, s, _, _ = layer(np.array([-4, 0, 4, 1e30]))
    assert t.dtype == s.dtype == float
    assert t == pytest.approx([tan(2) / 2, 1, tanh(2) / 2, 1e-15], rel=1e-14, abs=0)
    assert s == pytest.approx([tan(2) / sin(2), 1, 2 / (exp(2) + exp(-2)), 0], rel=1e-14, abs=0)
    assert layer(0)[2:] == pytest.approx((-1 / 3, 4 / 15), rel=1e-15)


@given(st.floats(-2, 50))
def test_layer_slope_is_the_sum_over_its_poles(layer, z):
    slope = -2 * mpmath.nsum(lambda k: (z + (mpmath.pi * (k + 0.5)) ** 2) ** -2, [0, mpmath.inf])
    assert layer(z)[2] == pytest.approx(float(slope), rel=1e-12)
