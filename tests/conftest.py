"""Makes Hypothesis try the same examples on every run and every machine."""

import os

from hypothesis import HealthCheck, settings

# Tests run side by side, and would fight over the cores with BLAS's threads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "repeatable",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")
