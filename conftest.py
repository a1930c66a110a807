"""Settings for the whole suite: seeded property tests, one BLAS thread, a cache of its own."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_configure(config):
    os.environ.setdefault("VARFORM_CACHE", str(config.rootpath / ".pytest_cache" / "kernels"))
