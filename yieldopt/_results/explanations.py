"""What limits the yield. A figure is None where it has no meaning or could not be found."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from yieldopt._frozen import FrozenDict
from yieldopt._results.base import _Result
from yieldopt._types import Interval


@dataclass(frozen=True, kw_only=True)
class Spread(_Result):
    """How the quantity that a requirement limits lies between its limits."""

    # "value"; "difference" of two sides that both vary; a hole's "position" error as a diameter,
    # less any bonus; or None for a requirement that limits no one quantity.
    quantity: str | None = None
    name: str | None = None  # the quantity's, if it is a variable or a derived formula
    lower: float | None = None
    upper: float | None = None
    ppm_below: float | None = None
    ppm_above: float | None = None
    ppm_below_interval: Interval | None = None  # 95%; a bound even where the figure is unknown
    ppm_above_interval: Interval | None = None
    mean: float | None = None
    std: float | None = None
    quantiles: tuple[float, float, float] | None = None  # at 0.135%, 50% and 99.865%
    cp: float | None = None
    cpk: float | None = None
    capability_method: str | None = None  # "normal" or "quantiles"
    worst_case: Interval | None = None
    rss: Interval | None = None
    stack_method: str | None = None  # "linear", which is exact, or "corners"
    # Of the variance, by variable, the largest first. With `unexplained` they sum to 1.
    shares: Mapping[str, float] = field(default_factory=FrozenDict)
    unexplained: float | None = None


@dataclass(frozen=True, kw_only=True)
class Influence(_Result):
    """What one variable's scatter does, and what shrinking it by 10% would gain."""

    shares: Mapping[str, float]  # of the variance of each requirement that it enters
    yield_gain: float | None = None  # negative for a loss
    ppm_saved: float | None = None
    ppm_saved_interval: Interval | None = None  # 95%


@dataclass(frozen=True)
class Explanation(_Result):
    """Every requirement and every variable, by name."""

    requirements: Mapping[str, Spread]
    variables: Mapping[str, Influence]
    evaluations: int  # its own parts, on top of those that the yield took
