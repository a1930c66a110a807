import math

import pytest

from codegen import generate
from codegen.expressions import read_expressions
from derive.errors import InputError


def test_every_function_takes_all_arguments_and_may_use_earlier_names():
    functions = read_expressions(
        {
            "arguments": {"n": [0, "pi/2"], "e": [1, 2]},
            "define": {"s": "sin(n)"},
            "expressions": {"f": "s²", "g": "e × f"},
        }
    )
    module = generate(functions).load()
    assert functions[0].arguments[0].range == (0, math.pi / 2)
    assert (module.f(1, 7), module.g(1, 7)) == pytest.approx(
        (math.sin(1) ** 2, 7 * math.sin(1) ** 2)
    )
    assert "where s = sin(n)" in module.g.__doc__


DOUBLING = {"d0": "x + 1"} | {f"d{k + 1}": f"d{k}*sin(d{k})" for k in range(40)}


@pytest.mark.parametrize(
    ("change", "key", "words"),
    [
        ({"arguments": {"x": 1}}, "arguments.x", "range"),
        ({"arguments": {"x": [2, 1]}}, "arguments.x", "lower end"),
        ({"arguments": {"x": [0, math.inf]}}, "arguments.x", "finite"),
        ({"arguments": {"x": [math.nan, 1]}}, "arguments.x", "finite"),
        ({"arguments": {"x": [0, 10**400]}}, "arguments.x", "finite"),
        ({"arguments": {"x": [False, True]}}, "arguments.x", "number"),
        ({"arguments": {"a b": [0, 1]}}, "arguments.a b", "not a name"),
        ({"arguments": [1]}, "arguments", "table"),
        ({"argumnets": {}}, "argumnets", "did you mean 'arguments'"),
        ({"expressions": {}}, "expressions", "at least one"),
        ({"expressions": {"x": "1"}}, "expressions.x", "new name"),
        ({"expressions": {"f": "y"}}, "expressions.f", "unknown name 'y'"),
        ({"expressions": {"f": "__import__('os')"}}, "expressions.f", "unknown function"),
        ({"expressions": {"f": "grad(x)"}}, "expressions.f", "grad"),
        ({"expressions": {"f": "x/(x - x)"}}, "expressions.f", "infinite"),
        ({"expressions": {"f": ["x"]}}, "expressions.f", "quotes"),
        ({"expressions": {"f": "gamma(10^9)"}}, "expressions.f", "at most 200"),
        ({"define": DOUBLING}, "define.d12", "operations"),
    ],
)
def test_a_bad_file_is_refused_by_its_key(change, key, words):
    with pytest.raises(InputError, match=words) as caught:
        read_expressions({"arguments": {"x": [0, 1]}, "expressions": {"f": "x"}} | change)
    assert caught.value.key == key
