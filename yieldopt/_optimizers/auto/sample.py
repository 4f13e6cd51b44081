"""The yield of a fixed sample of parts, smoothed so that it has a slope.

Each part's pass or fail is blurred over a band about its nearest limit. Only the parts within
that band have a slope, so only they are simulated again for it.
"""

import math
from typing import NamedTuple, TypeAlias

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
JUMP = 0.1  # a change of depth that a nudge cannot make smoothly

Indices: TypeAlias = NDArray[np.intp]


class Parts(NamedTuple):
    """Columns of normals with their weights; with none, mirrored pairs of equal weight."""

    z: Floats
    weights: Floats | None


class Sample:
    """A part's depth is the least of its margins times their `scales`."""

    PRIOR = 0.03  # of the guess's curvature, for the limits that no part comes near
    CAN_BEND = True
    frame: Frame

    def __init__(
        self,
        space: Space,
        region: Region,
        origin: Floats,
        scales: Floats,
        parts: Parts,
        depths: Floats | None = None,
    ) -> None:
        """The parts are simulated at the origin, unless their `depths` there are given."""
        self.space, self.region, self.origin, self.scales = space, region, origin, scales
        self.z, self.weights = parts
        self.size = self.z.shape[1]
        if depths is None:
            depths = space.least(origin[None], self.z, scales)[0]
        self._depths_at = origin.tobytes(), depths
        self._share_at = b"", 0.0
        self._noise: float | None = None
        self._slopes_at: tuple[bytes, Indices, Floats] | None = None
        self.of_good = self.total(depths >= 0) < self.total(depths < 0)
        rare = (depths >= 0) == self.of_good
        self.seen, self.rare = int(np.count_nonzero(rare)), self.total(rare)
        # Parts that are undefined, or beyond a cliff, say nothing of the depth near the limit.
        some = np.flatnonzero(rare)
        sizes = np.abs(depths[some])
        counted = (sizes < 10) * self.weights_of(some)
        self.depth = float(np.minimum(sizes, 10) @ counted / (counted.sum() or 1.0)) or 1.0
        self.band = self.depth * (_NARROW_BAND if len(region.free) <= _FEW_SETTINGS else _WIDE_BAND)
        self._floor = _CREDIBLE * self.rare + 1e-300

    def total(self, values: np.ndarray) -> float:
        if self.weights is not None:
            return float(values @ self.weights)
        return float(
            (np.count_nonzero(values) if values.dtype == bool else values.sum()) / self.size
        )

    def weights_of(self, parts: Indices) -> Floats | float:
        return 1 / self.size if self.weights is None else self.weights[parts]

    def depths(self, point: Floats) -> Floats:
        if self._depths_at[0] != point.tobytes():
            self._depths_at = point.tobytes(), self._simulated(point)
        return self._depths_at[1]

    def shift(self, point: Floats) -> Floats:
        """How far the normals have moved with the settings."""
        return np.zeros(len(self.z))

    def _simulated(self, point: Floats) -> Floats:
        depths: Floats = self.space.least(point[None], self.z, self.scales)[0]
        return depths

    def _weighed(self, point: Floats, values: np.ndarray) -> float:
        return self.total(values)

    def counted_odds(self, point: Floats) -> float:
        """The log odds of a good part, without smoothing."""
        rare = self._weighed(point, (self.depths(point) >= 0) == self.of_good)
        return self._odds(rare + 0.1 * self._floor)

    def std_error(self) -> float:
        """The standard error of the counted odds at the origin."""
        rare = (self.depths(self.origin) >= 0) == self.of_good
        if self.weights is None or not self.seen:
            return math.sqrt(2 / max(self.seen, 1))  # a mirrored pair may count as one
        return float(np.linalg.norm(self.weights[rare] / self.rare))

    def _odds(self, rare: float) -> float:
        odds = math.log(rare) - math.log(max(1 - rare, 0.0) + self._floor)
        return odds if self.of_good else -odds

    def blurred(self, depths: Floats) -> Floats:
        """How much each part counts as the rarer outcome."""
        x = depths * ((1 if self.of_good else -1) / self.band)
        np.minimum(np.maximum(x, -1, out=x), 1, out=x)
        blurred: Floats = 0.5 + x * (0.75 - 0.25 * x * x)
        return blurred

    def _share(self, point: Floats) -> float:
        if self._share_at[0] != point.tobytes():
            self._share_at = point.tobytes(), self._smoothed(point) + self._floor
        return self._share_at[1]

    def _smoothed(self, point: Floats) -> float:
        depths = self.depths(point)
        near = np.flatnonzero(np.abs(depths) < self.band)
        clear = self.total(depths >= self.band if self.of_good else depths <= -self.band)
        return clear + float((self.blurred(depths[near]) * self.weights_of(near)).sum())

    def _steepness(self, point: Floats) -> float:
        """Of the log odds, against the share of good parts."""
        share = self._share(point)
        return 1 / share + 1 / (max(1 - share, 0.0) + self._floor)

    def near(self, point: Floats, units: Floats, most: int | None = None) -> tuple[Indices, Floats]:
        """The parts in the band, and the slopes of their depths."""
        depths = self.depths(point)
        near = np.flatnonzero(np.abs(depths) < self.band)[:most]
        points, nudges = self.region.nudged(point, NUDGE * units)
        slopes = self.space.least(points[1:], self.z.take(near, axis=1), self.scales)
        slopes -= depths[near]
        slopes[~(np.abs(slopes) < JUMP)] = 0.0
        slopes /= nudges[:, None]
        return near, slopes

    def density(self, point: Floats, near: Indices) -> Floats:
        within = self.depths(point)[near] / self.band
        density: Floats = (0.75 / self.band) * (1 - within**2) * self.weights_of(near)
        return density

    def shape(self, units: Floats, prior: Floats) -> None:
        """Makes the frame, from rough `units` of the settings and a `prior` curvature."""
        near, slopes = self.near(self.origin, units)
        pulls = slopes * (self.density(self.origin, near) * self._steepness(self.origin))
        self._slopes_at = self.origin.tobytes(), near, pulls
        self.frame = Frame(self.region, self.origin, pulls @ slopes.T / self.depth + prior)

    def bend(self, frame: Frame) -> None:
        """Along a curved ridge the axes hold only at the origin, so the noise is taken there."""
        self._noise, self.frame = self.noise(), frame

    @property
    def is_bent(self) -> bool:
        return self._noise is not None

    def _share_slopes(self, point: Floats) -> tuple[Indices, Floats]:
        """The parts that have a slope, and what each adds to that of the yield."""
        near, slopes = self.near(point, self.frame.units)
        slopes *= self.density(point, near)
        return near, slopes

    def _odds_slopes(self, point: Floats) -> tuple[Indices, Floats]:
        if self._slopes_at is None or self._slopes_at[0] != point.tobytes():
            near, slopes = self._share_slopes(point)
            slopes *= self._steepness(point)
            self._slopes_at = point.tobytes(), near, slopes
        return self._slopes_at[1:]

    @property
    def height(self) -> Surface:
        return Surface(
            lambda point: np.array([self._odds(self._share(point))]),
            lambda point: self._odds_slopes(point)[1].sum(axis=1, keepdims=True),
        )

    def noise(self) -> float:
        """The log odds that chance is expected to cost, at the top of so few parts."""
        if self._noise is not None:
            return self._noise
        near, slopes = self._slopes_at[1:] if self._slopes_at else self._odds_slopes(self.origin)
        every = max(len(near) // 20_000, 1) if self.weights is None else 1
        if self.weights is None:  # mirrored parts often pull against each other
            pairs = near % (self.size // 2)
            chosen = np.flatnonzero(pairs < self.size // 2 // every)
            slopes, pairs = slopes[:, chosen], pairs[chosen]
        slopes = self.frame.axes.T @ slopes
        squares = float(np.einsum("ij,ij->", slopes, slopes))
        if self.weights is None:
            order = np.argsort(pairs, kind="stable")
            twins = np.flatnonzero(np.diff(pairs[order]) == 0)
            both = np.einsum("ij,ij->", slopes[:, order[twins]], slopes[:, order[twins + 1]])
            squares = max(squares + 2 * float(both), 0.1 * squares)
        return every * squares / 2
