"""Explores, then refines the hills that could be the highest, then centres what is left."""

import math

import numpy as np

from yieldopt._engine.job import Job
from yieldopt._engine.streams import Stream
from yieldopt._optimizers.auto.centring import OUT_OF_REACH, centre, settle_idle
from yieldopt._optimizers.auto.explore import explore
from yieldopt._optimizers.auto.guess import Guess
from yieldopt._optimizers.auto.refine import PILOT, Hill, mirrored
from yieldopt._optimizers.auto.scope import narrowed_guess
from yieldopt._optimizers.podium import Podium
from yieldopt._optimizers.search import Plan, Search
from yieldopt._types import Floats

_MOST_APPROACHED = 4
_OUTCLASSED = 1.5  # log odds: more than refining the top of a guess is likely to gain


def auto(job: Job, plan: Plan, search: Search) -> None:
    stream, podium = job.stream.child("auto"), Podium(job, search, "refining")
    guess = narrowed_guess(job, search, stream.child("guess"))
    start = search.best
    job.report("exploring", 0.0, start, None)
    tops = explore(guess, start, stream.child("explore"), plan.iterations)
    search.best = tops[0]

    pilot = mirrored(
        stream.child("pilot"), guess.space.size, int(min(PILOT, job.left / 50) / 2) + 1
    )
    home, *hills = (
        Hill(guess, point, stream.child(f"hill {i}"), pilot)
        for i, point in enumerate([start, *tops])
    )
    for hill in (home, *hills):
        podium.offer(hill.point, hill.odds)
    # The guess may be wrong enough that the start is better than any of its tops.
    if home.is_plain and home.odds > max(hill.odds for hill in hills) + 2 * home.doubt:
        hills.append(home)
    hills = _contenders(hills, _OUTCLASSED)[:_MOST_APPROACHED]
    flawless = [hill.point for hill in hills if not hill.is_plain and hill.odds > 0]
    if not (flawless and _found_plateau(guess, flawless, stream, podium)):
        _refine(guess, hills, plan, stream, podium)
    search.best = settle_idle(guess, search.best, start, stream.child("idle"))


def _contenders(hills: list[Hill], lead: float) -> list[Hill]:
    """Those that might be within `lead` of the highest, highest first."""
    hills = sorted(hills, key=lambda hill: -hill.odds)
    # Where no part of the pilot failed, the odds are only guessed, so they beat no other guess.
    best = hills[0].odds if hills[0].is_plain or lead < _OUTCLASSED else min(hills[0].odds, 8.0)
    return [h for h in hills if h.odds >= best - lead - 2 * math.hypot(h.doubt, hills[0].doubt)]


def _refine(guess: Guess, hills: list[Hill], plan: Plan, stream: Stream, podium: Podium) -> None:
    for hill in hills:
        hill.approach(podium)
    if flawless := [hill.point for hill in hills if hill.odds == math.inf]:
        podium.search.best = flawless[0]
        _found_plateau(guess, flawless, stream, podium)
        return
    hills = _contenders(hills, 0.0)
    for hill in hills:
        hill.finish(podium, plan.samples)
    hills = _contenders(hills, 0.0)
    podium.search.best = _highest(guess, hills, stream.child("match")).point
    if hills[0].odds == -math.inf:
        podium.search.warnings.append(
            "no settings were found that give any good part; these come nearest to doing so"
        )


def _highest(guess: Guess, hills: list[Hill], stream: Stream) -> Hill:
    """Decides a close match by counting, until the gap is clear or too small to matter."""
    job, good, parts = guess.space.job, np.zeros(len(hills)), 0
    if len(hills) == 1 or abs(hills[0].odds) > 6:
        return hills[0]
    batch, scales = max((1 << 19) // guess.space.size, 1024), np.ones(guess.space.count)
    points = np.array([hill.point for hill in hills])
    while job.left >= batch * len(hills):
        z = stream.child(parts).normal(guess.space.size, batch)
        good += (guess.space.least(points, z, scales) >= 0).sum(axis=1)
        parts += batch
        second, first = np.sort(good)[-2:] / parts
        error = math.sqrt(2 / (parts * first * (1 - first) + 1))  # of the gap in log odds
        if first - second > 3 * error * first * (1 - first) or error < 4 * hills[0].allowance:
            break
        if parts * guess.space.size > 1e8:
            break
    return hills[int(good.argmax())]


def _found_plateau(guess: Guess, points: list[Floats], stream: Stream, podium: Podium) -> bool:
    """Takes the point of most margin, if no part there comes near to failing."""
    centres = [centre(guess, point, stream.child("centre")) for point in points]
    point, width = max(centres, key=lambda found: found[1])
    if width < OUT_OF_REACH:
        return False
    # The worst parts were only searched for, so plain ones must agree.
    z = stream.child("plateau").normal(guess.space.size, int(min(PILOT, guess.space.job.left / 2)))
    if not (guess.space.least(point[None], z, np.ones(guess.space.count)) >= 0).all():
        return False
    podium.offer(point, math.inf)
    return True
