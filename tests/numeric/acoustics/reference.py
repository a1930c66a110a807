"""Two solutions typed from the field equations, which share nothing with the product but constants.

`mismatch` is the classical boundary determinant of partial waves, and checks a root to rounding.
`collocation` is Chebyshev collocation on a plate, and checks that no root is missing.
"""

import math

import numpy as np
from scipy.linalg import eig

from numeric.constants import EPS0

C, E = 1e11, 30 * EPS0  # units of stiffness and permittivity


def moduli(solid):
    """G[i, J, k, L], with (T_iJ, D_i) = G ∂_k (u_L, φ)."""
    t = solid.tensors()
    g = np.zeros((3, 4, 3, 4))
    g[:, :3, :, :3] = t["c"] / C
    g[:, :3, :, 3] = t["e"].transpose(1, 2, 0) / math.sqrt(C * E)
    g[:, 3, :, :3] = t["e"] / math.sqrt(C * E)
    g[:, 3, :, 3] = -t["eps"] / E
    return g


def stroh(solid, speed):
    """p and (a, b) of the waves exp(−jβ(x₁ + p x₃)), whose flux is −jβ b."""
    g = moduli(solid)
    q = g[0, :, 0] - solid.density * speed**2 / C * np.diag([1, 1, 1, 0])
    r, t = g[0, :, 2], np.linalg.inv(g[2, :, 2])
    return np.linalg.eig(np.block([[-t @ r.T, t], [r @ t @ r.T - q, -r @ t]]))


def surface_rows(face, side):
    """The four conditions on (a, b) at an outer face; `side` is 1 on top."""
    rows = np.eye(8, dtype=complex)[4:]
    if face == "short":
        rows[3] = np.eye(8)[3]
    elif face == "vacuum":
        rows[3, 3] = -1j * side * EPS0 / E
    return rows


def boundary_matrix(stack, speed, beta):
    faces = []
    for place, layer in enumerate(stack.layers):
        p, waves = stroh(layer.material, speed)
        if math.isinf(layer.thickness):
            keep = np.argsort(p.imag)[slice(4, None) if place == 0 else slice(4)]
            faces.append((waves[:, keep], waves[:, keep]))
        else:
            turn, grows = -1j * beta * p * layer.thickness, p.imag > 0
            faces.append((waves * np.exp(-turn * grows), waves * np.exp(turn * ~grows)))
    starts = np.cumsum([0] + [bottom.shape[1] for bottom, _ in faces])

    def state(place, side):
        rows = np.zeros((8, starts[-1]), complex)
        rows[:, starts[place] : starts[place + 1]] = faces[place][side]
        return rows

    metal = [layer.material.conductor for layer in stack.layers]
    rows, last = [], len(faces) - 1
    if not stack.half_spaces[0]:
        rows.append(surface_rows("short" if metal[0] else stack.bottom, -1) @ state(0, 0))
    for place in range(last):
        below, above = state(place, 1), state(place + 1, 0)
        jump = below - above
        if stack.layers[place].short_on_top or metal[place] or metal[place + 1]:
            jump[7] = below[3]
        rows.append(jump)
    if not stack.half_spaces[1]:
        shorted = metal[last] or stack.layers[last].short_on_top
        rows.append(surface_rows("short" if shorted else stack.top, 1) @ state(last, 1))
    return np.vstack(rows)


def mismatch(stack, frequency, beta, step=1e-9):
    """The relative distance from a frequency to the nearest root, by the least singular value."""
    speeds = 2 * np.pi * frequency / beta * np.array([1, 1 - step])
    on, off = (np.linalg.svd(boundary_matrix(stack, v, beta), compute_uv=False)[-1] for v in speeds)
    return step * on / abs(off - on)


def _collocated(stack, points):
    """(A₀ + β A₁ + β² A₂ + ω² M) x = 0, with lengths in units of the plate's thickness."""
    x = -np.cos(np.pi * np.arange(points) / (points - 1))
    weights = (-1.0) ** np.arange(points) * np.r_[2, np.ones(points - 2), 2]
    d = np.outer(weights, 1 / weights) / (x[:, None] - x + np.eye(points))
    d -= np.diag(d.sum(1))
    count = len(stack.layers)
    terms = np.zeros((4, count * points, 4, count * points, 4), complex)
    flux = np.zeros((2, *terms.shape[1:]), complex)
    for place, layer in enumerate(stack.layers):
        g, own = moduli(layer.material), slice(place * points, (place + 1) * points)
        slope, one = d * 2 * stack.length / layer.thickness, np.eye(points)
        mass = layer.material.density / C * np.diag([1, 1, 1, 0])
        pairs = [(slope @ slope, g[2, :, 2]), (-1j * slope, g[0, :, 2] + g[2, :, 0])]
        pairs += [(-one, g[0, :, 0]), (one, mass), (slope, g[2, :, 2]), (-1j * one, g[2, :, 0])]
        for target, pair in zip([*terms, *flux], pairs, strict=True):
            target[own, :, own] = np.einsum("mn,ij->minj", *pair)
    metal = [layer.material.conductor for layer in stack.layers]
    grounded = [0] * (stack.bottom == "short" or metal[0])
    grounded += [-1] * (stack.top == "short" or metal[-1] or stack.layers[-1].short_on_top)
    for node, side, face in ((0, -1, stack.bottom), (-1, 1, stack.top)):
        terms[:2, node], terms[2:, node] = flux[:, node], 0
        terms[1, node, 3, node, 3] -= side * EPS0 / E * (face == "vacuum")
    for place in range(count - 1):
        node = (place + 1) * points - 1
        terms[:, node : node + 2] = 0
        terms[:2, node] = flux[:, node] - flux[:, node + 1]
        terms[0, node + 1, :, node], terms[0, node + 1, :, node + 1] = np.eye(4), -np.eye(4)
        grounded += [node] * (stack.layers[place].short_on_top or any(metal[place : place + 2]))
    for node in grounded:
        terms[:, node, 3] = 0
        terms[0, node, 3, node, 3] = 1
    terms = terms.reshape(4, 4 * count * points, -1)
    return terms / abs(terms[:3]).max((0, 2))[:, None]


def collocated_frequencies(stack, beta, points=18):
    a0, a1, a2, mass = _collocated(stack, points)
    beta = beta * stack.length
    squares = eig(a0 + beta * a1 + beta**2 * a2, -mass * 1e7, right=False)
    real = squares[np.isfinite(squares) & (abs(squares.imag) < 1e-5 * squares.real)].real
    return np.sort(real * 1e7) ** 0.5 / (2 * np.pi * stack.length)


def collocated_wavenumbers(stack, frequency, points=18):
    """The real β > 0, falling, that the points can resolve."""
    a0, a1, a2, mass = _collocated(stack, points)
    a0 = a0 + (2 * np.pi * frequency * stack.length) ** 2 * mass
    one, zero = np.eye(len(a0)), np.zeros_like(a0)
    beta = eig(
        np.block([[zero, one], [-a0, -a1]]), np.block([[one, zero], [zero, a2]]), right=False
    )
    real = beta[(abs(beta.imag) < 1e-6 * beta.real) & (beta.real > 1e-3) & (beta.real < 2 * points)]
    return np.sort(real.real)[::-1] / stack.length
