"""Climbs the guess from many points at once, by BFGS, so that they share each call to the core."""

import numpy as np
from numpy.typing import NDArray

from yieldopt._optimizers.auto.guess import LOST, Guess, urgency
from yieldopt._optimizers.climb import bounded_curvature
from yieldopt._types import Floats

STRIDES = np.array([1.0, 0.35, 3.0, 0.08, 12.0, 0.01, 0.001])
_MOST_STEPS = 60
_SETTLED = 1e-3  # a gain in log odds


def ascend(
    guess: Guess, points: Floats, most_steps: float
) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """The tops, their log odds, and whether a constraint stood in the way of each."""
    region, free = guess.region, guess.region.free
    points = points.copy()
    odds, levels = guess.judge(points)
    blocked = np.zeros(len(points), dtype=bool)
    live = np.arange(len(points))
    curvature = bounded_curvature(guess.curvature(points, urgency(levels)), region.reach(points))
    slopes = _slopes(guess, points)
    for _ in range(int(min(_MOST_STEPS, most_steps))):
        here = points[live]
        pinned = np.where(slopes > 0, (here >= region.high)[:, free], (here <= region.low)[:, free])
        moves = _newton_moves(curvature, slopes, pinned)
        tried = region.moved(here[:, None], STRIDES[:, None] * moves[:, None])
        admitted = region.admits(tried.reshape(-1, here.shape[1])).reshape(len(live), -1)
        found = np.full(admitted.shape, -np.inf)
        found[admitted] = guess.odds(tried[admitted])
        stride, rows = found.argmax(axis=1), np.arange(len(live))
        gains, there = found[rows, stride] - odds[live], tried[rows, stride]
        rose = gains > 0
        points[live[rose]], odds[live[rose]] = there[rose], found[rows, stride][rose]
        blocked[live] = ~admitted[:, :2].all(axis=1)
        # Where the scatter grows with the value, zero yield is almost flat, but not quite.
        settled = np.where(odds[live] < LOST, 1e-9, _SETTLED)
        going = (gains > settled) & (admitted[:, 3] | (STRIDES[stride] >= 1))
        if not going.any():
            break
        live, old = live[going], slopes[going]
        slopes = _slopes(guess, there[going])
        curvature = _updated(curvature[going], (there - here)[going][:, free], old - slopes)
    return points, odds, blocked


def _slopes(guess: Guess, points: Floats) -> Floats:
    nudged, nudges = guess.nudged(points)
    odds = guess.odds(nudged.reshape(-1, points.shape[1])).reshape(len(points), -1)
    slopes: Floats = (odds[:, 1:] - odds[:, :1]) / nudges
    return slopes


def _newton_moves(curvature: Floats, slopes: Floats, pinned: NDArray[np.bool_]) -> Floats:
    units = np.where(pinned, 0.0, np.einsum("kii->ki", curvature).clip(1e-300) ** -0.5)
    scaled = curvature * units[:, :, None] * units[:, None]
    np.einsum("kii->ki", scaled)[:] = 1 + 1e-10
    moves = units * np.linalg.solve(scaled, (units * slopes)[:, :, None])[:, :, 0]
    return np.where(np.isfinite(moves), moves, 0.0)


def _updated(curvature: Floats, moves: Floats, bends: Floats) -> Floats:
    """BFGS with Powell's damping, which keeps the curvature positive."""
    expected = (curvature @ moves[:, :, None])[:, :, 0]
    before, now = (moves * expected).sum(axis=1), (moves * bends).sum(axis=1)
    trust = np.where(now < 0.1 * before, 0.9 * before / (before - now), 1.0)[:, None]
    bends = trust * bends + (1 - trust) * expected
    bends /= np.sqrt((moves * bends).sum(axis=1))[:, None]
    expected /= np.sqrt(before)[:, None]
    change = bends[:, :, None] * bends[:, None] - expected[:, :, None] * expected[:, None]
    updated: Floats = curvature + np.where(np.isfinite(change), change, 0.0)
    return updated
