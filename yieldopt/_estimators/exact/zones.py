"""The shapes whose chances are known exactly: intervals on a linear form, and balls."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yieldopt._estimators.exact.probabilities import Chance, NotExact, between, within_ball
from yieldopt._types import Floats

_PARALLEL = 1e-12  # unit vectors within this of parallel, or of orthogonal, are taken to be so
_SMALL, _MOST_HELD = 1 << 16, 1 << 22  # loadings, and pairs of rows


@dataclass
class Zone:
    """`low <= x <= high`, where x is `loadings @ z` if there are no `means`, a standard normal;
    and otherwise the squared length of `means + loadings @ z`. z is the normals in `columns`."""

    columns: NDArray[np.intp]
    loadings: Floats
    means: Floats | None
    low: float
    high: float

    @classmethod
    def of(cls, loadings: Floats, means: Floats | None, low: float, high: float) -> "Zone":
        """From loadings on all the normals, of which it keeps those that it reads."""
        columns = np.flatnonzero(loadings.any(axis=0))
        return cls(columns, loadings[:, columns], means, low, high)

    def _on(self, columns: NDArray[np.intp]) -> Floats:
        """The loadings, on sorted columns that include its own."""
        if len(columns) == len(self.columns):
            return self.loadings
        loadings = np.zeros((len(self.loadings), len(columns)))
        loadings[:, columns.searchsorted(self.columns)] = self.loadings
        return loadings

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
        columns = _columns([self, other])
        own, others = self._on(columns), other._on(columns)
        if self.means is None and other.means is None:
            sign = math.copysign(1, float(own[0] @ others[0]))
            if np.abs(own - sign * others).max(initial=0) > _PARALLEL:
                return None
            low, high = (low, high) if sign > 0 else (-high, -low)
        elif (
            self.means is None
            or other.means is None
            or not (np.array_equal(self.means, other.means) and np.array_equal(own, others))
        ):
            return None
        return Zone(
            self.columns, self.loadings, self.means, max(self.low, low), min(self.high, high)
        )


def _columns(zones: list[Zone]) -> NDArray[np.intp]:
    first = zones[0].columns
    if all(zone.columns.tobytes() == first.tobytes() for zone in zones):
        return first
    return np.unique(np.concatenate([zone.columns for zone in zones]))


def _related(zones: list[Zone]) -> Iterator[tuple[NDArray[np.intp], NDArray[np.intp]]]:
    """The pairs of their rows that are not orthogonal, some at a time."""
    columns, count = _columns(zones), sum(len(zone.loadings) for zone in zones)
    rows: Any
    if count * len(columns) <= max(_SMALL, 10 * sum(zone.loadings.size for zone in zones)):
        rows = np.vstack([zone._on(columns) for zone in zones])
    else:
        from scipy.sparse import csr_array

        places = [zone.columns for zone in zones for _ in zone.loadings]
        values = np.concatenate([zone.loadings.ravel() for zone in zones])
        rows = csr_array((values, np.concatenate(places), np.cumsum([0, *map(len, places)])))
    rows = rows * (1 / np.maximum(np.sqrt((rows * rows).sum(axis=1)), 1e-300))[:, None]
    rows, step = rows if isinstance(rows, np.ndarray) else rows.tocsr(), _MOST_HELD // count + 1
    for at in range(0, count, step):
        others, some = (abs(rows @ rows[at : at + step].T) > _PARALLEL).nonzero()
        yield at + some, others


def independent(zones: list[Zone]) -> list[Zone]:
    """The zones, with those that limit one quantity merged. Raises if any others are related."""
    if len(zones) < 2:
        return zones
    owners = np.repeat(np.arange(len(zones)), [len(zone.loadings) for zone in zones])
    first_related = np.arange(len(zones))
    for some, others in _related(zones):
        np.minimum.at(first_related, owners[some], owners[others])
    kept: dict[int, Zone] = {}
    for i, (zone, first) in enumerate(zip(zones, first_related.tolist(), strict=True)):
        if first == i:
            kept[i] = zone
        elif first in kept and (both := kept[first].merged(zone)):
            kept[first] = both
        else:
            raise NotExact("its limits share variables, so they are not independent")
    return list(kept.values())
