"""Whether a file reports a hole's position as a diameter, as drawings do, or as a radius."""

import numpy as np

from yieldopt._types import Floats

RADIUS, DIAMETER = 1, 2  # times the centre's distance from its target
_ROUNDING = 0.1  # how far rounded values may move that ratio


def convention(
    reported: Floats, x: Floats, y: Floats, target: tuple[float, float] | None
) -> int | None:
    """RADIUS or DIAMETER if most parts bear it out."""
    if target is None:
        return None
    distances = np.hypot(x - target[0], y - target[1])
    usable = (distances > 0) & ~np.isnan(reported)
    ratios = reported[usable] / distances[usable]
    for factor in (RADIUS, DIAMETER):
        if (abs(ratios - factor) < _ROUNDING * factor).sum() > len(ratios) / 2:
            return factor
    return None
