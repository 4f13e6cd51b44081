"""The yield of a fixed sample of parts, smoothed so that it has a slope.

Each part's pass or fail is blurred over a band about its nearest limit. Only the parts within
that band have a slope, so only they are simulated again for it.
"""

import math

import numpy as np
from numpy.typing import NDArray

from yieldopt._engine.region import Region
from yieldopt._engine.space import Space
from yieldopt._optimizers.climb import NUDGE, Frame, Surface
from yieldopt._types import Floats

# The band, in mean depths of the rarer outcome. A wide one has less noise, and moves the top more.
_NARROW_BAND, _WIDE_BAND = 0.4, 0.6
_FEW_SETTINGS = 4
_CREDIBLE = 0.01  # a sample says nothing of shares below this much of what it began with
_LEAP = 0.35  # across a jump, in whitened units


class Sample:
    """The parts `z` with their `weights`, or else in mirrored pairs of equal weight."""

    def __init__(
        self,
        space: Space,
        region: Region,
        point: Floats,
        scales: Floats,
        z: Floats,
        weights: Floats | None,
    ) -> None:
        self._space, self._region, self._scales, self._z = space, region, scales, z
        self.parts, self._weights = z.shape[1], weights
        self._depths_at: tuple[bytes, Floats] | None = None
        self._slopes_at: tuple[bytes, NDArray[np.intp], Floats] | None = None
        self.origin = point
        depths = self.depths(point)
        self.of_good = self._total(depths >= 0) < self._total(depths < 0)
        rare = (depths >= 0) == self.of_good
        self.seen = int(np.count_nonzero(rare))
        self.rare = self._total(rare)
        sizes = np.abs(depths)
        # Parts that are undefined, or beyond a cliff, say nothing of the depth near the limit.
        rare &= sizes < 10
        self._depth = self._total(np.where(rare, sizes, 0.0)) / (self._total(rare) or 1.0) or 1.0
        self._band = self._depth * (
            _NARROW_BAND if len(region.free) <= _FEW_SETTINGS else _WIDE_BAND
        )
        self._floor = _CREDIBLE * self.rare + 1e-300
        self.frame: Frame | None = None

    def _total(self, values: np.ndarray) -> float:
        return float(values.sum() / self.parts if self._weights is None else values @ self._weights)

    def depths(self, point: Floats) -> Floats:
        """Each part's least margin, in standard deviations."""
        if self._depths_at is None or self._depths_at[0] != point.tobytes():
            found = self._space.least(point[None], self._z, self._scales)[0]
            self._depths_at = point.tobytes(), found
        return self._depths_at[1]

    def counted_odds(self, point: Floats) -> float:
        """The log odds of a good part, without smoothing."""
        rare = self._total((self.depths(point) >= 0) == self.of_good)
        return self._odds(rare + 0.1 * self._floor)

    def _odds(self, rare: float) -> float:
        odds = math.log(rare) - math.log(max(1 - rare, 0.0) + self._floor)
        return odds if self.of_good else -odds

    def _blurred(self, depths: Floats) -> Floats:
        """How much each part counts as the rarer outcome."""
        x = np.clip(depths * ((1 if self.of_good else -1) / self._band), -1, 1)
        blurred: Floats = 0.5 + x * (0.75 - 0.25 * x * x)
        return blurred

    def _share(self, point: Floats) -> float:
        return self._total(self._blurred(self.depths(point))) + self._floor

    def _steepness(self, point: Floats) -> float:
        """Of the log odds, against the share of good parts."""
        share = self._share(point)
        return 1 / share + 1 / (max(1 - share, 0.0) + self._floor)

    def _near(self, point: Floats, sizes: Floats) -> tuple[NDArray[np.intp], Floats, Floats]:
        """The parts in the band, the slopes of their depths, and their density there."""
        depths = self.depths(point)
        near = np.flatnonzero(np.abs(depths) < self._band)
        points, nudges = self._region.nudged(point, sizes)
        slopes = self._space.least(points[1:], self._z.take(near, axis=1), self._scales)
        slopes -= depths[near]
        slopes[~(np.abs(slopes) < 0.1)] = 0.0  # a jump has no slope
        slopes /= nudges[:, None]
        density = (0.75 / self._band) * (1 - (depths[near] / self._band) ** 2)
        return near, slopes, density * self._weights_of(near)

    def _weights_of(self, parts: NDArray[np.intp]) -> Floats | float:
        return 1 / self.parts if self._weights is None else self._weights[parts]

    def shape(self, units: Floats, prior: Floats, *, leaps: bool) -> Frame:
        """Finds the curvature. With `leaps`, slopes are taken over steps long enough to see jumps."""
        near, slopes, density = self._near(self.origin, NUDGE * units)
        steepness = self._steepness(self.origin)
        curvature = (slopes * density) @ slopes.T * (steepness / self._depth) + prior
        if leaps:
            curvature += np.diag(self._leap_units() ** -2.0)
        else:
            self._slopes_at = self.origin.tobytes(), near, slopes * (density * steepness)
        self._leaps, self.frame = leaps, Frame(self._region, self.origin, curvature)
        return self.frame

    def _leap_units(self) -> Floats:
        """For each setting, a move that changes the outcome of about the rarer share of parts."""
        sizes, units = self._region.reach(self.origin) / 2, self._region.reach(self.origin)
        few = np.arange(min(self.parts, 4096))
        z, base = self._z[:, : len(few)], self._blurred(self.depths(self.origin)[few])
        unsettled = np.ones(len(sizes), dtype=bool)
        while unsettled.any() and (sizes > 1e-9 * self._region.reach(self.origin)).all():
            moves = np.diag(sizes)[unsettled]
            points = self._region.moved(self.origin, np.vstack([moves, -moves]))
            changes = abs(self._blurred(self._space.least(points, z, self._scales)) - base)
            changed = (changes * self._weights_of(few)).sum(axis=1).reshape(2, -1).max(axis=0)
            units[unsettled] = 3 * sizes[unsettled]
            unsettled[unsettled] = changed * self.parts / len(few) > 0.5 * self.rare
            sizes = sizes / 2
        return units

    def _part_slopes(self, point: Floats) -> tuple[NDArray[np.intp], Floats]:
        """The parts that have a slope, and what each adds to that of the log odds."""
        assert self.frame is not None
        if self._slopes_at is None or self._slopes_at[0] != point.tobytes():
            if self._leaps:
                near, slopes = self._leaped(point, _LEAP * self.frame.units)
            else:
                near, slopes, density = self._near(point, NUDGE * self.frame.units)
                slopes *= density
            self._slopes_at = point.tobytes(), near, slopes * self._steepness(point)
        return self._slopes_at[1:]

    def _leaped(self, point: Floats, sizes: Floats) -> tuple[NDArray[np.intp], Floats]:
        changes = np.empty((len(sizes), self.parts))
        for change, setting, move in zip(changes, self._region.free, np.diag(sizes), strict=True):
            ends = self._region.moved(point, np.array([move, -move]))
            ends[~self._region.admits(ends)] = point
            ahead, back = self._blurred(self._space.least(ends, self._z, self._scales))
            change[:] = (ahead - back) / ((ends[0] - ends[1])[setting] or np.inf)
        near = np.flatnonzero(changes.any(axis=0))
        return near, changes[:, near] * ((1 if self.of_good else -1) * self._weights_of(near))

    @property
    def height(self) -> Surface:
        return Surface(
            lambda point: np.array([self._odds(self._share(point))]),
            lambda point: self._part_slopes(point)[1].sum(axis=1, keepdims=True),
        )

    def noise(self) -> float:
        """The log odds that chance is expected to cost, at the top of so few parts."""
        assert self.frame is not None
        _, near, slopes = self._slopes_at or (b"", *self._part_slopes(self.origin))
        slopes = self.frame.axes.T @ slopes
        squares = float(np.einsum("ij,ij->", slopes, slopes))
        if self._weights is None:  # mirrored parts often pull against each other
            _, one, other = np.intersect1d(
                near, near - self.parts // 2, assume_unique=True, return_indices=True
            )
            paired = 2 * float(np.einsum("ij,ij->", slopes[:, one], slopes[:, other]))
            squares = max(squares + paired, 0.1 * squares)
        return squares / 2
