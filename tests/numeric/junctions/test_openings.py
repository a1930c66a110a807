import numpy as np
import pytest
from scipy import integrate

from numeric.junctions.openings import Opening, Side


@pytest.mark.parametrize(
    ("low", "high", "terms"), [(0.25, 0.75, 6), (0.01, 0.4, 6), (0.5, 0.52, 6), (0.3, 0.7, 60)]
)
def test_the_rule_sums_the_logarithmic_kernel(low, high, terms):
    """Σ 2 cos mπx cos mπx′/mπ = −ln(2|cos πx − cos πx′|)/π, whose logarithm of u − u′ has the
    Chebyshev polynomials as eigenfunctions. The rest is smooth."""
    side = Side([Opening(low, high)], terms, 1, 20)
    rule = np.tensordot(1 / side.nodes[1:], side.within(0)[1:], 1)

    angle = (np.arange(200) + 0.5) * np.pi / 200
    half, orders = (high - low) / 2, side.orders[0]
    x = (low + half + half * np.cos(angle))[:, None]
    smooth = 2 * np.pi * half * np.sin(np.pi * (x + x.T) / 2) * np.sinc((x - x.T) / 2)
    means = np.cos(np.outer(orders, angle)) / 200
    singular = np.diag([-0.5 / p if p else -np.log(2) for p in orders])
    assert rule == pytest.approx(-(means @ np.log(smooth) @ means.T + singular) / np.pi, abs=1e-10)


def test_transforms_are_those_of_the_edge_functions():
    opening = Opening(0.2, 0.7)
    direct = integrate.quad(
        lambda a: np.cos(3 * a) * np.cos(5 * np.pi * (0.45 + np.cos(a) / 4)), 0, np.pi
    )
    found = opening.transforms(np.array([3]), np.array([5]))
    assert found == pytest.approx(np.sqrt(2) * direct[0] / np.pi)
