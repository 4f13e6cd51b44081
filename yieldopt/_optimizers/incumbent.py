"""The best point so far, by its log odds of a good part."""

import math

from yieldopt._engine.job import Job
from yieldopt._optimizers.search import Search
from yieldopt._types import Floats


def yield_of(log_odds: float) -> float:
    tail = math.exp(-abs(log_odds))
    return (1 if log_odds > 0 else tail) / (1 + tail)


class Incumbent:
    def __init__(self, job: Job, search: Search, stage: str) -> None:
        self.search, self._job, self._stage = search, job, stage
        self._odds = -math.inf

    def offer(self, point: Floats, log_odds: float) -> None:
        leads = log_odds > self._odds
        if leads:
            self.search.best, self._odds = point, log_odds
        self.search.record(point, yield_of(log_odds), leads)
        self._job.report(self._stage, None, self.search.best, yield_of(self._odds))
