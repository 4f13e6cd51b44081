"""Chooses the estimator: exact if the problem allows, else counting unless the outcome is rare."""

from yieldopt._core.program import BLOCK
from yieldopt._engine.job import Job
from yieldopt._engine.streams import Stream
from yieldopt._estimators.exact.exact import NotExact, exact
from yieldopt._estimators.importance import weighted
from yieldopt._estimators.monte_carlo import Count
from yieldopt._estimators.shares import Finding, Goal, relative_half_width
from yieldopt._types import Floats

_COMMON = 0.02  # weighting saves little on an outcome this frequent, and assumes more
_FEW = 100_000  # parts


def auto(job: Job, point: Floats, stream: Stream, goal: Goal) -> Finding:
    if goal.precision is None:  # a number of parts was asked for
        return Count(job, point, stream).finish(goal)
    try:
        return exact(job, point, stream, goal)
    except NotExact:
        pass
    plain = Count(job, point, stream)
    most = goal.limit(job, 0, job.counter.cost)[0]
    plain.extend(min(BLOCK, most))
    share = plain.rarer / plain.parts
    is_quick = share * min(_FEW, most) * goal.precision**2 >= 4
    if share >= _COMMON or is_quick or most < 3 * BLOCK or job.halted:
        return plain.finish(goal)

    before = job.spent
    found = weighted(job, point, stream, goal, plain)
    if found and ((found.is_trusted and found.stopped != "budget") or job.halted or job.left < 1):
        return found
    samples = goal.samples and max(goal.samples - (job.spent - before), plain.parts)
    patience = goal.patience if found or plain.rarer else goal.patience / 10
    counted = plain.finish(Goal(goal.precision, samples, patience))
    if found is None:
        return counted
    # A count that saw enough of the rare outcome is believed before a doubtful weighting.
    if found.is_trusted:
        return min(found, counted, key=lambda finding: relative_half_width(finding.whole))
    return counted if plain.rarer >= 10 else found
