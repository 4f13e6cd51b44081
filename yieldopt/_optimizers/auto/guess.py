"""A cheap guess at the yield, from the mean and scatter of each margin on a few fixed parts.

It has a slope at any yield, 0% and 100% included, but its top is only near the true one.
"""

from copy import copy

import numpy as np

from yieldopt._core.margins import normal_odds
from yieldopt._engine.region import FINE, Region
from yieldopt._engine.space import Space
from yieldopt._engine.streams import Stream
from yieldopt._optimizers.climb import Frame, climb, finite
from yieldopt._types import Floats

PARTS = 32
LOST = -15.0  # log odds of next to no yield
_MOST_HELD = 1 << 18  # margins at a time


def balanced(stream: Stream, size: int, parts: int) -> Floats:
    """Mirrored and as nearly orthogonal as can be, so that a linear margin's moments are exact."""
    left, _, right = np.linalg.svd(stream.normal(size, parts // 2), full_matrices=False)
    half = left @ right
    if parts <= 8 * size or parts == PARTS:
        # That evens out their lengths, so the scatter that it took from them is put back.
        half *= 1 + np.linspace(-1.7, 1.7, parts // 2) / max(2 * size, parts) ** 0.5
    half *= np.sqrt(parts / 2) / np.linalg.norm(half, axis=1, keepdims=True)
    return np.hstack([half, -half])


class Guess:
    def __init__(self, space: Space, region: Region, stream: Stream, parts: int = PARTS) -> None:
        self.space, self.region, self.parts = space, region, parts
        self._z = balanced(stream, space.size, parts)
        self._longest = np.full(len(region.low), np.inf)
        program = space.limits.margins
        # Rough nanoseconds a point. A table whose shape moves is made afresh for each.
        self.cost = (
            self.parts * program.cost
            + (3 * parts + 15) * space.count
            + (200 if program.is_fixed else 2e6)
        )

    def calibrate(self, point: Floats) -> None:
        """Shortens the nudges of settings whose range is vast beside the scatter."""
        steepest = np.sqrt(
            np.einsum("ijk,ijk->ij", *[self.pulls(point)] * 2).max(axis=1) / self.parts
        )
        is_coarse = FINE * self.region.reach(point) * steepest > 0.01
        self._longest[self.region.free] = np.where(is_coarse, 1e-3 / steepest, np.inf)

    def nudged(self, points: Floats, reach: Floats | None = None) -> tuple[Floats, Floats]:
        reach = self.region.reach(points) if reach is None else reach
        return self.region.nudged(points, np.minimum(FINE * reach, self._longest[self.region.free]))

    def within(self, region: Region) -> "Guess":
        narrowed = copy(self)
        narrowed.region = region
        return narrowed

    def on(self, z: Floats) -> "Guess":
        """The same guess, from other parts."""
        other = copy(self)
        other._z, other.parts = z, z.shape[1]
        return other

    def settled(self, point: Floats) -> "Guess":
        return self.within(self.region.settled(point))

    def judge(self, points: Floats) -> tuple[Floats, Floats]:
        """The log odds of a good part at each point, and each margin in standard deviations."""
        odds, levels = np.empty(len(points)), np.empty((len(points), self.space.count))
        step = max(_MOST_HELD // (self.parts * self.space.count), 1)
        for at in range(0, len(points), step):
            some = slice(at, at + step)
            normal_odds(self.space.margins(points[some], self._z), levels[some], odds[some])
        return odds, levels

    def odds(self, points: Floats) -> Floats:
        return self.judge(points)[0]

    def levels(self, points: Floats) -> Floats:
        return self.judge(points)[1]

    def margins(self, point: Floats) -> Floats:
        return self.space.margins_at(point, self._z)

    def means(self, points: Floats) -> Floats:
        margins = self.space.margins(points, self._z)
        means: Floats = finite(margins).mean(axis=2)
        return means

    def pulls(self, points: Floats) -> Floats:
        """`[..., free setting, margin, part]`: the margins' slopes, in standard deviations."""
        nudged, nudges = self.nudged(points)
        margins = self.space.margins(nudged.reshape(-1, points.shape[-1]), self._z)
        margins = margins.reshape(*nudged.shape[:-1], -1, self.parts)
        margins[~(np.abs(margins) < 1e150)] = 0.0
        std = margins[..., :1, :, :].std(axis=-1)
        pulls: Floats = margins[..., 1:, :, :] - margins[..., :1, :, :]
        pulls *= (np.where(std > 0, 1 / std, 0.0) / nudges[..., None])[..., None]
        return pulls

    def curvature(self, points: Floats, weights: Floats) -> Floats:
        """Gauss and Newton's, with a weight for each margin."""
        if points.ndim > 1 and points.size * self.parts * self.space.count > _MOST_HELD:
            return np.array([self.curvature(*pair) for pair in zip(points, weights, strict=True)])
        pulls = self.pulls(points)
        pulls *= np.sqrt(weights / self.parts)[..., None, :, None]
        pulls = pulls.reshape(*pulls.shape[:-2], -1)
        return pulls @ pulls.swapaxes(-1, -2)

    def curvature_at(self, point: Floats) -> Floats:
        """Of the log odds."""
        return self.curvature(point, urgency(self.levels(point[None])[0]))

    def frame(self, point: Floats) -> Frame:
        return Frame(self.region, point, self.curvature_at(point))

    def top(self, point: Floats) -> Floats:
        """The top above this point, following any constraint that is in the way."""
        frame = self.frame(point)
        return climb(frame, frame.surface(lambda some: self.odds(some)[:, None]), 1e-3)


def urgency(levels: Floats) -> Floats:
    """Roughly how sharply each margin's level bends the log odds."""
    passing = np.maximum(levels, 0)
    lowest, bends = passing.min(axis=-1, keepdims=True), 1 + passing**2
    shares = np.exp(0.5 * (lowest**2 - passing**2)) * (1 + lowest) / (1 + passing)
    total = np.where(lowest > 2, shares.sum(axis=-1, keepdims=True), 1.0)
    weights: Floats = shares * bends / total + 0.01 / bends
    return weights
