"""Quantiles for the SciPy distributions that have no formula for them."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from yieldopt._types import Floats

Curve: TypeAlias = Callable[[Any], Any]

_RUNGS = 4.0 ** np.arange(-40, 41)
_LADDER = np.concatenate([-_RUNGS[::-1], [0.0], _RUNGS])
_HALVINGS = 54  # which bring two neighbouring rungs within a double's precision
_FARTHEST, _MOST_STEPS = 1e-15, 200_000  # a tail's probability, and the values listed within it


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


def has_whole_steps(distribution: Any) -> bool:
    """Whether it takes only whole numbers. One that is made from a list (`xk`) may not."""
    family = getattr(distribution, "dist", distribution)
    if not hasattr(distribution, "pmf") or hasattr(family, "xk"):
        return False
    median = float(distribution.median())
    return median.is_integer() and bool(distribution.pmf(median) > 0)


def by_list(cdf: Curve, sf: Curve, ppf: Curve, isf: Curve) -> tuple[Curve, Curve]:
    """`ppf` and `isf` for whole numbers, which look each level up where SciPy would search."""
    first, last = float(ppf(_FARTHEST)), float(isf(_FARTHEST))
    if not 0 <= last - first <= _MOST_STEPS:
        return ppf, isf
    values = np.arange(first, last + 1)

    def look_up(heights: Floats, levels: Floats, beyond: Curve) -> Floats:
        step = np.searchsorted(heights, levels)
        found, is_beyond = values.take(step, mode="clip"), (step == 0) | (step == len(values))
        found[is_beyond] = beyond(abs(levels[is_beyond]))
        return found

    below, above = (np.maximum.accumulate(x) for x in (cdf(values), -sf(values)))
    return lambda p: look_up(below, p, ppf), lambda p: look_up(above, -p, isf)
