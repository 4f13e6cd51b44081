"""Climbs the guess along thin, curved ridges, off which any straight step of useful length falls.

Tight limits on a product, a ratio or a radius make such a ridge. Each step is Gauss and Newton's
on the margins' levels, within a trust region, and is then corrected back to the levels that it
promised: a second-order correction.
"""

import math

import numpy as np

from yieldopt._engine.region import FINE
from yieldopt._optimizers.auto.guess import LOST, Guess
from yieldopt._optimizers.auto.levels import Levels
from yieldopt._types import Floats

_RADII = 3.0 ** np.arange(1, -4, -1)  # tried together, as multiples of the last step's
_FIRST_RADIUS, _LONGEST_RADIUS = 0.3, 1.0  # in the units of `Levels`
_CORRECTIONS = 3
_MOST_STEPS = 100
_SETTLED = 1e-3  # a gain in log odds, or a share of them where they are far below zero


def follow_ridges(guess: Guess, points: Floats, affordable: float) -> Floats:
    """The tops above the points, by judging about this many points at most."""
    points, per_step = points.copy(), len(guess.region.free) + 1 + len(_RADII) * (1 + _CORRECTIONS)

    def climb(live: np.ndarray, *, in_logs: bool, by_means: bool = False) -> None:
        nonlocal affordable
        radii = np.full(len(live), _FIRST_RADIUS)
        for _ in range(_MOST_STEPS):
            if not len(live) or (affordable := affordable - per_step * len(live)) < 0:
                return
            levels = Levels(guess, points[live], in_logs=in_logs, by_means=by_means)
            points[live], radii = _stepped(levels, radii)
            going = (radii > FINE) & ~(by_means & (levels.odds > LOST))
            live, radii = live[going], radii[going]

    everyone = np.arange(len(points))
    # Far from the limits, the levels also rise by making the scatter larger, which leads nowhere.
    climb(everyone[guess.odds(points) < LOST], in_logs=True, by_means=True)
    # Products are straight in logarithms, but a small term of a sum hardly moves in them.
    if (guess.region.low[guess.region.free] >= 0).any():
        climb(everyone, in_logs=True)
    climb(everyone, in_logs=False)
    return points


def _stepped(levels: Levels, radii: Floats) -> tuple[Floats, Floats]:
    """The points after a step each, and the radii for the next: 0 at a top."""
    tried_radii = radii[:, None] * _RADII
    tried, odds, promised = _trials(levels, tried_radii)
    best = np.arange(len(radii)), odds.argmax(axis=1)
    gains, settled = odds[best] - levels.odds, _SETTLED * np.maximum(-levels.odds, 1)
    # If even the shortest step promised much and gave little, all were too long.
    shorter = np.where(promised[:, -1] > 10 * settled, tried_radii[:, -1] * _RADII[-1], 0.0)
    radii = np.where(gains > settled, np.minimum(tried_radii[best], _LONGEST_RADIUS), shorter)
    return np.where(gains[:, None] > 0, tried[best], levels.points), radii


def _trials(levels: Levels, radii: Floats) -> tuple[Floats, Floats, Floats]:
    """`[point, radius]`: where a step leads, the log odds there, and the gain that it promised."""
    slopes, (pulls, bends) = levels.slopes, log_yield_derivatives(levels.values)
    gradient, model = pulls[:, None] @ slopes, _Model(slopes, bends)
    if (is_held := levels.points_outward(model.moves(gradient, radii[:, 1:2]))).any():
        slopes, gradient = slopes * ~is_held, gradient * ~is_held
        model = _Model(slopes, bends)
    moves = model.moves(gradient, radii)
    aims = levels.values[:, None] + moves @ slopes.swapaxes(1, 2)
    promised = (moves * gradient).sum(axis=2) * (1 + np.exp(levels.odds.clip(max=600)))[:, None]

    best = tried = levels.moved(moves)
    best_odds, reached = levels.at(tried)
    for _ in range(_CORRECTIONS):
        moves += model.moves(((aims - reached) * bends[:, None]) @ slopes, radii / 2)
        odds, reached = levels.at(tried := levels.moved(moves))
        better = odds > best_odds
        best[better], best_odds[better] = tried[better], odds[better]
    return best, best_odds, promised


class _Model:
    """Gauss and Newton's curvature at each point, from `slopes[point, level, free setting]`."""

    def __init__(self, slopes: Floats, bends: Floats) -> None:
        sizes, self._axes = np.linalg.eigh(slopes.swapaxes(1, 2) @ (bends[:, :, None] * slopes))
        self._sizes = (sizes.clip(0) + 1e-15 * sizes[:, -1:] + 1e-300)[:, None]

    def moves(self, gradients: Floats, radii: Floats) -> Floats:
        """`[point, radius, free setting]`: damped just enough to keep each axis within a radius."""
        along = gradients @ self._axes
        damping = (abs(along) / radii[:, :, None] - self._sizes).max(axis=2, keepdims=True).clip(0)
        moves: Floats = (along / (self._sizes + damping)) @ self._axes.swapaxes(1, 2)
        return moves


def log_yield_derivatives(levels: Floats) -> tuple[Floats, Floats]:
    """By each level: the first, and the size of the second."""
    from scipy.special import erfcx

    first = math.sqrt(2 / math.pi) / erfcx(-levels / math.sqrt(2))
    return first, np.where(levels < -1e3, 1.0, first * (first + levels))  # or rounding spoils it
