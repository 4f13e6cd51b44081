"""How a file reports a position: as a diameter or a radius, and of a hole or a pin."""

import numpy as np

from yieldopt._types import Floats

RADIUS, DIAMETER = 1, 2  # times the centre's distance from its target
_ROUNDING = 0.1  # how far rounded values may move that ratio
# A pin's bonus at MMC grows as it shrinks, as a hole's does at LMC.
EXCHANGED = {"MMC": "LMC", "LMC": "MMC"}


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
