"""Chooses the estimator: exact if the problem allows, else counting unless the outcome is rare."""

from dataclasses import replace

from yieldopt._engine.job import Job, Stop
from yieldopt._engine.space import Space
from yieldopt._engine.streams import Stream
from yieldopt._estimators.exact.exact import NotExact, exact
from yieldopt._estimators.importance import first_look, weighted
from yieldopt._estimators.monte_carlo import monte_carlo
from yieldopt._estimators.rare.ways import Ways
from yieldopt._estimators.shares import Finding, Goal, relative_half_width
from yieldopt._types import Floats

_COMMON = 0.02  # weighting saves little on an outcome this frequent, and assumes more
_FEW = 100_000  # parts
_TOO_FEW_TO_AIM = 4000
_MANY_WAYS, _ROUGH = 400, 0.1  # and the precision of a count that is then preferred
_BELIEVED = 10  # rare parts in a count, for it to be believed before a doubtful weighting


def auto(job: Job, point: Floats, stream: Stream, goal: Goal) -> Finding:
    if goal.precision is None:  # a number of parts was asked for
        return monte_carlo(job, point, stream, goal)
    if job.skips_failures:
        return monte_carlo(job, point, stream, goal)
    try:
        return exact(job, point, stream, goal)
    except NotExact:
        pass
    most = goal.limit(job, 0, job.counter.cost)[0]
    if most < _TOO_FEW_TO_AIM:
        return monte_carlo(job, point, stream, goal)
    plain = first_look(job, point, stream, goal)
    share = plain.rarer / plain.parts
    if share >= _COMMON or _can_count(share, min(_FEW, most), goal.precision):
        return plain.finish(goal)
    if _can_count(share, most, _ROUGH) and _has_many_curved_ways(job, point, stream):
        return plain.finish(goal)

    found = weighted(job, point, stream, goal, plain)
    rest = goal.less(plain.spent_elsewhere)
    if found is None:
        return plain.finish(rest if plain.rarer else rest.hopeless())
    if job.halted or (found.is_trusted and found.stopped == "precision"):
        return found
    share = min(found.whole.yield_, found.whole.failure_probability)
    parts = rest.limit(job, plain.parts, job.counter.cost)[0]
    reached = relative_half_width(found.whole)
    if found.is_trusted and not _can_count(share, parts, reached):
        return found
    counted = plain.finish(rest)
    is_narrower = relative_half_width(counted.whole) < reached
    if is_narrower if found.is_trusted else plain.rarer >= _BELIEVED:
        return counted
    return replace(found, stopped="callback") if job.halted else found


def _has_many_curved_ways(job: Job, point: Floats, stream: Stream) -> bool:
    """Aiming at them all would take far longer than counting, and seldom do better."""
    space = Space(job)
    if space.count <= _MANY_WAYS or job.left < 10 * space.size + _TOO_FEW_TO_AIM:
        return False
    try:
        return bool((~Ways(space, point, stream.child("ways")).linear).sum() > _MANY_WAYS)
    except Stop:
        return True


def _can_count(share: float, parts: int, precision: float) -> bool:
    """Whether a count would be this precise: its half-width is about two standard errors."""
    return share * parts * precision**2 >= 4
