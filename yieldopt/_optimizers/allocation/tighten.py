"""Brings a draft to the true target, on samples of parts and then on estimates."""

import math
from typing import NamedTuple

import numpy as np

from yieldopt._engine.streams import Stream
from yieldopt._estimators.estimate import estimate_at
from yieldopt._estimators.shares import Goal, relative_half_width
from yieldopt._optimizers.allocation.cost import Cost
from yieldopt._optimizers.allocation.draft import cheaper, drafted
from yieldopt._optimizers.auto.guess import Guess
from yieldopt._optimizers.auto.sample import Sample
from yieldopt._optimizers.auto.sampler import Sampler
from yieldopt._optimizers.climb import Surface
from yieldopt._types import Floats

_MOST_STAGES, _MOST_TRIMS = 40, 6
_STRIDE = 2.5  # log odds that one sample can speak for
_PLAINLY_SEEN = 10
_NEAR = 0.6
_ALLOWANCE = 1e-3  # log odds that chance may cost
_SAFETY = 1.3  # half-widths of an estimate's interval, by which the aim exceeds the target
_PATIENCE = 2e9  # nanoseconds for an estimate


class Weighed(NamedTuple):
    """Log odds from an estimate, and the half-width of their 95% interval."""

    point: Floats
    odds: float
    doubt: float

    def meets(self, target: float) -> bool:
        return self.odds - 0.5 * self.doubt >= target


def weighed(guess: Guess, point: Floats, precision: float, stream: Stream) -> Weighed:
    job = guess.space.job
    job.charge(0)
    job.is_searching, was_searching = False, job.is_searching
    with job.allowing(max(job.left / 3, 1)):
        patience = _PATIENCE * min(1, (0.01 / precision) ** 2)
        found = estimate_at(job, point, stream, "auto", Goal(precision, None, patience))
    job.is_searching = was_searching
    job.charge(1)
    if found.failure_probability == 0 and found.method != "exact":
        # No failure was seen, and none found by looking for them unless the budget was tiny.
        return Weighed(
            point, math.inf if math.isinf(job.left) else -math.log(found.failure_interval[1]), 0.0
        )
    odds = float(np.log(found.yield_) - np.log(found.failure_probability))
    doubt = relative_half_width(found) / max(found.yield_, found.failure_probability)
    return Weighed(point, odds, min(doubt, 5.0))


def tightened(
    guess: Guess, cost: Cost, point: Floats, target: float, precision: float, stream: Stream
) -> Weighed:
    """The cheapest point near this one that has the `target` log odds; or the nearest to them."""
    sampled: Floats | None = None
    tries = 3
    for stage in range(_MOST_STAGES):
        guess.space.job.report("allocating", None, point, None)
        sampler = Sampler(guess, point, stream.child(stage))
        cost.focus(point)
        # Rare failures show only the limits that bind here, so a strict target is approached
        # from a lax one, where a plain sample shows them all.
        if sampled is None and sampler.pilot.seen < _PLAINLY_SEEN and not sampler.pilot.of_good:
            laxer = _into_sight(guess, cost, point, None, False)
            if not _is_settled(cost, point, laxer, 1e-4):
                point = laxer
                continue
        if (sample := sampler.first()) is None:
            origin, point = point, _into_sight(guess, cost, point, sampled, sampler.pilot.of_good)
            if _is_settled(cost, origin, point, 1e-4):
                break
            continue
        sample, odds, sampled = sampler.shaped(sample), sample.counted_odds(point), point
        aim = float(np.clip(target, odds - _STRIDE, odds + _STRIDE))
        point = cheaper(sample.frame, cost, _floor(sample, point, aim - odds), 20)
        change = sample.counted_odds(point) - odds
        if abs(change) < _NEAR < abs(aim - odds):  # stuck, so the guess has a try
            guessed = float(guess.odds(point[None])[0]) + (aim - odds - change) / 2
            other = drafted(guess, cost, point, guessed)
            if tries and not _is_settled(cost, point, other, 1e-3):
                point, tries = other, tries - 1
                continue
        if abs(change) < _NEAR and _is_settled(cost, sampled, point, 0.03):
            sampler.follow(sample, point)
            sample = sampler.shaped(sampler.draw(sampler.enough(sample, _ALLOWANCE), 0.4))
            return _trimmed(guess, cost, sample, target, precision, stream.child("trim"))
    return weighed(guess, point, precision, stream)


def _is_settled(cost: Cost, before: Floats, after: Floats, share: float) -> bool:
    old, new = cost.soft(np.array([before, after]))
    return bool(abs(old - new) <= share * abs(new))


def _into_sight(
    guess: Guess, cost: Cost, point: Floats, sampled: Floats | None, is_hopeless: bool
) -> Floats:
    """From a point where all parts pass, or none, towards one where a sample has a slope."""
    if sampled is not None and guess.region.permits(middle := (sampled + point) / 2):
        return middle
    odds = float(guess.odds(point[None])[0])
    return drafted(guess, cost, point, max(odds, 0) + 2 if is_hopeless else 0.7 * odds - 0.3)


def _floor(sample: Sample, point: Floats, rise: float) -> Surface:
    """Zero where the sample's log odds are this much above those at the point."""
    height = sample.height
    level = height.values(point) + rise
    return Surface(lambda at: height.values(at) - level, height.slopes)


def _trimmed(
    guess: Guess, cost: Cost, sample: Sample, target: float, precision: float, stream: Stream
) -> Weighed:
    """The sample gives the direction, and estimates on fresh parts say how far to go."""
    rise = np.clip(target - sample.counted_odds(sample.origin), -_STRIDE, _STRIDE) + precision
    point = cheaper(sample.frame, cost, _floor(sample, sample.origin, float(rise)))
    for trim in range(_MOST_TRIMS):
        found = weighed(guess, point, precision, stream.child(trim))
        rise = target + _SAFETY * found.doubt + 2e-4 - found.odds
        if -0.5 * found.doubt - 1e-3 <= rise <= 0.3 * found.doubt + 1e-4:
            return found
        floor = _floor(sample, point, float(np.clip(rise, -1, 1)))
        moved = cheaper(sample.frame.at(point), cost, floor)
        gained = float(floor.values(moved)[0] - floor.values(point)[0])
        if abs(gained) < 0.1 * min(abs(rise), 1):  # the cost's own least, or the yield's own top
            return found._replace(point=moved) if rise < 0 else found
        point, found = moved, Weighed(moved, found.odds + gained, found.doubt)
        if abs(rise) < 4 * found.doubt:
            break
    return found
