"""The report's pictures. Each takes `(problem, result, ax=None)` and returns the Axes."""

from yieldopt._extras import require

require("report", "plots", "matplotlib")

from yieldopt.plots._limits import contributors, failures, histogram  # noqa: E402
from yieldopt.plots._maps import yield_map  # noqa: E402
from yieldopt.plots._patterns import pattern  # noqa: E402
from yieldopt.plots._searches import cost_curve, progress  # noqa: E402

__all__ = [
    "contributors",
    "cost_curve",
    "failures",
    "histogram",
    "pattern",
    "progress",
    "yield_map",
]
