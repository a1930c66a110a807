"""Exact plane waves, typed from Maxwell's and Newton's equations, and scaled to order one.

LiNbO3 is that of Kovacs et al., Proc. IEEE Ultrason. Symp. 1990. The velocities along [1 2 2] are
from a separate 25-digit solution. A relative permeability of 10⁶ slows light until it couples to
sound in the fourth digit.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eig, eigh

from tests.codegen.helper import random_complex

COUPLED_VELOCITY = 3871.252420594516100465423
ELECTROSTATIC_VELOCITY = 3874.937431529225011170448

_EPS0, _LIGHT, _DENSITY, _STIFFNESS, _PERMITTIVITY = 8.8541878128e-12, 299792458, 4628, 1e11, 4e-10
_SPEED = np.sqrt(_STIFFNESS / _DENSITY)
_VOIGT = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])
_C = np.array(
    [
        [198.39, 54.72, 65.13, 7.88, 0, 0],
        [54.72, 198.39, 65.13, -7.88, 0, 0],
        [65.13, 65.13, 227.9, 0, 0, 0],
        [7.88, -7.88, 0, 59.65, 0, 0],
        [0, 0, 0, 0, 59.65, 7.88],
        [0, 0, 0, 0, 7.88, 71.835],
    ]
)
_E = np.array([[0, 0, 0, 0, 3.69, -2.42], [-2.42, 2.42, 0, 3.69, 0, 0], [0.3, 0.3, 1.77, 0, 0, 0]])
NIOBATE = {
    "m": 1.0,
    "c": _C[_VOIGT][:, :, _VOIGT] * 1e9 / _STIFFNESS,
    "e": _E[:, _VOIGT] / np.sqrt(_STIFFNESS * _PERMITTIVITY),
    "eps": np.diag([45.6, 45.6, 26.3]) * _EPS0 / _PERMITTIVITY,
    "mu": np.eye(3) * 1e6 / (_EPS0 * _LIGHT**2) * _PERMITTIVITY * _SPEED**2,
}
K = np.array([1, 2, 2]) / 3
"""Fields go as exp(jωt − jK·r)."""

_CURL = -1j * np.cross(K, np.eye(3)).T
_CHRISTOFFEL = np.einsum("ijkl,j,l->ik", NIOBATE["c"], K, K)
_COUPLING = np.einsum("ikl,l->ik", NIOBATE["e"], K)


class Wave(NamedTuple):
    omega: float
    media: dict
    fields: dict


def electromagnetic():
    """In gyrotropic media without xz or yz entries."""
    rng = np.random.default_rng(0)
    eps, mu = (a @ a.conj().T + np.eye(3) for a in random_complex(rng, 2, 3, 3))
    for tensor in (eps, mu):
        tensor[:2, 2] = tensor[2, :2] = 0
    squares, vectors = eigh(_CURL @ np.linalg.solve(mu, _CURL), eps)
    omega, e = np.sqrt(squares[1]), vectors[:, 1]
    h = np.linalg.solve(-1j * omega * mu, _CURL @ e)
    return Wave(omega, {"eps": eps, "mu": mu}, {"E": e, "H": h, "Et": e, "Ht": h})


def elastic():
    squares, vectors = eig(_CHRISTOFFEL)
    omega = np.sqrt(squares[0].real)
    return Wave(omega, NIOBATE, _motion(omega, vectors[:, 0]))


def piezoelectric():
    omega, along = ELECTROSTATIC_VELOCITY / _SPEED, K @ _COUPLING
    stiffening = np.outer(along, along) / (K @ NIOBATE["eps"] @ K)
    u = _null_vector(_CHRISTOFFEL + stiffening - omega**2 * np.eye(3))
    phi = along @ u / (K @ NIOBATE["eps"] @ K)
    return Wave(omega, NIOBATE, _motion(omega, u) | {"phi": phi, "E": 1j * K * phi})


def piezomagnetic():
    """The same equations under other names."""
    omega, media, fields = piezoelectric()
    media = media | {"q": media["e"], "mu": media["eps"]}
    return Wave(omega, media, fields | {"psi": fields["phi"], "H": fields["E"]})


def coupled():
    omega, mu = COUPLED_VELOCITY / _SPEED, NIOBATE["mu"]
    light = _CURL @ np.linalg.solve(mu, _CURL) / omega**2 - NIOBATE["eps"]
    sound = _CHRISTOFFEL - omega**2 * np.eye(3)
    e, u = np.split(
        _null_vector(np.block([[light, 1j * _COUPLING], [-1j * _COUPLING.T, sound]])), 2
    )
    h = np.linalg.solve(-1j * omega * mu, _CURL @ e)
    return Wave(omega, NIOBATE, _motion(omega, u) | {"E": e, "H": h})


def _motion(omega, u):
    return {"u": u, "v": 1j * omega * u, "S": -0.5j * (np.outer(u, K) + np.outer(K, u))}


def _null_vector(matrix):
    _, values, rows = np.linalg.svd(matrix)
    assert values[-1] < 1e-13 * values[0], "the velocity is not that of a wave"
    return rows[-1].conj()
