"""Estimates a search's start and its answer, on parts that the search never saw."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from yieldopt._engine.job import Job
from yieldopt._estimators.estimate import estimate_at
from yieldopt._estimators.shares import Goal
from yieldopt._optimizers.method import Check
from yieldopt._optimizers.search import Search
from yieldopt._results import Estimate, Progress
from yieldopt._types import Floats

PATIENCE, _HASTE = 5e8, 3e7  # nanoseconds of work for a check, and for one after a stop
START_PATIENCE = 3e7  # the start's figure matters less, and may be a costly zero
_HASTY_PARTS = 1000, 200_000
# Any model may be slow: after a stop it gets a few parts or, if vectorised, a share of those made.
_HASTY_CALLS, _HASTY_SHARE = 10, 0.05
_POOR_YIELD, _FAIR_YIELD = 1e-3, 0.01
_POOR_START_SHARE = 0.25  # of the check's parts
_COUNT = Goal(None, 50_000)  # at a start that may have no yield


class Checker:
    """Estimates on fresh parts: briefly, once the callback has asked to stop."""

    def __init__(self, job: Job, search: Search, check: Check) -> None:
        self._job, self._search, self._callback = job, search, job.callback
        self._check = check
        self._heed_callback()

    @property
    def is_hasty(self) -> bool:
        return self._search.stopped == "callback"

    @property
    def hasty_parts(self) -> int:
        """For each estimate after a stop."""
        job = self._job
        parts = int(np.clip(_HASTE / max(job.counter.cost, 1), *_HASTY_PARTS))
        if not (model := job.problem.model):
            return parts
        share = _HASTY_SHARE if model.vectorized else 0.0
        return min(parts, max(int(share * job.caller.succeeded), _HASTY_CALLS))

    def both(self, name: str, precision: float) -> tuple[Estimate, Estimate]:
        """At the start, and at the answer."""
        start, best = self._job.problem._point(), self._search.best
        goal = Goal(precision, None, PATIENCE)
        if np.array_equal(best, start):
            return (self.at(start, f"before{name}", goal, 1.0),) * 2
        brief = goal._replace(patience=PATIENCE if name else START_PATIENCE)
        if self._check.estimator == "auto" and self._search.began_below(start, _POOR_YIELD):
            after = self.at(best, f"after{name}", goal, 1 - _POOR_START_SHARE)
            # Beside a fair yield, it is not worth seeking good parts only to learn how rare they
            # are. The count that decides this is not the one reported, which it would bias.
            may_count = after.method != "exact" and after.yield_ > _FAIR_YIELD
            if may_count and not self.is_hasty and not self.at(start, "any", _COUNT, 0.5).yield_:
                brief = _COUNT
            return self.at(start, f"before{name}", brief, 1.0), after
        before = self.at(start, f"before{name}", brief, self._check.start_share)
        return before, self.at(best, f"after{name}", goal, 1.0)

    def at(self, point: Floats, name: str, goal: Goal, share: float) -> Estimate:
        job, check = self._job, self._check
        if self.is_hasty:
            goal = Goal(goal.precision, self.hasty_parts)
        goal = goal._replace(warns_if_imprecise=check.warns_if_imprecise)
        job.callback = None if self.is_hasty else self._callback and self._tell
        with job.allowing(max(job.left * share, 1)):
            found = estimate_at(job, point, job.stream.child(name), check.estimator, goal)
        self._heed_callback()
        return found

    @contextmanager
    def sparing(self) -> Iterator[None]:
        """Encloses work that can make do without parts, as after a stop it must with a model."""
        self._heed_callback()
        self._job.halted = self.is_hasty and self._job.problem.model is not None
        try:
            yield
        finally:
            self._heed_callback()

    def _tell(self, news: Progress) -> object:
        """An estimator reports its own point, where the callback is promised the best."""
        best = self._job.problem._named(self._search.best)
        if news.settings != best:
            news = replace(news, settings=best, yield_=None)
        return self._callback and self._callback(replace(news, stage="checking"))

    def _heed_callback(self) -> None:
        if self._job.halted:
            self._job.halted, self._search.stopped = False, "callback"
        if self.is_hasty:
            self._job.callback = None  # it has had its say, and would only stop the check too
