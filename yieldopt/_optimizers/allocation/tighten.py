"""Brings a draft to the true target, on samples of parts and then on estimates."""

import numpy as np

from yieldopt._engine.streams import Stream
from yieldopt._optimizers.allocation.cost import Cost
from yieldopt._optimizers.allocation.draft import cheaper, drafted
from yieldopt._optimizers.allocation.odds import Odds, estimated_odds
from yieldopt._optimizers.auto.guess import Guess
from yieldopt._optimizers.auto.sample import Sample
from yieldopt._optimizers.auto.sampler import Sampler
from yieldopt._optimizers.climb import Surface
from yieldopt._types import Floats

_MOST_STAGES, _MOST_TRIMS = 40, 6
_STRIDE = 2.5  # log odds that one sample can speak for
_PLAINLY_SEEN = 10  # failures in a pilot sample
_NEAR = 0.6  # log odds: a step this short is the last before the trim
_ALLOWANCE = 1e-3  # log odds that chance may cost
_SAFETY = 1.3  # half-widths of an estimate's interval, by which the aim exceeds the target


def tightened(
    guess: Guess, cost: Cost, point: Floats, target: float, precision: float, stream: Stream
) -> Odds:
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
            laxer = _into_sight(guess, cost, point, None, is_hopeless=False)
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
    return estimated_odds(guess.space.job, point, precision, stream)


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
) -> Odds:
    """The sample gives the direction, and estimates on fresh parts say how far to go."""
    rise = np.clip(target - sample.counted_odds(sample.origin), -_STRIDE, _STRIDE) + precision
    point = cheaper(sample.frame, cost, _floor(sample, sample.origin, float(rise)))
    for trim in range(_MOST_TRIMS):
        found = estimated_odds(guess.space.job, point, precision, stream.child(trim))
        rise = target + _SAFETY * found.doubt + 2e-4 - found.value
        if -0.5 * found.doubt - 1e-3 <= rise <= 0.3 * found.doubt + 1e-4:
            return found
        floor = _floor(sample, point, float(np.clip(rise, -1, 1)))
        moved = cheaper(sample.frame.at(point), cost, floor)
        gained = float(floor.values(moved)[0] - floor.values(point)[0])
        if abs(gained) < 0.1 * min(abs(rise), 1):  # the cost's own least, or the yield's own top
            return found._replace(point=moved) if rise < 0 else found
        point, found = moved, Odds(moved, found.value + gained, found.doubt)
        if abs(rise) < 4 * found.doubt:
            break
    return found
