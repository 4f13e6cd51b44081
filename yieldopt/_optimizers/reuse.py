"""Importance sampling between iterations: parts drawn for one candidate speak for its neighbours.

A batch of n parts drawn d standard deviations away is worth n exp(-d^2) fresh ones. Each part's
likelihood ratio is scaled by that factor, so that batches count in proportion to their worth.
"""

import math
from typing import NamedTuple

import numpy as np

from yieldopt._engine.job import Job
from yieldopt._engine.space import Space
from yieldopt._optimizers.shifts import Shifts
from yieldopt._types import Floats

_REACH = 2.0  # standard deviations; parts from farther off are worth under 2% of a fresh one
_FIRST_BATCH = 32
_SMALLEST_KEPT = 256  # a smaller batch is not worth the time to weigh it
_LARGEST_BATCH, _MOST_HELD = 1 << 19, 1 << 23  # in numbers
_CLEARLY = 2.5  # standard errors


class _Batch(NamedTuple):
    z: Floats  # the moving rows
    good: Floats  # 1 or 0


class Weighing:
    """The weighted share of good parts."""

    def __init__(self) -> None:
        self._total = self._good = self._squares = self._good_squares = 0.0

    def add(self, weights: Floats, good: Floats) -> None:
        of_good = weights * good
        self._total += float(weights.sum())
        self._good += float(of_good.sum())
        self._squares += float(weights @ weights)
        self._good_squares += float(of_good @ of_good)

    @property
    def yield_(self) -> float:
        return self._good / self._total

    @property
    def effective(self) -> float:
        """The number of fresh parts that would do as well.

        It is Kish's figure, or less where the rarer outcome carries the heavier weights.
        """
        if not self._total:
            return 0.0
        p, kish = self.yield_, self._total**2 / self._squares
        spread = self._good_squares * (1 - p) ** 2 + (self._squares - self._good_squares) * p**2
        return min(kish, p * (1 - p) * self._total**2 / spread) if 0 < p < 1 else kish

    def is_clearly_below(self, bar: float) -> bool:
        """By the score test, which also holds when no part passed."""
        parts = self.effective
        if parts < _FIRST_BATCH / 2 or self.yield_ >= bar:
            return False
        return (bar - self.yield_) ** 2 * parts > _CLEARLY**2 * bar * (1 - bar)


class Pool:
    """The parts simulated so far, of which the oldest are forgotten once memory is short."""

    def __init__(self, job: Job, samples: int) -> None:
        self._samples = samples
        self._shifts, self._space = Shifts(job.problem), Space(job)
        self._stream, self._draws = job.stream.child("pool"), 0
        self._batches: list[_Batch] = []
        self._centres = np.empty((0, len(self._shifts.moving)))
        self._held = 0

    def weigh(self, point: Floats, bar: float = 0.0) -> Weighing:
        """The yield, as well as `samples` fresh parts would give it, unless clearly below `bar`."""
        centre, found = self._shifts.at(point), Weighing()

        def shortfall() -> int:
            return 0 if found.is_clearly_below(bar) else round(self._samples - found.effective)

        moves = centre - self._centres
        squares = np.einsum("ij,ij->i", moves, moves)
        near = np.flatnonzero(squares <= _REACH**2)
        for i in near[np.argsort(squares[near], kind="stable")]:
            z, good = self._batches[i]
            found.add(np.exp(moves[i] @ z - 1.5 * squares[i]), good)
            if shortfall() <= 0:
                return found
        drawn, largest = 0, max(_LARGEST_BATCH // self._space.size, _SMALLEST_KEPT)
        # Growing batches give up on a poor candidate after few parts.
        while drawn < self._samples and (wanted := shortfall()) > 0:
            step = max(_FIRST_BATCH, 2 * drawn, int(found.effective))
            parts = min(max(wanted, _FIRST_BATCH), step, largest, self._samples - drawn)
            found.add(np.ones(parts), self._draw(point, centre, parts))
            drawn += parts
        return found

    def _draw(self, point: Floats, centre: Floats, parts: int) -> Floats:
        self._draws += 1
        z = self._stream.child(self._draws).normal(self._space.size, parts)
        good: Floats = (self._space.verdicts(point, z) == 1).all(axis=0).astype(np.float64)
        # Whether a batch is kept must not depend on how its parts fared, or the pool is biased.
        if parts >= min(_SMALLEST_KEPT, math.ceil(self._samples / 4)):
            self._batches.append(_Batch(z[self._shifts.moving], good))
            self._centres = np.vstack([self._centres, centre])
            self._held += parts * (len(centre) + 1)
            while self._held > _MOST_HELD:
                self._held -= sum(array.size for array in self._batches.pop(0))
                self._centres = self._centres[1:]
        return good
