"""Probabilities with their noise."""

import math
from typing import NamedTuple

from yieldopt._estimators.rare.mixture import effective_size
from yieldopt._results import Share
from yieldopt._types import Floats

REACH = 2.0  # standard errors, for 95%
FEWEST = 30  # effective parts behind a figure


class Figure(NamedTuple):
    value: float
    error: float  # the 95% interval's half-width, relative to the value

    @property
    def is_known(self) -> bool:
        return self.error <= REACH / math.sqrt(FEWEST)


def summed(weights: Floats) -> Figure:
    """From the weights of the parts that had the outcome."""
    size = effective_size(weights)
    return Figure(float(weights.sum()), REACH / math.sqrt(size) if size > 0 else math.inf)


def stated(share: Share, *, of_good: bool = False) -> Figure:
    """An estimate's own figure, with the simulation's noise and without a fit's."""
    low, high = share.simulation_interval
    if share.interval == share.simulation_interval and not of_good:
        low, high = share.failure_interval
    value = share.yield_ if of_good else share.failure_probability
    return Figure(value, (high - low) / 2 / value if value else math.inf if high > low else 0.0)
