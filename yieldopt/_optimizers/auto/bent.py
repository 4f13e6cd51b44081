"""Coordinates that bend with a curved ridge, so that a climb on a sample can follow it."""

import numpy as np

from yieldopt._engine.space import spreads
from yieldopt._optimizers.auto.guess import Guess, urgency
from yieldopt._optimizers.climb import NUDGE, Frame, bounded_curvature
from yieldopt._types import Floats

_CORRECTIONS = 6
_BENT = 2.0  # how far a straight move of 1 misses the ridge, in the frame's units


class BentFrame(Frame):
    """Each move is corrected, until the margins' means are where their slopes would put them."""

    def __init__(self, straight: Frame, guess: Guess) -> None:
        self.region, self.origin = straight.region, straight.origin
        self.units, self.axes, self._guess = straight.units, straight.axes, guess
        means, stds = self.surface(guess.means), spreads(guess.margins(self.origin))
        self._means, self._slopes = means.values(self.origin), means.slopes(self.origin)
        weights = urgency(guess.levels(self.origin[None])[0])
        curvature = guess.curvature(self.origin, weights)
        curvature = bounded_curvature(curvature, self.region.reach(self.origin))
        self._undoing = np.linalg.solve(curvature, self._slopes / stds * weights / stds).T

    def matters(self) -> bool:
        misses = np.linalg.solve(self.axes, self._misses(self.axes.T).T)
        return bool(_BENT < abs(misses).max() < 1e50)  # beyond which a margin was undefined

    def move(self, place: Floats) -> Floats:
        straight = moves = np.atleast_2d(place) @ self.axes.T
        for _ in range(_CORRECTIONS):
            moves = straight - self._misses(moves)
        return np.reshape(moves, place.shape)

    def tangents(self, place: Floats) -> Floats:
        moves = self.move(np.vstack([place, place + NUDGE * np.eye(len(place))]))
        tangents: Floats = (moves[1:] - moves[0]).T / NUDGE
        return tangents

    def _misses(self, moves: Floats) -> Floats:
        """By how much each move misses the ridge, in the free settings."""
        points = self.region.moved(self.origin, moves)
        linear = self._means + (points - self.origin)[:, self.region.free] @ self._slopes
        misses: Floats = np.nan_to_num((self._guess.means(points) - linear) @ self._undoing)
        return misses
