"""What the library returns: frozen data whose attributes are the JSON keys."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from yieldopt._frozen import FrozenDict
from yieldopt._types import Interval

_SAME = (math.nan, math.nan)


@dataclass(frozen=True)
class _Result:
    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON data."""
        return {item.name.rstrip("_"): _json(getattr(self, item.name)) for item in fields(self)}

    def __str__(self) -> str:
        from yieldopt._render.text import render  # the one import against the flow of data

        return render(self)


def _json(value: Any) -> Any:
    if isinstance(value, _Result):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {key: _json(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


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
class Estimate(Share):
    """The yield at one choice of settings."""

    requirements: Mapping[str, Share]
    settings: Mapping[str, float]
    method: str
    evaluations: int
    stopped: str
    seed: int
    warnings: tuple[str, ...]
    fitted_parts: int | None = None  # measured parts behind the process, if it was fitted


@dataclass(frozen=True)
class Progress(_Result):
    """What a callback is told. It stops the run by returning True or raising StopIteration."""

    stage: str
    fraction: float | None  # of this stage that is done, if that is known
    evaluations: int
    settings: Mapping[str, float]  # the best so far
    yield_: float | None  # there: a rough figure, and in a search biased upward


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
    pivot: tuple[float, float]
    opposite: Mapping[str, float]  # the same three, for one who moves the part instead
    holes: tuple[str, ...]
    limiting_hole: str | None  # the one that fails most, after the move
    least_squares: BestFit | None
    minimax: BestFit | None


@dataclass(frozen=True)
class Rest(_Result):
    """The yield without the `unmendable` requirements, which would make it zero."""

    unmendable: tuple[str, ...]
    start: Estimate
    estimate: Estimate


@dataclass(frozen=True)
class Optimum(_Result):
    """The recommended settings, with their yield on parts that the search never saw."""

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
    # For a fitted process: where the best setting for the true process may lie, at 95%.
    setting_intervals: Mapping[str, Interval] = field(default_factory=FrozenDict)
    move: Move | None = None
    rest: Rest | None = None


@dataclass(frozen=True)
class Offer(_Result):
    """The least cost at one target: a point of the curve of cost against yield."""

    target_yield: float | None
    met: bool  # if not, the settings are those of the highest yield
    cost: float
    cost_interval: Interval  # of a mean over simulated parts
    settings: Mapping[str, float]
    estimate: Estimate


@dataclass(frozen=True, kw_only=True)
class Allocation(Optimum):
    """The cheapest settings for the first target. `curve` has every target's, in rising order."""

    target_yield: float | None
    met: bool
    cost: float
    cost_interval: Interval
    start_cost: float
    curve: tuple[Offer, ...]
