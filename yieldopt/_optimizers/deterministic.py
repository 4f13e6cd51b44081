"""A local solver on the exact yield, from the tops of the guessed one."""

import math

import numpy as np

from yieldopt._engine.job import Job
from yieldopt._engine.streams import Stream
from yieldopt._estimators.exact.exact import NotExact, chances, refusal
from yieldopt._optimizers.auto.centring import settle_idle
from yieldopt._optimizers.auto.choosing import best_tops
from yieldopt._optimizers.auto.scope import narrowed_guess
from yieldopt._optimizers.climb import Surface, climb
from yieldopt._optimizers.incumbent import Incumbent
from yieldopt._optimizers.search import Plan, Search
from yieldopt._types import Floats

_MOST_HILLS = 3
_TINY = 1e-300
_STEP = 1e-3  # in whitened units; long enough that the error of quadrature does not show


def deterministic(job: Job, plan: Plan, search: Search) -> None:
    def odds(point: Floats) -> float:
        job.charge(0)
        (chance,) = chances(job.problem, point, each=False)
        value = math.log(chance.inside + _TINY) - math.log(chance.outside + _TINY)
        if region.permits(point):
            incumbent.offer(point, value)
        return value

    def slopes(point: Floats) -> Floats:
        moves = np.diag(_STEP * frame.units)
        ahead, back = (frame.region.moved(point, sign * moves) for sign in (1, -1))
        rises = [odds(a) - odds(b) for a, b in zip(ahead, back, strict=True)]
        found: Floats = (np.array(rises) / (ahead - back).sum(axis=1))[:, None]
        return found

    stream = Stream("deterministic")  # the answer does not depend on the seed
    incumbent = Incumbent(job, search, "solving")
    guess = narrowed_guess(job, search, stream)
    region, start = guess.region, search.best
    try:
        odds(start)
        tops, most = [], _MOST_HILLS * (5 if region.choices else 1)
        for top in best_tops(guess, search, stream)[:most]:
            if len(region.settled(top).free):
                frame = guess.settled(top).frame(top)
                height = Surface(lambda point: np.array([odds(point)]), slopes)
                top = climb(frame, height, 1e-9, steps=plan.iterations or 100)
            tops.append(top)
        search.best = max(tops, key=odds)
        settle_idle(guess.settled(search.best), search, start, stream)
    except NotExact as reason:
        raise refusal(reason) from None
