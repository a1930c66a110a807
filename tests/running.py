"""What the tests of the manual and of the examples share."""

from contextlib import contextmanager
from importlib.util import find_spec

import pytest

import varform

EXTRAS = {"ngsolve": "fem", "netgen": "fem", "distributed": "cluster", "skrf": "rf"}


@contextmanager
def skipping_missing_extras():
    """Skip the test if it fails for want of an extra that really is not installed."""
    try:
        yield
    except (ImportError, varform.VarformError) as fault:
        for module, extra in EXTRAS.items():
            named = module in str(fault).lower() or f"[{extra}]" in str(fault)
            if named and not find_spec(module):
                pytest.skip(f"needs the {extra} extra")
        raise


def assert_solves(source):
    with skipping_missing_extras():
        result = varform.solve(source, jobs=1)
    assert result.rows or result.summary
    assert all("error" in row for row in result.rows)
    assert result.to_text()
    return result
