import numpy as np
import pytest

from numeric.junctions.refinement import largest_change, refine


def run(ratios, tolerance, levels=range(30)):
    """Each frequency stands for the ratio of a sequence that tends to zero."""
    return refine(levels, lambda n, r: (r**n, n), largest_change, np.array(ratios), tolerance)


def test_each_frequency_stops_on_its_own():
    (quick, slow), _, error, _ = run([0.1, 0.4], 8e-5)
    assert (quick, slow) == pytest.approx((1e-6, 0.4**11), rel=1e-9)
    assert (error <= 8e-5).all()


def test_slow_convergence_is_not_mistaken_for_a_small_error():
    value, _, error, _ = run([0.85], 1e-9, range(10))
    assert error == pytest.approx(value)
