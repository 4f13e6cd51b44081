"""Recommended settings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from yieldopt._frozen import FrozenDict
from yieldopt._results.base import Stored, _Result
from yieldopt._results.estimates import Estimate
from yieldopt._types import Interval

Vector = tuple[float, float, float]  # in the part's X, Y and Z


@dataclass(frozen=True)
class Start(_Result):
    """The settings before optimising, and their yield."""

    settings: Mapping[str, float]
    estimate: Estimate


@dataclass(frozen=True)
class History(_Result):
    """The search, an entry for each iteration; entry 0 is its start.

    The yields are the search's own noisy figures, so the best of them is biased upward.
    """

    settings: Mapping[str, tuple[float, ...]]  # of the point tried
    yield_: tuple[float, ...]
    accepted: tuple[bool, ...]
    temperature: tuple[float, ...]


@dataclass(frozen=True)
class BestFit(_Result):
    """The move that inspection software would offer, and its yield."""

    settings: Mapping[str, float]
    yield_: float
    interval: Interval  # the simulation's


@dataclass(frozen=True)
class Move(_Result):
    """What the settings `rotation`, `dx` and `dy` of a hole pattern mean in the shop."""

    units: str
    axes: tuple[str, str]  # that dx and dy run along
    directions: tuple[Vector, Vector]  # of those axes, of length 1
    pivot: tuple[float, float]
    opposite: Mapping[str, float]  # the same three, for one who moves the part instead
    holes: tuple[str, ...]
    limiting_hole: str | None  # the one most often out of position, after the move
    least_squares: BestFit | None
    minimax: BestFit | None


@dataclass(frozen=True)
class Rest(_Result):
    """The yield without the `unmendable` requirements, which would make it zero."""

    unmendable: tuple[str, ...]
    start: Start
    estimate: Estimate


@dataclass(frozen=True)
class Surrogate(_Result):
    """Figures that rest on the fit to a model's calls, and so carry no interval."""

    yield_: float  # predicted at the search's answer
    calls: int  # that it learned from
    errors: Mapping[str, float]  # of each output near the answer, as a share of its scatter
    contradicted: bool = False  # by the real calls of the check


@dataclass(frozen=True)
class Optimum(Stored):
    """The recommended settings, with their yield on parts that the search never saw."""

    __module__ = "yieldopt"

    settings: Mapping[str, float]
    estimate: Estimate
    start: Start
    method: str
    iterations: int
    evaluations: int
    stopped: str
    seed: int
    warnings: tuple[str, ...]
    history: History = field(repr=False)
    # As printed: with no more digits than the yield needs, and still within the constraints.
    rounded_settings: Mapping[str, float] = field(default_factory=FrozenDict)
    # For a fitted process: where the best setting for the true process may lie, at 95%.
    setting_intervals: Mapping[str, Interval] = field(default_factory=FrozenDict)
    move: Move | None = None
    rest: Rest | None = None
    surrogate: Surrogate | None = None

    def __post_init__(self) -> None:
        if not self.rounded_settings:
            object.__setattr__(self, "rounded_settings", self.settings)

    @classmethod
    def _kind_of(cls, mapping: Mapping[str, Any]) -> type:
        """An allocation is an optimum too, and must not lose its costs."""
        return Allocation if cls is Optimum and "curve" in mapping else cls


@dataclass(frozen=True)
class Offer(_Result):
    """The least cost at one target: a point of the curve of cost against yield."""

    target_yield: float | None
    met: bool  # if not, the settings are those of the highest yield
    cost: float
    cost_interval: Interval  # of a mean over simulated parts
    settings: Mapping[str, float]
    estimate: Estimate
    rounded_settings: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class Allocation(Optimum):
    """The cheapest settings for the first target. `curve` has every target's, in rising order."""

    __module__ = "yieldopt"

    target_yield: float | None
    met: bool
    cost: float
    cost_interval: Interval
    start_cost: float
    curve: tuple[Offer, ...]
