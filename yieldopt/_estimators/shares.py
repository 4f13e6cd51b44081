"""Shares of parts with their 95% intervals."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from yieldopt._core.program import BLOCK
from yieldopt._engine.job import Job, Tally
from yieldopt._results import Share
from yieldopt._types import Interval

_LEAST_COST, _FEWEST_PARTS = 15, 1e5  # nanoseconds a part, and parts, where no budget is given


class Goal(NamedTuple):
    """When an estimator stops: at `precision`, after `samples`, or when the budget is spent."""

    precision: float | None
    samples: int | None = None
    patience: float = 3e9  # nanoseconds of work that stand in for a budget that was not given
    warns_if_imprecise: bool = True

    def is_met(self, share: Share) -> bool:
        return self.precision is not None and relative_half_width(share) <= self.precision

    def less(self, parts: int) -> "Goal":
        """What remains once these parts have gone on something else."""
        return self._replace(samples=self.samples and self.samples - parts)

    def hopeless(self) -> "Goal":
        """For a count after a search has found nothing, which is unlikely to find more."""
        return self._replace(patience=self.patience / 10)

    def limit(self, job: Job, spent: int, cost: float) -> tuple[int, str]:
        """The most parts for an estimate that has `spent` some, and the name of that limit.

        The default depends on the problem's `cost` a part, not on a clock, so that a seed repeats.
        """
        allowed = spent + job.left
        if self.samples is not None and self.samples <= allowed:
            return self.samples, "samples"
        if math.isinf(allowed):
            allowed = BLOCK * round(
                max(self.patience / max(cost, _LEAST_COST), _FEWEST_PARTS) / BLOCK
            )
        return int(allowed), "budget"


@dataclass
class Finding:
    """What an estimator found."""

    whole: Share
    requirements: list[Share]
    method: str
    stopped: str
    warnings: list[str] = field(default_factory=list)
    is_trusted: bool = True


def counted_shares(tally: Tally, parts: int) -> list[Share]:
    """With Clopper-Pearson intervals, which hold at least 95% of the time at any count."""
    from scipy.special import betaincinv

    passed, undefined = tally.T
    # The rarer outcome's interval is computed, and the other's follows without loss of digits.
    rarer = np.minimum(passed, parts - passed)
    lows = np.where(rarer > 0, betaincinv(np.maximum(rarer, 1), parts - rarer + 1, 0.025), 0.0)
    highs = betaincinv(rarer + 1, parts - rarer, 0.975)
    shares = []
    for good, lost, low, high in zip(
        *(x.tolist() for x in (passed, undefined, lows, highs)), strict=True
    ):
        intervals = [(low, high), (1 - high, 1 - low)]
        of_good, of_bad = intervals if 2 * good <= parts else intervals[::-1]
        failure = (parts - good) / parts
        shares.append(Share(good / parts, of_good, failure, of_bad, 1e6 * failure, lost))
    return shares


def share_of(rare: float, interval: Interval, *, is_yield: bool, undefined: int = 0) -> Share:
    """From the probability of one outcome, which should be the rarer, and its interval."""
    rare, low, high = (min(max(float(x), 0.0), 1.0) for x in (rare, *interval))
    sides = [(rare, (low, high)), (1 - rare, (1 - high, 1 - low))]
    good, bad = sides if is_yield else sides[::-1]
    return Share(*good, *bad, 1e6 * bad[0], undefined)


def relative_half_width(share: Share) -> float:
    """The precision reached: relative to the smaller of yield and failure probability."""
    value, (low, high) = min(
        (share.yield_, share.interval), (share.failure_probability, share.failure_interval)
    )
    if low == high:
        return 0.0
    return (high - low) / 2 / value if value > 0 else np.inf
