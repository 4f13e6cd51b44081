"""Plain Monte Carlo: draw parts and count the good ones."""

import math
from dataclasses import replace

import numpy as np

from yieldopt._core.program import BLOCK
from yieldopt._engine.job import Job
from yieldopt._engine.streams import Stream
from yieldopt._estimators.shares import Finding, Goal, counted_shares, relative_half_width
from yieldopt._results import Share
from yieldopt._types import Floats

_FIRST_ROUND = 4 * BLOCK
_FASTEST_GROWTH = 8


class Count:
    """A count of fresh parts that can be carried on."""

    def __init__(self, job: Job, point: Floats, stream: Stream) -> None:
        self._job, self._point, self._stream = job, point, stream
        self.tally = np.zeros((job.counter.sizes["requirements"] + 1, 2), dtype=np.int64)
        self._before = job.spent
        self.parts = 0
        self._skipped = 0  # of those, since the model failed on them and its policy says so

    @property
    def good(self) -> int:
        return int(self.tally[-1, 0])

    @property
    def rarer(self) -> int:
        return min(self.good, self.parts - self.good)

    @property
    def spent_elsewhere(self) -> int:
        """The job's other parts, since the count began."""
        return self._job.spent - self._before - self.parts

    def shares(self) -> list[Share]:
        """Of each requirement, and last of whole parts."""
        shares = counted_shares(self.tally, max(self.parts - self._skipped, 1))
        return (
            [replace(s, undefined=s.undefined + self._skipped) for s in shares]
            if self._skipped
            else shares
        )

    def extend(self, total: int) -> None:
        """Counts on up to `total` parts, or until the callback says stop."""
        job, block = self._job, math.ceil(self.parts / BLOCK)
        if total <= self.parts or (job.halted and self.parts):
            return
        others = job.lost - self._skipped
        for some, tally in job.tallies(self._point, self._stream, total - self.parts, block):
            self._skipped = job.lost - others
            self.tally += tally
            self.parts += some
            job.report("counting", self.parts / total, self._point, self.good / self.parts)
            if job.halted:
                return

    def finish(self, goal: Goal) -> Finding:
        job = self._job
        most, stopped = goal.limit(job, self.parts, job.counter.cost)
        self.extend(most if goal.precision is None else min(most, _FIRST_ROUND))
        while goal.precision is not None:
            whole = counted_shares(self.tally[-1:], max(self.parts - self._skipped, 1))[0]
            shortfall = relative_half_width(whole) / goal.precision
            if shortfall <= 1:
                stopped = "precision"
            if shortfall <= 1 or self.parts >= most or job.halted or job.left < 1:
                break
            growth = min(1.02 * shortfall**2, _FASTEST_GROWTH)
            self.extend(min(BLOCK * math.ceil(self.parts * growth / BLOCK), most))
        *requirements, whole = self.shares()
        return Finding(whole, requirements, "monte-carlo", "callback" if job.halted else stopped)


def monte_carlo(job: Job, point: Floats, stream: Stream, goal: Goal) -> Finding:
    return Count(job, point, stream).finish(goal)
