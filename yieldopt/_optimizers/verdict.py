"""Judges a search's answer against the start, and says which to recommend."""

import math

import numpy as np

from yieldopt._engine.job import Job
from yieldopt._engine.region import Region
from yieldopt._optimizers.checker import Checker
from yieldopt._optimizers.method import Method
from yieldopt._optimizers.search import Search
from yieldopt._problem.problem import Problem
from yieldopt._results import Estimate, Optimum, Start
from yieldopt._types import Floats
from yieldopt._wording import quoted

_ON_A_BOUND = 1e-7  # of the range
_CLOSER = 4  # times the precision, for a second look at an answer that seems a little worse


def verdict(job: Job, search: Search, method: Method, precision: float) -> Optimum:
    problem, region = job.problem, Region.of(job.problem)
    start, best = problem._point(), search.best
    checker, is_permitted = Checker(job, search, method.check), region.permits(start)

    before, after = checker.both("", precision)
    gain, noise = _gain(before, after)
    # Chance alone often puts a small true gain below zero.
    is_close = (
        is_permitted and -noise <= gain < 0 and before.stopped == after.stopped == "precision"
    )
    has_room = 0 < 2 * (before.evaluations + after.evaluations) <= job.left
    if is_close and has_room and not checker.is_hasty and not search.is_centred:
        again = checker.both(" again", precision / _CLOSER)
        if _gain(*again)[1] < noise:
            before, after = again
            gain, noise = _gain(before, after)
    method.check.review(search, after)
    # A start at which no failure was seen says only that failures are too rare to count.
    is_trusted = method.check.trusts(search) or before.failure_probability == 0
    is_worse = gain < (-noise if is_trusted else 0)
    warnings = list(search.warnings)
    if search.is_hopeless:
        warnings.append(
            "no settings were found that give any good part; these come nearest to doing so"
        )
    # A start that is outside only by rounding is no fault of the user's, but cannot be the answer.
    if not region.spans(start) or region.broken_constraints(start):
        warnings.append("the start breaks a range or a constraint, so it served only as a hint")
    elif is_permitted and (is_worse or np.array_equal(best, start)):
        best, after = start, before
        warnings.append("nothing better than the start was found, so the start is kept")
    else:
        warnings += method.check.about_gain(search, gain, noise)

    warnings += about_bounds(problem, best, "more")
    return Optimum(
        settings=after.settings,
        estimate=after,
        start=Start(before.settings, before),
        method=method.name,
        iterations=search.iterations,
        evaluations=job.spent,
        stopped=search.stopped,
        seed=job.seed,
        warnings=(*warnings, *after.warnings),
        history=search.history(problem),
        surrogate=search.surrogate,
    )


def about_bounds(problem: Problem, best: Floats, better: str) -> list[str]:
    region, names = Region.of(problem).settled(best), list(problem.settings)
    clearance = np.minimum(best - region.low, region.high - best)
    clearance -= _ON_A_BOUND * (region.high - region.low)
    bounded = [names[i] for i in region.free if clearance[i] <= 0]
    return (
        [f"{quoted(bounded)} ended on a bound; a wider range may give {better}"] if bounded else []
    )


def _gain(before: Estimate, after: Estimate) -> tuple[float, float]:
    """The rise in yield, and how much of it chance could explain, at 95%."""
    if before.yield_ + after.yield_ > 1:
        new, old = ((e.failure_probability, e.failure_interval) for e in (before, after))
    else:
        old, new = ((e.yield_, e.interval) for e in (before, after))
    (lesser, (_, reach_up)), (greater, (reach_down, _)) = sorted([old, new])
    return new[0] - old[0], math.hypot(reach_up - lesser, greater - reach_down)
