"""Rewrites that keep an expression's value and mend its behaviour in floating point."""

from collections.abc import Iterator

from codegen.function import Expr
from codegen.nodes import bottom_up
from codegen.rewrites.layers import expand_layer_function


def candidates(expressions: list[Expr]) -> Iterator[list[Expr]]:
    """Ways to compute the expressions in double precision, the plainest first."""
    yield list(map(bottom_up(expand_layer_function), expressions))
