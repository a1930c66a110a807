"""The eigenvalues of Σ λᵏ Aₖ, in any units, where the matrices may be indefinite or singular."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg as linalg
import scipy.sparse as sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import lsqr

from numeric.ritz.grid import Array

ROUNDING = 2e-16
_DISTINCT = 100  # times its rounding error: a smaller eigenvalue cannot be told from zero
_SHIFT = -0.6180339887
_SINGULAR = 1e-14


class Eigenpair(NamedTuple):
    value: complex
    noise: float
    """The error that rounding may have put in the value."""
    block: Array
    """The coefficients that `entries` holds. The rest are zero."""
    entries: Array

    def vector(self, size: int) -> Array:
        vector = np.zeros(size, self.entries.dtype)
        vector[self.block] = self.entries
        return vector


class Pencil:
    def __init__(self, matrices: Sequence[Any]) -> None:
        self.matrices = [sparse.csr_array(matrix) for matrix in matrices]
        self.size = int(self.matrices[0].shape[0])
        self.hermitian = all(map(is_hermitian, self.matrices))
        self.blocks = blocks_of(sum(map(abs, self.matrices[1:]), abs(self.matrices[0])))

    @property
    def work(self) -> float:
        """In proportion to the time that `eigenpairs` takes."""
        definite = self.hermitian and len(self.matrices) == 2 and self.matrices[1].diagonal().any()
        weight = (1 if definite else 6) * (3 if any(map(np.iscomplexobj, self.matrices)) else 1)
        return float(weight * sum((len(b) * (len(self.matrices) - 1)) ** 3 for b in self.blocks))

    def natural_scale(self) -> float:
        """The λ that, with a scale for each coefficient, brings the entries nearest to one size."""
        unit, rows, logarithms = sparse.eye_array(self.size, format="csr"), [], []
        for power, (row, column, entries) in enumerate(map(sparse.find, self.matrices)):
            rows.append([unit[row] + unit[column], np.full((len(row), 1), power)])
            logarithms.append(-np.log(abs(entries)))
        fit = lsqr(sparse.block_array(rows), np.concatenate(logarithms), atol=1e-9, btol=1e-9)[0]
        return float(np.exp(fit[-1]))

    def eigenpairs(self, scale: float) -> list[Eigenpair]:
        """The finite eigenvalues. Those of about the size `scale` are the most accurate."""
        found = []
        for block in self.blocks:
            parts = [m[block][:, block].toarray() * scale**k for k, m in enumerate(self.matrices)]
            sizes = balance(np.sum(np.abs(parts), axis=0))
            parts = [plainest(sizes[:, None] * part * sizes) for part in parts]
            kept = independent(sum((p * _SHIFT**k for k, p in enumerate(parts[1:], 1)), parts[0]))
            a, b = _linearised([part[np.ix_(kept, kept)] for part in parts])
            for value, noise, vector in _solve(a, b, self.hermitian and len(parts) == 2):
                entries = vector[: len(kept)] * sizes[kept]
                found.append(Eigenpair(value * scale, noise * scale, block[kept], entries))
        return found


def is_hermitian(matrix: Any) -> bool:
    """Entry by entry, since their sizes depend on the units."""
    matrix = sparse.csr_array(matrix)
    scale = sparse.diags_array(balance(abs(matrix)))
    return not matrix.nnz or bool(abs(scale @ (matrix - matrix.conj().T) @ scale).max() < 1e-10)


def blocks_of(pattern: Any) -> list[Array]:
    """The sets of coefficients that do not couple to each other."""
    count, labels = connected_components(pattern, directed=False)
    used = pattern.sum(axis=0) + pattern.sum(axis=1) > 0
    blocks = (np.flatnonzero((labels == label) & used) for label in range(count))
    return [block for block in blocks if len(block)]


def balance(magnitudes: Any) -> Array:
    """Scales d that bring the rows of dᵢ aᵢₖ dₖ to about the same norm, whatever the units."""
    diagonal = magnitudes.diagonal()
    sizes = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1))
    symmetric = (magnitudes + magnitudes.T) / 2
    for _ in range(30):
        sums = sizes * (symmetric @ sizes)
        sizes = sizes / np.sqrt(np.where(sums > 0, sums, 1))
    return np.asarray(sizes)


def plainest(matrix: Array) -> Array:
    return matrix if matrix.imag.any() else matrix.real


def independent(matrix: Array) -> Array:
    """Coefficients to keep, so that a balanced matrix is regular: a floating potential goes."""
    with warnings.catch_warnings(action="ignore", category=linalg.LinAlgWarning):
        factors, _ = linalg.lu_factor(matrix)
    condition = linalg.get_lapack_funcs(["gecon"], [factors])[0]
    if condition(factors, np.linalg.norm(matrix, 1))[0] > _SINGULAR:
        return np.arange(len(matrix))
    triangle, order = linalg.qr(matrix, mode="r", pivoting=True)
    return np.sort(order[abs(triangle.diagonal()) > 10 * _SINGULAR * abs(triangle[0, 0])])


def _linearised(parts: list[Array]) -> tuple[Array, Array]:
    """A and B such that (A + λB)(v, λv, λ²v, …) = 0."""
    if len(parts) == 2:
        return parts[0], parts[1]
    size, dtype = len(parts[0]), np.result_type(*parts)
    a = -np.eye(size * (len(parts) - 1), dtype=dtype)
    b = np.eye(len(a), k=-size, dtype=dtype)
    a[:size], b[:size, -size:] = np.hstack(parts[:-1]), parts[-1]
    return a, b


def _solve(a: Array, b: Array, hermitian: bool) -> Iterator[tuple[complex, float, Array]]:
    """By shifting and inverting; then Rayleigh's quotient, being stationary, mends each value."""
    if not b.any():
        return
    factors = linalg.lu_factor(a + _SHIFT * b)
    inverses, right, left = (hermitian and _definite(factors, b)) or _general(factors, b)
    with np.errstate(all="ignore"):
        rough = _SHIFT - 1 / inverses
        weights = np.sum(left.conj() * (b @ right), axis=0)
        values = -np.sum(left.conj() * (a @ right), axis=0) / weights
        size = np.linalg.norm(a, 1) + abs(rough) * np.linalg.norm(b, 1)
        lengths = np.linalg.norm(left, axis=0) * np.linalg.norm(right, axis=0)
        noise = ROUNDING * size * lengths / abs(weights)
    for k, vector in enumerate(right.T):
        if min(abs(values[k]), abs(rough[k])) > _DISTINCT * noise[k]:
            yield values[k], noise[k], vector
        elif abs(rough[k]) < 0.1:
            yield 0, min(noise[k], 0.1), vector


def _definite(factors: Any, b: Array) -> tuple[Array, Array, Array] | None:
    """If B = ±CCᴴ, the inverted problem is Hermitian, and what B ignores is condensed out."""
    diagonal = b.diagonal().real
    sign, sizes = np.sign(diagonal.sum()), np.sqrt(np.where(diagonal != 0, abs(diagonal), 1))
    unit = sign * b / np.outer(sizes, sizes)
    cholesky: Callable[..., Any] = linalg.get_lapack_funcs(["pstrf"], [unit])[0]
    upper, order, rank, _ = cholesky(unit)
    root = np.triu(upper)[:rank, np.argsort(order)].conj().T
    if not rank or abs(root @ root.conj().T - unit).max() > 1e-9 * abs(unit).max():
        return None
    root *= sizes[:, None]
    solved = linalg.lu_solve(factors, root)
    inverses, vectors = np.linalg.eigh(root.conj().T @ solved)
    vectors = solved @ vectors
    return sign * inverses, vectors, vectors


def _general(factors: Any, b: Array) -> tuple[Array, Array, Array]:
    inverses, left, right = linalg.eig(linalg.lu_solve(factors, b), left=True)
    return inverses, right, linalg.lu_solve(factors, left, trans=2)
