"""Quantiles for the SciPy distributions that have no formula for them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from yieldopt._types import Floats

_RUNGS = 4.0 ** np.arange(-40, 41)
_LADDER = np.concatenate([-_RUNGS[::-1], [0.0], _RUNGS])
_HALVINGS = 54  # which bring two neighbouring rungs within a double's precision


def lacks_quantiles(distribution: Any) -> bool:
    """Whether SciPy would find each quantile by a search of its own, at milliseconds apiece."""
    from scipy.stats import rv_continuous

    family = type(getattr(distribution, "dist", distribution))
    if not issubclass(family, rv_continuous):
        return False
    inherited = {
        name: getattr(family, name, None) is getattr(rv_continuous, name, None)
        for name in ("_ppf", "_cdf")
    }
    return inherited["_ppf"] and not inherited["_cdf"]


def inverse(rising: Callable[[Floats], Floats], levels: Floats) -> Floats:
    """Where a rising function reaches each level, by bisecting for all at once; else NaN."""
    heights = rising(_LADDER)
    ladder, heights = _LADDER[~np.isnan(heights)], heights[~np.isnan(heights)]
    rung = np.searchsorted(np.maximum.accumulate(heights), levels)
    inside = rung.clip(1, len(ladder) - 1)
    low, high = ladder[inside - 1], ladder[inside]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        reached = rising(middle) >= levels
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    return np.where(rung == inside, high, np.nan)
