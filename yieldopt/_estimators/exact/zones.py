"""The shapes whose chances are known exactly: intervals on a linear form, and balls."""

import math
from dataclasses import dataclass

import numpy as np

from yieldopt._estimators.exact.probabilities import Chance, NotExact, between, within_ball
from yieldopt._types import Floats

_PARALLEL = 1e-12  # unit vectors within this of parallel, or of orthogonal, are taken to be so


@dataclass
class Zone:
    """`low <= x <= high`, where x is `loadings @ z` if there are no `means`, a standard normal;
    and otherwise the squared length of `means + loadings @ z`."""

    loadings: Floats
    means: Floats | None
    low: float
    high: float

    def chance(self) -> Chance:
        if self.means is None:
            return between(self.low, self.high)
        if not self.low < self.high:
            return Chance(0.0, 1.0)
        outer = within_ball(self.means, self.loadings, self.high)
        inner = within_ball(self.means, self.loadings, self.low if self.low > 0 else -math.inf)
        inside = (
            outer.inside - inner.inside if inner.inside < 0.5 else inner.outside - outer.outside
        )
        return Chance(max(inside, 0.0), outer.outside + inner.inside)

    def merged(self, other: "Zone") -> "Zone | None":
        """Both at once, if they limit the same quantity."""
        low, high = other.low, other.high
        if self.means is None and other.means is None:
            sign = math.copysign(1, float(self.loadings[0] @ other.loadings[0]))
            if np.abs(self.loadings - sign * other.loadings).max() > _PARALLEL:
                return None
            low, high = (low, high) if sign > 0 else (-high, -low)
        elif (
            self.means is None
            or other.means is None
            or not (
                np.array_equal(self.means, other.means)
                and np.array_equal(self.loadings, other.loadings)
            )
        ):
            return None
        return Zone(self.loadings, self.means, max(self.low, low), min(self.high, high))


def independent(zones: list[Zone]) -> list[Zone]:
    """The zones, with those that limit one quantity merged. Raises if any others are related."""
    if len(zones) < 2:
        return zones
    rows = np.vstack([zone.loadings for zone in zones])
    rows /= np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
    owners = np.repeat(np.arange(len(zones)), [len(zone.loadings) for zone in zones])
    related = np.abs(rows @ rows.T) > _PARALLEL
    np.fill_diagonal(related, True)  # also for a row with no scatter
    first_related = np.arange(len(zones))
    np.minimum.at(first_related, owners, owners[related.argmax(axis=1)])
    kept: dict[int, Zone] = {}
    for i, (zone, first) in enumerate(zip(zones, first_related.tolist(), strict=True)):
        if first == i:
            kept[i] = zone
        elif first in kept and (both := kept[first].merged(zone)):
            kept[first] = both
        else:
            raise NotExact("its limits share variables, so they are not independent")
    return list(kept.values())
