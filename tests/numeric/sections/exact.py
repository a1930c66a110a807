"""Closed forms and characteristic equations, none of which the solver knows."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import jv, jvp, kv, kvp

C0 = 299_792_458.0


def assert_honest(modes, found, expected, tolerance=1e-6):
    """Each error estimate meets the tolerance, and is not under half of the true error."""
    assert len(found) == len(expected)
    for mode, value, exact in zip(modes, found, expected, strict=True):
        assert abs(value / exact - 1) <= 2 * mode.error <= 2 * tolerance


def zeros(function, low, high, points=2000):
    """Sign changes that are not poles, largest first."""
    x = np.linspace(low, high, points)
    y = function(x)
    brackets = np.flatnonzero(y[1:] * y[:-1] < 0)
    roots = [brentq(function, x[k], x[k + 1], xtol=1e-15 * high) for k in brackets]
    return [r for r, k in zip(roots, brackets, strict=True) if abs(function(r)) < 1e-6 * abs(y[k])][
        ::-1
    ]


def box_wavenumbers(*sides):
    """Of a metal rectangle or box: TE and TM where no index is zero, one mode where one is."""
    indices = np.indices((9,) * len(sides)).reshape(len(sides), -1).T
    copies = np.maximum(2 - (indices == 0).sum(axis=1), 0)
    return np.sort(np.repeat(np.pi * np.linalg.norm(indices / sides, axis=1), copies))


def fibre_he11(k_radius, core, cladding=1.0):
    """n_eff of the fundamental mode of a step-index fibre."""

    def equation(n):
        u, w = k_radius * np.sqrt(core - n**2), k_radius * np.sqrt(n**2 - cladding)
        a, b = jvp(1, u) / (u * jv(1, u)), kvp(1, w) / (w * kv(1, w))
        return ((a + b) * (core * a + cladding * b) - (n * (u**-2 + w**-2)) ** 2) * w**2

    return zeros(equation, cladding**0.5 + 1e-6, core**0.5 - 1e-6, 20_000)[0]


def chiral_guide(k_radius, eps_r, chirality):
    """n_eff in a round metal guide, where curl E = κE for each of two waves.

    `chirality` is the chirality admittance times the impedance of free space.
    """
    kappas = chirality + np.array([1, -1]) * np.sqrt(eps_r + chirality**2)

    def equation(order, n):
        ends = []
        for kappa in kappas:
            x = k_radius * np.sqrt(kappa**2 - n**2 + 1e-30j)
            ends.append(n * order / x**2 - kappa * jvp(order, x) / (x * jv(order, x)))
        return (ends[0] - ends[1]).real

    found = [zeros(lambda n, m=m: equation(m, n), 1e-3, kappas[0] - 1e-6) for m in range(-3, 4)]
    return sorted(np.concatenate(found), reverse=True)


def pochhammer(beta_radius, ratio):
    """ωa/v_shear of the first axisymmetric extensional wave in a rod; ratio = (v_shear/v_long)²."""
    k = beta_radius

    def equation(w):
        p, q = np.sqrt(ratio * w**2 - k**2 + 0j), np.sqrt(w**2 - k**2 + 0j)
        total = 2 * p * w**2 * jv(1, p) * jv(1, q) - (q**2 - k**2) ** 2 * jv(0, p) * jv(1, q)
        return ((total - 4 * k**2 * p * q * jv(1, p) * jv(0, q)) / q).real

    return zeros(equation, 1.001 * k, 1.6 * k)[-1]
