"""Intervals that include the uncertainty of a fit."""

import math
from dataclasses import replace
from typing import TypeVar

import numpy as np

from yieldopt._engine.job import Job, Stop
from yieldopt._engine.region import Region
from yieldopt._engine.space import Space
from yieldopt._engine.streams import Stream
from yieldopt._estimators.rare.worst_cases import FARTHEST
from yieldopt._frozen import FrozenDict
from yieldopt._results import Estimate, Share
from yieldopt._types import Floats, Interval
from yieldopt._uncertainty.processes import Processes
from yieldopt._uncertainty.settings import best_between
from yieldopt._uncertainty.yields import MANY, one_limit_doubt, simulated_doubt

AnyShare = TypeVar("AnyShare", bound=Share)

_CUT_SHORT = {
    "budget": "the budget left too few parts",
    "callback": "the run was stopped too soon",
    "skip": "the model skipped too many parts",
}
_BIASED = 1.5  # standard errors by which a fitted yield falls short, to be worth a warning


def widened(job: Job, point: Floats, stream: Stream, estimate: Estimate) -> Estimate:
    """With intervals for the true process's yields, and the simulation's own beside them."""
    counts, before, warnings = _counts(job), job.spent, estimate.warnings
    if not counts:
        return estimate
    shares, fewest = [*estimate.requirements.values(), estimate], max(min(counts.values()), 2)
    space = Space(job)
    processes = Processes(space, counts)
    try:
        if job.is_blurred_by_skips(estimate.failure_probability):
            raise Stop("skip")
        with np.errstate(all="ignore"):  # users' formulas may give infinities and NaN
            failures = np.array([share.failure_probability for share in shares])
            doubt = simulated_doubt(space, point, stream, processes, failures)
    except Stop as stop:
        # Where the simulation saw no failure or no good part, its interval says how far it looked.
        probits = [next(filter(math.isfinite, _probits(share)), 0.0) for share in shares]
        doubt = one_limit_doubt(np.array(probits), fewest, stream)
        warnings += (
            f"{_CUT_SHORT[str(stop)]} to simulate the uncertainty of the fit, "
            "so the intervals allow for it only roughly",
        )
        if min(space.count, len(counts)) >= MANY:
            warnings += ("with so many fitted limits, the true yield may lie above the interval",)
    if doubt.bias[-1] > _BIASED:
        warnings += (
            f"with so many limits and {max(counts.values()):,} measured parts, chance errors in "
            "the fit make the yield too low; go by its interval, or measure more parts",
        )
    ends = np.transpose([doubt.fitted, doubt.below, doubt.above])
    *each, whole = (ends if processes.tiers else np.zeros_like(ends)).tolist()
    named = zip(estimate.requirements.items(), each, strict=True)
    return replace(
        _widened(estimate, *whole),
        requirements=FrozenDict((name, _widened(share, *own)) for (name, share), own in named),
        evaluations=estimate.evaluations + job.spent - before,
        warnings=warnings,
    )


def setting_intervals(job: Job, point: Floats, stream: Stream) -> dict[str, Interval]:
    """For the settings that are best for the true process; whole ranges if the job cannot tell."""
    region = Region.of(job.problem).settled(point)
    try:
        with np.errstate(all="ignore"):
            lows, highs = best_between(job, point, stream, _counts(job))
    except Stop:
        lows, highs = region.low, region.high
    lows, highs = np.fmax(lows, region.low), np.fmin(highs, region.high)
    ends = zip(np.minimum(lows, point).tolist(), np.maximum(highs, point).tolist(), strict=True)
    return dict(zip(job.problem.settings, ends, strict=True))


def _counts(job: Job) -> dict[str, int]:
    return job.problem._fitted.counts if job.problem._fitted else {}


def _probits(share: Share) -> list[float]:
    """Of the yield, and of the lower and upper ends of its interval."""
    from scipy.special import ndtri

    if share.yield_ < 0.5:
        return [float(ndtri(x)) for x in (share.yield_, *share.interval)]
    return [-float(ndtri(x)) for x in (share.failure_probability, *share.failure_interval[::-1])]


def _widened(share: AnyShare, fitted: float, below: float, above: float) -> AnyShare:
    from scipy.special import ndtr

    centre, least, most = _probits(share)
    if math.isfinite(centre):
        low = centre - math.hypot(min(below, 0), centre - least)
        high = centre + math.hypot(max(above, 0), most - centre)
    else:
        centre = min(max(fitted, min(least, FARTHEST)), max(most, -FARTHEST))
        low, high = centre + below, centre + above
    return replace(
        share,
        interval=_spanning(*ndtr([low, high]).tolist(), *share.interval),
        failure_interval=_spanning(*ndtr([-high, -low]).tolist(), *share.failure_interval),
        simulation_interval=share.interval,
    )


def _spanning(*shares: float) -> Interval:
    """Rounded outward, since a yield within 1e-16 of 1 is still not certain."""
    return math.nextafter(min(shares), 0), math.nextafter(max(shares), 1)
