"""A place that the search has reached, and the boxes about it."""

from dataclasses import dataclass

import numpy as np

from yieldopt._engine.region import Region
from yieldopt._optimizers.surrogate.emulator import Emulator
from yieldopt._types import Floats

POOR = -3.0  # log odds: a yield of about 5%


@dataclass
class Site:
    """Settings that real calls surround, and what was learned there."""

    point: Floats
    emulator: Emulator
    odds: float  # log odds of a good part
    units: Floats  # for each free setting, a move about as large as the scatter
    radius: float  # of its trust region, as a share of the ranges
    is_settled: bool = False

    def apart(self, region: Region, point: Floats) -> float:
        """In units, along the setting that differs most."""
        return float(np.max(abs(point - self.point)[region.free] / self.units))

    def box(self, region: Region, radius: float, units: float) -> tuple[Floats, Floats]:
        """A share of each range, or of its logarithm; and at least some units, or a choice."""
        point, is_positive = self.point, region.low > 0
        factor = np.where(is_positive, region.high / region.low, 1.0) ** radius
        down = np.where(is_positive, point - point / factor, radius * (region.high - region.low))
        up, least = np.where(is_positive, point * factor - point, down), np.zeros(len(point))
        least[region.free] = units * self.units
        low, high = point - np.maximum(down, least), point + np.maximum(up, least)
        for i, some in region.choices.items():
            low[i] = min(low[i], some[some < point[i]].max(initial=some[0]))
            high[i] = max(high[i], some[some > point[i]].min(initial=some[-1]))
        return np.maximum(low, region.low), np.minimum(high, region.high)
