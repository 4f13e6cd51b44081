"""The margins in standard deviations, and their slopes, about each of several points."""

import numpy as np
from numpy.typing import NDArray

from yieldopt._engine.space import spreads
from yieldopt._optimizers.auto.guess import Guess
from yieldopt._optimizers.climb import finite
from yieldopt._types import Floats

_WALL = 3e-4  # a constraint counts as a margin with this much scatter, in units of the settings
_ABOVE_ZERO = 1e-12  # of a range that starts at zero, added so that it has logarithms
FURTHEST = 1e30  # a level whose square cannot overflow


class Levels:
    """`values[point, level]`, the constraints' last; `slopes[point, level, free setting]`.

    A setting's unit is its range. With `in_logs`, one that cannot be negative moves by factors,
    and its unit is its own size if that is less. With `by_means`, each margin keeps the scatter
    that it has at the point.
    """

    def __init__(self, guess: Guess, points: Floats, *, in_logs: bool, by_means: bool) -> None:
        self._guess, self.points, region = guess, points, guess.region
        low, high = region.low[region.free], region.high[region.free]
        self._in_logs = in_logs & (low >= 0)
        sizes = points[:, region.free] + _ABOVE_ZERO * high * (low == 0)
        self._sizes = np.where(self._in_logs, sizes, high - low)
        self._units = np.minimum(self._sizes, high - low)
        self._stds = np.array([spreads(guess.margins(p)) for p in points]) if by_means else None

        nudged, nudges = guess.nudged(points, np.minimum(self._units, region.reach(points)))
        odds, values = self._unscaled(nudged)
        changes = (values[:, 1:] - values[:, :1]) * (self._units / nudges)[:, :, None]
        self._scatter = _WALL * np.linalg.norm(changes, axis=1) + 1e-9 * abs(values[:, 0]) + 1e-100
        self._scatter[:, : guess.space.count] = 1.0
        self.odds, self.values = odds[:, 0], values[:, 0] / self._scatter
        self.slopes: Floats = changes.swapaxes(1, 2) / self._scatter[:, :, None]

    def moved(self, moves: Floats) -> Floats:
        """`[point, move, setting]`."""
        moves, sizes = moves * self._units[:, None], self._sizes[:, None]
        moves = np.where(self._in_logs, sizes * np.expm1(moves / sizes), moves)
        return self._guess.region.moved(self.points[:, None], moves)

    def points_outward(self, moves: Floats) -> NDArray[np.bool_]:
        """For each free setting in each move, whether it is on a bound that it would cross."""
        region, points = self._guess.region, self.points[:, None]
        at_high, at_low = ((points == end)[..., region.free] for end in (region.high, region.low))
        return np.asarray(np.where(moves > 0, at_high, at_low))

    def at(self, others: Floats) -> tuple[Floats, Floats]:
        """For a row of others by each point: the log odds, lowest if not permitted, and levels."""
        odds, values = self._unscaled(others)
        odds[(values[:, :, self._guess.space.count :] < 0).any(axis=2)] = -np.inf
        return odds, (values / self._scatter[:, None]).clip(-FURTHEST, FURTHEST)

    def _unscaled(self, others: Floats) -> tuple[Floats, Floats]:
        from scipy.special import log_ndtr

        guess, rows, others = self._guess, others.shape[:2], others.reshape(-1, others.shape[2])
        if self._stds is None:
            odds, values = guess.judge(others)
        else:
            values = guess.means(others) / self._stds.repeat(rows[1], axis=0)
            values = values.clip(-FURTHEST, FURTHEST)
            odds = log_ndtr(values).sum(axis=1)  # as good as the log odds, so far below zero
        if not guess.region.is_box:
            values = np.hstack([values, finite(guess.region.margins(others))])
        return odds.reshape(rows), values.reshape(*rows, -1)
