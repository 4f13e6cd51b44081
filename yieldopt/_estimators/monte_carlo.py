"""Plain Monte Carlo: draw parts and count the good ones."""

import math

from yieldopt._core.program import BLOCK
from yieldopt._engine.job import Job
from yieldopt._engine.streams import Stream
from yieldopt._estimators.shares import Finding, Goal, counted_shares, relative_half_width
from yieldopt._types import Floats

_FIRST_ROUND = 4 * BLOCK
_FASTEST_GROWTH = 8


def default_budget(job: Job) -> int:
    """A few seconds' work at most. It depends on the problem alone, so that a seed repeats."""
    return BLOCK * round(min(max(3e9 / job.counter.cost, 1e5), 2e8) / BLOCK)


def monte_carlo(job: Job, point: Floats, stream: Stream, goal: Goal) -> Finding:
    most = min(filter(None, [goal.samples, goal.budget]), default=None) or default_budget(job)
    parts = most if goal.precision is None else min(most, _FIRST_ROUND)
    tally = job.count(point, stream, parts)
    stopped = "samples" if most == goal.samples else "budget"
    while goal.precision is not None:
        shortfall = relative_half_width(counted_shares(tally[-1:], parts)[0]) / goal.precision
        if shortfall <= 1:
            stopped = "precision"
        if shortfall <= 1 or parts == most:
            break
        growth = min(1.02 * shortfall**2, _FASTEST_GROWTH)
        total = min(BLOCK * math.ceil(parts * growth / BLOCK), most)
        tally += job.count(point, stream, total - parts, parts // BLOCK)
        parts = total
    *requirements, whole = counted_shares(tally, parts)
    return Finding(whole, requirements, "monte-carlo", stopped)
