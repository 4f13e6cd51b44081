"""Centres the margins, climbs the guess from there, and corrects its top on fresh parts."""

import numpy as np

from yieldopt._engine.region import Region
from yieldopt._engine.streams import Stream
from yieldopt._optimizers.auto.choosing import PARTIAL
from yieldopt._optimizers.auto.guess import Guess
from yieldopt._optimizers.auto.hill import HOPELESS
from yieldopt._optimizers.auto.many.correction import Correction
from yieldopt._optimizers.auto.many.descent import Descent, Keep
from yieldopt._optimizers.auto.many.slopes import Slopes, with_exact_moments
from yieldopt._optimizers.incumbent import Incumbent
from yieldopt._optimizers.search import Plan
from yieldopt._types import Floats

MANY = 300  # free settings. The dense search's time grows as their cube.
_MOST_SLOPES = 2e6  # settings times margins, whose dense slopes take half a gigabyte
_OFF_START = 1e-3  # of a setting's reach
_MOST_THROWS = 50
_WAY_BACK = 1 - np.append(0, np.geomspace(1e-9, 1, 28))
_LOCAL = (
    "with so many settings the search only climbs from the start; "
    "if the yield can have separate peaks, compare other starts"
)


def has_many(guess: Guess) -> bool:
    settings = len(guess.region.free)
    return settings > MANY or settings * guess.space.count > _MOST_SLOPES


def search_many(guess: Guess, plan: Plan, stream: Stream, incumbent: Incumbent) -> None:
    search, start = incumbent.search, incumbent.search.best
    search.warnings.append(_LOCAL)
    guess = with_exact_moments(guess, stream.child("parts"))
    incumbent.offer(start, float(guess.odds(start[None])[0]))

    def keep(point: Floats) -> None:
        """In case the budget or the callback stops the climb."""
        if not guess.region.choices and guess.region.permits(point):
            search.best = point

    descent = climbed(guess, start, stream, keep)
    if guess.region.choices:
        search.warnings.append(PARTIAL)
        point = guess.region.snapped(descent.point)
        guess = guess.settled(point)
        if len(guess.region.free):
            point = (descent := climbed(guess, point, stream, keep)).point
        if not (len(guess.region.free) and guess.region.permits(point)):
            search.best = point if guess.region.permits(point) else start
            return
    search.best = descent.point

    correction = Correction(descent, stream.child("samples"))
    is_settled = correction.run(incumbent, plan.samples) and descent.is_settled
    if correction.saw_no_good_part and guess.odds(search.best[None])[0] < HOPELESS:
        search.is_hopeless = True
    elif not is_settled or guess.space.limits.can_jump:  # slopes do not see a jump
        search.ran_out()


def climbed(guess: Guess, start: Floats, stream: Stream, keep: Keep = lambda _: None) -> Descent:
    """To the top of the guess above the start."""
    region, slopes = guess.region, Slopes(guess)
    # A start on a saddle, such as a product of zeros, has no slope. An unused setting stays.
    shake, reach = np.zeros(len(region.free)), _OFF_START * region.reach(start)
    for batch in slopes.batches:
        shake[batch.inputs] = reach[batch.inputs]
    shake *= stream.child("shake").normal(1, len(shake))[0]
    descent = Descent(slopes, _defined(slopes, region.moved(start, shake), stream), keep)
    descent.centre()
    descent.climb()
    if not region.permits(descent.point):
        descent.point, descent.is_settled = _permitted(region, start, descent.point), False
    return descent


def _defined(slopes: Slopes, point: Floats, stream: Stream) -> Floats:
    """With the settings of any margin that is mostly not a number thrown until it is one."""
    region, tried = slopes.region, point.copy()
    for turn in range(_MOST_THROWS):
        is_lost = np.isnan(slopes.guess.margins(tried)).mean(axis=1) > 0.5
        causes = [batch.causes[is_lost[batch.outputs]] for batch in slopes.batches]
        if not any(map(len, causes)):
            return tried
        thrown = region.free[np.concatenate(causes)]
        shares = stream.child(f"throw {turn}").uniform(1, len(thrown))[0]
        tried[thrown] = region.low[thrown] + shares * (region.high - region.low)[thrown]
    return point


def _permitted(region: Region, start: Floats, end: Floats) -> Floats:
    """The first on the way back."""
    points = (start + share * (end - start) for share in _WAY_BACK)
    return next(filter(region.permits, points), start)
