"""The exact estimator: the product of the chances of independent zones."""

import math

from yieldopt._engine.job import Job
from yieldopt._engine.streams import Stream
from yieldopt._errors import ProblemError
from yieldopt._estimators.exact.probabilities import Chance, NotExact
from yieldopt._estimators.exact.reader import Reader
from yieldopt._estimators.exact.zones import independent
from yieldopt._estimators.shares import Finding, Goal, share_of
from yieldopt._problem.problem import Problem
from yieldopt._results import Share
from yieldopt._types import Floats

__all__ = ["NotExact", "chances", "exact", "exact_or_refuse", "refusal"]

_ERROR = 1e-6  # a generous bound on the numerical error, relative to the rarer outcome


def chances(problem: Problem, point: Floats, *, each: bool = True) -> list[Chance]:
    """Of meeting `each` requirement, if wanted, and last of meeting all."""
    requirements, groups = problem._part.requirements, []
    zones_of = Reader.of(problem).at(point, list(requirements.values()))
    for name, condition in requirements.items():
        try:
            groups.append(independent(zones_of(condition)))
        except NotExact as reason:
            raise NotExact(f"requirement {name!r}: {reason}") from None
    joint = independent([zone for zones in groups for zone in zones])
    groups = [*groups, joint] if each else [joint]
    distinct = {id(zone): zone for zones in groups for zone in zones}
    known = {key: zone.chance() for key, zone in distinct.items()}
    return [_all_of([known[id(zone)] for zone in zones]) for zones in groups]


def _all_of(some: list[Chance]) -> Chance:
    inside = math.prod(chance.inside for chance in some)
    if inside < 0.5:
        return Chance(inside, 1 - inside)
    return Chance(inside, 0.0 - math.expm1(sum(math.log1p(-chance.outside) for chance in some)))


def _share(chance: Chance) -> Share:
    rare = min(chance)
    interval = rare * (1 - _ERROR), rare * (1 + _ERROR)
    return share_of(rare, interval, is_yield=chance.inside < chance.outside)


def exact(job: Job, point: Floats, stream: Stream, goal: Goal) -> Finding:
    *requirements, whole = map(_share, chances(job.problem, point))
    job.report("integrating", 1.0, point, whole.yield_)
    return Finding(whole, requirements, "exact", "precision")


def exact_or_refuse(job: Job, point: Floats, stream: Stream, goal: Goal) -> Finding:
    try:
        return exact(job, point, stream, goal)
    except NotExact as reason:
        raise refusal(reason) from None


def refusal(reason: NotExact) -> ProblemError:
    return ProblemError(
        f"method: this problem has no exact yield ({reason}); that takes independent intervals, "
        "a ball of equal normals or independent holes, so use the method auto"
    )
