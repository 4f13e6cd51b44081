"""Shares of parts with their 95% intervals."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from yieldopt._engine.job import Tally
from yieldopt._results import Share


class Goal(NamedTuple):
    """When an estimator stops: at `precision`, after `samples`, or at `budget`, if set."""

    precision: float | None
    samples: int | None = None
    budget: int | None = None


@dataclass
class Finding:
    """What an estimator found."""

    whole: Share
    requirements: list[Share]
    method: str
    stopped: str
    warnings: list[str] = field(default_factory=list)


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


def relative_half_width(share: Share) -> float:
    """The precision reached: relative to the smaller of yield and failure probability."""
    value, (low, high) = min(
        (share.yield_, share.interval), (share.failure_probability, share.failure_interval)
    )
    if low == high:
        return 0.0
    return (high - low) / 2 / value if value > 0 else np.inf
