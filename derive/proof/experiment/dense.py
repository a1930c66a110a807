"""The little floating-point linear algebra that an experiment needs; `derive` has no NumPy."""

from __future__ import annotations

import random
from collections.abc import Sequence
from math import cos, pi
from operator import mul
from typing import NamedTuple, TypeAlias

Vector: TypeAlias = list[complex]
Matrix: TypeAlias = list[Vector]

NEGLIGIBLE = 1e-9


def dot(left: Sequence[complex], right: Sequence[complex]) -> complex:
    return complex(sum(map(mul, left, right)))


def random_vector(size: int, generator: random.Random) -> Vector:
    return [complex(generator.uniform(-1, 1), generator.uniform(-1, 1)) for _ in range(size)]


class Step(NamedTuple):
    """A row's number, the column and the size of its pivot, and the reduced row with 1 there."""

    number: int
    column: int
    size: float
    row: Vector


def echelon(matrix: Matrix, width: int, floor: float) -> list[Step]:
    """Gaussian elimination, with complete pivoting in the first `width` columns."""
    rows = {k: [a / size for a in row] for k, row in enumerate(matrix) if (size := _norm(row))}
    steps = []
    while rows and width:
        number = max(rows, key=lambda k: _norm(rows[k][:width]))
        row = rows.pop(number)
        column = max(range(width), key=lambda c: abs(row[c]))
        if abs(row[column]) <= floor:
            break
        pivot = [a / row[column] for a in row]
        steps.append(Step(number, column, abs(row[column]), pivot))
        for k, other in rows.items():
            if factor := other[column]:
                rows[k] = [a - factor * b for a, b in zip(other, pivot, strict=True)]
    return steps


def _norm(row: Vector) -> float:
    return max(map(abs, row), default=0.0)


def completed(steps: list[Step], start: Vector) -> Vector:
    """Change the pivots' entries of `start`, so that every row is orthogonal to it."""
    vector = list(start)
    for _, column, _, row in reversed(steps):
        vector[column] = 0
        vector[column] = -dot(row, vector)
    return vector


def gauss_legendre(count: int) -> list[tuple[float, float]]:
    """Nodes and weights on (0, 1).

    >>> round(sum(weight * node**5 for node, weight in gauss_legendre(3)) * 6, 12)
    1.0
    """
    rule = []
    for k in range(count):
        node = cos(pi * (k + 0.75) / (count + 0.5))
        for _ in range(8):
            last, legendre = 1.0, node
            for m in range(2, count + 1):
                last, legendre = legendre, ((2 * m - 1) * node * legendre - (m - 1) * last) / m
            slope = count * (node * legendre - last) / (node**2 - 1)
            node -= legendre / slope
        rule.append(((node + 1) / 2, 1 / ((1 - node**2) * slope**2)))
    return rule
