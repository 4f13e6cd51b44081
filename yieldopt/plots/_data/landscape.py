"""The chance of failure on a grid over one or two settings, with the others held."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from yieldopt._engine.region import Region
from yieldopt._engine.space import Space
from yieldopt._errors import ProblemError
from yieldopt._optimizers.auto.guess import Guess
from yieldopt._optimizers.unmendable import without
from yieldopt._problem.entries import wrong
from yieldopt._results import Estimate, Optimum
from yieldopt._types import Floats, Interval
from yieldopt.plots._data.grid import Grid
from yieldopt.plots._data.subject import Subject, known

_HOPELESS = -30.0  # log odds, at which there is no hill to close in on
_OFFSETS = np.geomspace(1e-8, 1, 100)  # of a setting's range: a hill may be of any width


@dataclass(frozen=True)
class Landscape:
    names: list[str]
    axes: list[Floats]
    failures: Floats  # an axis for each setting; NaN where not allowed or not known
    floor: float  # smaller chances are not resolved
    method: str
    answer: Estimate  # without any requirements that the search set aside

    @property
    def has_gaps(self) -> bool:
        return bool(np.isnan(self.failures).any())


def landscape(subject: Subject, names: Sequence[str] | None = None) -> Landscape:
    """Over the named settings, or else the two that matter most."""
    job, result, everything = subject.job(), subject.result, list(subject.problem.settings)
    rest = result.rest if isinstance(result, Optimum) else None
    answer = rest.estimate if rest else subject.after
    job.problem = without(subject.problem, rest.unmendable if rest else ())
    region = Region.of(job.problem)
    if not len(region.free):
        raise ProblemError("settings: a yield map needs one that is free to move")
    with np.errstate(all="ignore"):
        guess = Guess(Space(job), region, job.stream.child("map guess"))
        if names is None:
            columns = _most_important(guess, subject)
        else:
            columns = _named(names, everything, region)
        windows = [_window(guess, subject, column) for column in columns]
        grid = Grid(job, subject.point, columns, windows)
        floor, method = grid.fill(answer.failure_probability)
    return Landscape(
        [everything[i] for i in columns], grid.axes, grid.failures, floor, method, answer
    )


def _named(names: Sequence[str], everything: list[str], region: Region) -> list[int]:
    listed = [names] if isinstance(names, str) else list(dict.fromkeys(names))
    if not 1 <= len(listed) <= 2:
        raise wrong("settings", "the names of one or two", names)
    free = [everything[i] for i in region.free]
    return [everything.index(known(name, free, "free settings")) for name in listed]


def _odds(guess: Guess, point: Floats, columns: Sequence[int], values: Floats) -> Floats:
    """The guess with one setting changed at a time; NaN where that is not allowed."""
    points, odds = np.tile(point, (len(values), 1)), np.full(len(values), np.nan)
    points[np.arange(len(values)), columns] = values
    allowed = guess.region.admits(points)
    odds[allowed] = guess.odds(points[allowed]).clip(-1e12, 1e12)
    return odds


def _most_important(guess: Guess, subject: Subject) -> list[int]:
    """Those whose return to the start changes the yield most; failing that, the steepest."""
    region, point = guess.region, subject.point
    free, here = region.free.tolist(), guess.odds(point[None]).clip(-1e12, 1e12)

    def change(other: Floats) -> Floats:
        found: Floats = np.nan_to_num(abs(_odds(guess, point, free, other[free]) - here))
        return found

    step = 0.02 * (region.high - region.low)
    steep = sum(change((point + move).clip(region.low, region.high)) for move in (-step, step))
    moved = 0 if subject.start is None else change(subject.start)
    order = np.argsort(-(moved + 1e-3 * np.log1p(steep)), kind="stable")
    return sorted(free[i] for i in order[:2])


def _window(guess: Guess, subject: Subject, column: int) -> Interval:
    """Down to the foot of the hill, and out to the start unless that would leave it a speck."""
    low, high, here = guess.region.low[column], guess.region.high[column], subject.point[column]
    if column in guess.region.choices:
        return low, high
    near = here + (high - low) * np.r_[-_OFFSETS[::-1], 0, _OFFSETS]
    values = np.unique(np.r_[near, np.linspace(low, high, 41)].clip(low, high))
    odds = _odds(guess, subject.point, [column] * len(values), values)
    if not (odds > _HOPELESS).any():
        return low, high
    top = np.nanmax(odds)
    # In log odds: down to a yield of 12% to 88%, and at least some way below a low top.
    hill = np.flatnonzero(odds >= min(top - 3.5, np.clip(top - 14, -2, 2)))
    first, last = values[max(hill[0] - 1, 0)], values[min(hill[-1] + 1, len(values) - 1)]
    first, last = min(first, here), max(last, here)
    if subject.start is not None:
        start = subject.start[column]
        if max(last, start) - min(first, start) < 4 * (last - first):
            first, last = min(first, start), max(last, start)
    margin = 0.1 * (last - first)
    if margin < 1e-6 * (high - low) and np.isnan(odds).any():  # hemmed in by constraints
        return low, high
    return max(first - margin, min(low, here)), min(last + margin, max(high, here))
