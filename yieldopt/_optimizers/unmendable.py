"""Finds requirements that would make the yield zero whatever is chosen, and so hide the rest."""

import math
from collections.abc import Collection

import numpy as np

from yieldopt._engine.job import Job
from yieldopt._engine.region import Region
from yieldopt._engine.sources import bits, sources
from yieldopt._engine.space import Limits, Space
from yieldopt._engine.streams import Stream
from yieldopt._optimizers.auto.explore import explore
from yieldopt._optimizers.auto.guess import Guess
from yieldopt._optimizers.auto.many.many import climbed, has_many
from yieldopt._problem.problem import Problem
from yieldopt._types import Floats

_PARTS = 4096
_HOPELESS = 1e-3  # a requirement's own yield
_WORTHWHILE = math.log(0.01)  # log odds of the rest
_SUSPECTS, _MOST_CONFLICTING = 3, 6


def without(problem: Problem, names: Collection[str]) -> Problem:
    if not names:
        return problem

    def make() -> Problem:
        kept = {n: f for n, f in problem._statement.requirements.items() if n not in names}
        return problem._restated(requirements=kept)

    return problem._cached(("without", frozenset(names)), make)


def untouched(problem: Problem) -> list[str]:
    """The requirements that depend on no free setting."""

    def make() -> list[str]:
        free, conditions = bits(Region.of(problem).free), problem._part.requirements
        found = sources(list(conditions.values()))
        return [n for n, used in zip(conditions, found, strict=True) if not used.settings & free]

    return problem._cached("untouched", make)


def always_failing(job: Job, point: Floats) -> list[str]:
    """Those that no setting touches and next to no part meets, unless that is all there is."""
    names, everything = untouched(job.problem), list(job.problem.requirements)
    if not names or len(names) == len(everything) or job.left < 10 * _PARTS:
        return []
    tally = sum(tally for _, tally in job.tallies(point, job.stream.child("untouched"), _PARTS))
    passed = dict(zip(everything, np.asarray(tally)[:, 0], strict=False))
    return [name for name in names if passed[name] < _HOPELESS * _PARTS]


def conflicting(job: Job, start: Floats, nearest: Floats) -> list[str]:
    """A minority of the requirements without which the others can be met; or none.

    `nearest` is the compromise of a search that found no yield, such as where one hole's target
    is wrong.
    """
    limits, region, stream = (
        Limits.of(job.problem),
        Region.of(job.problem),
        job.stream.child("aside"),
    )
    names, owners = list(job.problem.requirements), limits.requirement_of
    whole = Guess(Space(job), region, stream)
    aside: list[int] = []
    while len(aside) < _MOST_CONFLICTING and 2 * (len(aside) + 1) < len(names):
        worst_first = owners[np.argsort(whole.levels(nearest[None])[0], kind="stable")].tolist()
        suspects = [i for i in dict.fromkeys(worst_first) if i not in aside][:_SUSPECTS]
        trials = []
        for suspect in suspects:
            kept = ~np.isin(owners, [*aside, suspect])
            if kept.any():
                guess = Guess(Space(job, limits.only(kept)), region, stream)
                top = _top(guess, start, stream)[None]
                trials.append((float(guess.odds(top)[0]), suspect, top[0]))
        if not trials:
            break
        odds, suspect, nearest = max(trials, key=lambda trial: trial[0])
        aside.append(suspect)
        if odds > _WORTHWHILE:
            return [names[i] for i in aside]
    return []


def _top(guess: Guess, start: Floats, stream: Stream) -> Floats:
    if has_many(guess):
        return climbed(guess, start, stream).point
    return np.asarray(explore(guess, start, stream)[0])
