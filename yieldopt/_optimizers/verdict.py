"""Judges a search's answer against the start, on parts that the search never saw."""

import math

import numpy as np

from yieldopt._engine.job import Job
from yieldopt._engine.region import Region
from yieldopt._estimators.cautions import listed
from yieldopt._estimators.estimate import estimate_at
from yieldopt._estimators.shares import Goal
from yieldopt._optimizers.search import Search
from yieldopt._results import Estimate, Optimum, Start
from yieldopt._types import Floats

_ON_A_BOUND = 1e-7  # of the range
_PATIENCE, _HASTE = 5e8, 3e7  # nanoseconds of work for a check, and for one after a stop


def verdict(job: Job, search: Search, method: str, precision: float) -> Optimum:
    problem, region = job.problem, Region.of(job.problem)
    start, best = problem._point(), search.best
    warnings = list(search.warnings)

    # The paper's method is judged in the paper's way.
    estimator = "monte-carlo" if method == "hide-and-seek" else "auto"

    def fresh(point: Floats, name: str, share: float) -> Estimate:
        if job.halted:
            job.halted, job.callback, search.stopped = False, None, "callback"
        is_hasty = search.stopped == "callback"
        goal = Goal(precision, None, _HASTE if is_hasty else _PATIENCE)
        with job.allowing(max(job.left * share, 1)):
            return estimate_at(job, point, job.stream.child(name), estimator, goal)

    unmoved = np.array_equal(best, start)
    before = after = fresh(start, "before", 1.0 if unmoved else 0.5)
    if not unmoved:
        after = fresh(best, "after", 1.0)
    gain, noise = _gain(before, after)
    if not region.permits(start):
        warnings.append("the start breaks a range or a constraint, so it served only as a hint")
    elif unmoved or gain < -noise:
        best, after = start, before
        warnings.append("nothing better than the start was found, so the start is kept")
    elif gain <= noise:
        warnings.append("the gain over the start is within the noise of the two estimates")

    names = list(problem.settings)
    clearance = np.minimum(best - region.low, region.high - best) - _ON_A_BOUND * (
        region.high - region.low
    )
    if bounded := [names[i] for i in region.free if clearance[i] <= 0]:
        warnings.append(f"{listed(bounded)} ended on a bound; a wider range may give more")
    return Optimum(
        settings=after.settings,
        estimate=after,
        start=Start(before.settings, before),
        method=method,
        iterations=search.iterations,
        evaluations=job.spent,
        stopped=search.stopped,
        seed=job.seed,
        warnings=(*warnings, *after.warnings),
        history=search.history(problem),
    )


def _gain(before: Estimate, after: Estimate) -> tuple[float, float]:
    """The rise in yield, and how much of it chance could explain, at 95%."""
    if before.yield_ + after.yield_ > 1:
        new, old = ((e.failure_probability, e.failure_interval) for e in (before, after))
    else:
        old, new = ((e.yield_, e.interval) for e in (before, after))
    (lesser, (_, reach_up)), (greater, (reach_down, _)) = sorted([old, new])
    return new[0] - old[0], math.hypot(reach_up - lesser, greater - reach_down)
