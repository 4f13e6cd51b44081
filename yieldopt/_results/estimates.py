"""The yield at given settings, and news of a run."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from yieldopt._results.base import Stored, _Result
from yieldopt._results.explanations import Explanation
from yieldopt._types import Interval

_SAME = (math.nan, math.nan)


@dataclass(frozen=True)
class Share(_Result):
    """The share of parts that pass, and of those that fail, each with its 95% interval.

    Both are given because 1 - yield loses the digits of a rare failure.
    """

    yield_: float
    interval: Interval
    failure_probability: float
    failure_interval: Interval
    ppm: float
    undefined: int  # simulated parts for which the answer was not a number; they fail
    # For a fitted process `interval` includes the fit's uncertainty, and this is without it.
    simulation_interval: Interval = field(default=_SAME, kw_only=True)

    def __post_init__(self) -> None:
        if self.simulation_interval is _SAME:
            object.__setattr__(self, "simulation_interval", self.interval)


@dataclass(frozen=True)
class Estimate(Share, Stored):
    """The yield at one choice of settings."""

    __module__ = "yieldopt"

    requirements: Mapping[str, Share]
    settings: Mapping[str, float]
    method: str
    evaluations: int
    stopped: str
    seed: int
    warnings: tuple[str, ...]
    fitted_parts: int | None = None  # measured parts behind the process, if it was fitted
    explanation: Explanation | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Progress(_Result):
    """What a callback is told. It stops the run by returning True or raising StopIteration."""

    __module__ = "yieldopt"

    stage: str
    fraction: float | None  # of this stage that is done, if that is known
    evaluations: int
    settings: Mapping[str, float]  # the best so far
    yield_: float | None  # there: a rough figure, and in a search biased upward
