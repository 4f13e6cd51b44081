"""Explores, then refines the hills that could be the highest, then centres what is left."""

import math

import numpy as np

from yieldopt._engine.job import Job
from yieldopt._engine.streams import Stream
from yieldopt._optimizers.auto.centring import OUT_OF_REACH, centre, settle_idle
from yieldopt._optimizers.auto.choosing import best_tops
from yieldopt._optimizers.auto.guess import Guess
from yieldopt._optimizers.auto.hill import HOPELESS, Hill
from yieldopt._optimizers.auto.many.many import has_many, search_many
from yieldopt._optimizers.auto.sampler import PILOT, Sampler, mirrored
from yieldopt._optimizers.auto.scope import narrowed_guess
from yieldopt._optimizers.incumbent import Incumbent
from yieldopt._optimizers.search import Plan, Search
from yieldopt._types import Floats

_MOST_APPROACHED = 5
_OUTCLASSED = 1.5  # log odds: more than refining the top of a guess is likely to gain
_UNSEEN = 8.0  # log odds beyond which a pilot sees no failure, and the guess may be far out
_OUT_OF_SIGHT = -100.0  # log odds, as guessed
_LONGEST_MATCH = 1 << 22  # normals for each hill


def auto(job: Job, plan: Plan, search: Search) -> None:
    stream, incumbent = job.stream.child("auto"), Incumbent(job, search, "refining")
    guess = narrowed_guess(job, search, stream.child("guess"))
    start = search.best
    job.report("exploring", 0.0, start, None)
    if has_many(guess):
        search_many(guess, plan, stream.child("many"), incumbent)
        return
    tops = best_tops(guess, search, stream.child("explore"), plan.iterations)
    search.best = tops[0]

    pilot = mirrored(stream.child("pilot"), guess.space.size, min(PILOT, job.left / 50))
    home, *hills = (
        Hill(Sampler(guess.settled(point), point, stream.child(f"hill {i}"), pilot))
        for i, point in enumerate([start, *tops])
    )
    for hill in (home, *hills):
        incumbent.offer(hill.point, hill.odds)
    # The guess may be wrong enough that the start is better than any of its tops.
    highest = max(hill.odds for hill in hills)
    if home.is_plain and home.odds > highest + 2 * home.std_error:
        hills.append(home)
    hills.sort(key=lambda hill: -hill.odds)
    bar = min(hills[0].odds, _UNSEEN) - _OUTCLASSED
    hills = [hill for hill in hills if hill.odds + 2 * hill.std_error >= bar]
    hills = hills[: _MOST_APPROACHED * (3 if guess.region.choices else 1)]
    flawless = [hill.point for hill in hills if not hill.is_plain and hill.odds > 0]
    if not (flawless and _found_plateau(guess, flawless, stream, incumbent)):
        _refine(guess, hills, plan, stream, incumbent)
    settle_idle(guess.settled(search.best), search, start, stream.child("idle"))


def _refine(
    guess: Guess, hills: list[Hill], plan: Plan, stream: Stream, incumbent: Incumbent
) -> None:
    search = incumbent.search
    separate: list[Hill] = []
    for hill in hills:
        if hill.odds > _OUT_OF_SIGHT and not any(other.holds(hill.point) for other in separate):
            hill.approach(incumbent)
            if not any(other.holds(hill.point) for other in separate):
                separate.append(hill)
    if flawless := [hill.point for hill in separate if hill.odds == math.inf]:
        incumbent.offer(flawless[0], math.inf)
        _found_plateau(guess, flawless, stream, incumbent)
    elif hills := [hill for hill in separate if hill.odds > HOPELESS]:
        hills = _match(hills, guess, 0.05)
        for hill in hills:
            hill.finish(incumbent, plan.samples)
        highest = _match(hills, guess, 0.0)[0]
        search.best = highest.point
        if highest.is_unfinished:
            search.ran_out()
    else:
        search.is_hopeless = True


def _match(hills: list[Hill], guess: Guess, lead: float) -> list[Hill]:
    """Those within `lead` of the highest, highest first, weighed until that is clear."""
    parts = 4.0 * PILOT
    while True:
        first, *others = sorted(hills, key=lambda hill: -hill.odds)
        close = [
            h
            for h in others
            if first.odds - h.odds < lead + 3 * math.hypot(h.std_error, first.std_error)
        ]
        hills = [first, *close]
        is_clear = max(hill.std_error for hill in hills) < max(lead, first.slack / 2)
        is_spent = parts * guess.space.size > _LONGEST_MATCH or guess.space.job.left < 50 * parts
        if not close or is_clear or is_spent:
            return hills
        for hill in hills:
            hill.weigh(parts)
        parts *= 4


def _found_plateau(
    guess: Guess, points: list[Floats], stream: Stream, incumbent: Incumbent
) -> bool:
    """Takes the point of most margin, if no part there comes near to failing."""
    centres = [centre(guess.settled(point), point, stream.child("centre")) for point in points]
    point, width = max(centres, key=lambda found: found[1])
    if width < OUT_OF_REACH:
        return False
    # The worst parts were only searched for, so plain ones must agree.
    z = stream.child("plateau").normal(guess.space.size, int(min(PILOT, guess.space.job.left / 2)))
    if not (guess.space.least(point[None], z, np.ones(guess.space.count)) >= 0).all():
        return False
    incumbent.offer(point, math.inf)
    incumbent.search.best, incumbent.search.is_centred = point, True
    has_scatter = any(margin.varies for margin in guess.space.limits.nodes)
    incumbent.search.warnings.append(
        "many settings give 100%, or as good as that, on the requirements that they affect; "
        + ("these have the most margin" if has_scatter else "with no scatter, any of them will do")
    )
    return True
