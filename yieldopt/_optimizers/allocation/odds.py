"""Log odds of a good part: the scale on which targets and estimates are compared."""

import math
from typing import NamedTuple

import numpy as np

from yieldopt._engine.job import Job, Stop
from yieldopt._engine.streams import Stream
from yieldopt._estimators.estimate import estimate_at
from yieldopt._estimators.shares import Goal, relative_half_width
from yieldopt._types import Floats

ROUGH, FAIR = 0.2, 0.05  # precisions that are tried before the one asked for
MOST_DOUBT = 5.0
_PATIENCE = 2e9  # nanoseconds for an estimate at a precision of 0.01


def log_odds(good: float, bad: float) -> float:
    return float(np.log(good) - np.log(bad))


class Odds(NamedTuple):
    """The estimated log odds at a point, and the half-width of their 95% interval."""

    point: Floats
    value: float
    doubt: float
    is_lower_bound: bool = False  # no failure was seen, so the truth may be any amount higher

    def meets(self, target: float) -> bool:
        return self.value - 0.5 * self.doubt >= target

    def misses(self, target: float) -> bool:
        return self.value + self.doubt < target and not self.is_lower_bound

    def is_near(self, target: float) -> bool:
        """Whether a closer estimate could fall on the other side."""
        return abs(self.value - target) < 2 * self.doubt


def estimated_odds(job: Job, point: Floats, precision: float, stream: Stream) -> Odds:
    """On fresh parts, with at most a third of those that are left."""
    job.charge(0)
    job.is_searching, was_searching = False, job.is_searching
    with job.allowing(max(job.left / 3, 1)):
        patience = _PATIENCE * min(1, (0.01 / precision) ** 2)
        found = estimate_at(job, point, stream, "auto", Goal(precision, None, patience))
    job.is_searching = was_searching
    job.charge(0)
    if job.left < 1:
        raise Stop("budget")
    if found.failure_probability == 0 and found.method != "exact":
        if math.isinf(job.left):  # a full search for failures found none either
            return Odds(point, math.inf, 0.0)
        return Odds(point, log_odds(found.interval[0], found.failure_interval[1]), 0.0, True)
    doubt = relative_half_width(found) / max(found.yield_, found.failure_probability)
    return Odds(point, log_odds(found.yield_, found.failure_probability), min(doubt, MOST_DOUBT))
