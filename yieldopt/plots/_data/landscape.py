"""The chance of failure on a grid over one or two settings, with the others held."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from yieldopt._engine.job import Job
from yieldopt._engine.region import Region
from yieldopt._engine.space import Space
from yieldopt._errors import ProblemError
from yieldopt._estimators.exact.exact import NotExact, chances
from yieldopt._estimators.importance import importance
from yieldopt._estimators.shares import Goal
from yieldopt._optimizers.auto.guess import Guess
from yieldopt._optimizers.unmendable import without
from yieldopt._problem.entries import wrong
from yieldopt._results import Estimate, Optimum
from yieldopt._types import Floats, Interval
from yieldopt.plots._data.subject import Subject, known

_WORK = 1e9  # nanoseconds, as the engine reckons them, so that a seed repeats
_FEWEST_SEEN = 20  # failures, for a count to stand on a log scale
_MOST_WEIGHTED = 25  # variables and requirements: beyond, weighting at every point takes too long
_RUNGS = np.geomspace(1e-8, 1, 100)  # of a setting's range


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
            columns = _most_telling(guess, subject)
        else:
            columns = _named(names, everything, region)
        windows = [_window(guess, subject, column) for column in columns]
        grid = _Grid(job, subject.point, columns, windows)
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


def _most_telling(guess: Guess, subject: Subject) -> list[int]:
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
    rungs = here + (high - low) * np.r_[-_RUNGS[::-1], 0, _RUNGS]
    values = np.unique(np.r_[rungs, np.linspace(low, high, 41)].clip(low, high))
    odds = _odds(guess, subject.point, [column] * len(values), values)
    if np.isnan(odds).all():
        return low, high
    top = np.nanmax(odds)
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


class _Grid:
    def __init__(
        self, job: Job, point: Floats, columns: list[int], windows: list[Interval]
    ) -> None:
        self._job, self._point, self._columns, self._windows = job, point, columns, windows

    def _lay(self, cells: float) -> Floats:
        """Lays out about this many cells, and gives the points of those that are allowed."""
        side = int(np.clip(cells ** (1 / len(self._columns)), 9, 61))
        self.axes = [np.linspace(*window, side) for window in self._windows]
        points = np.tile(self._point, (*[side] * len(self.axes), 1))
        points[..., self._columns] = np.stack(np.meshgrid(*self.axes, indexing="ij"), axis=-1)
        self.failures = np.full(points.shape[:-1], np.nan)
        admitted = Region.of(self._job.problem).admits(points.reshape(-1, len(self._point)))
        self._allowed = admitted.reshape(self.failures.shape)
        return np.asarray(points[self._allowed])

    def fill(self, at_best: float) -> tuple[float, str]:
        """Gives the least chance that is resolved, and the method in words."""
        job, problem = self._job, self._job.problem
        cost, stream = job.counter.cost + 5, job.stream.child("map")
        cells = min(_WORK / (4096 * cost), 1089 if job.counter.is_fixed else 121)
        parts = int(np.clip(_WORK / cells / cost, 1024, 1 << 16))
        is_rare = at_best * parts < _FEWEST_SEEN
        if is_rare:
            try:
                points = self._lay(min(5000 / len(problem.requirements), 1089))
                found = [chances(problem, point, each=False)[0].outside for point in points]
                self.failures[self._allowed] = found
                return 0.0, "exact"
            except NotExact:
                pass
        is_small = len(problem.variables) + len(problem.requirements) <= _MOST_WEIGHTED
        is_weighted = is_rare and at_best > 0 and is_small
        points = self._lay(min(cells, 225) if is_weighted else cells)
        # The same parts at every point, so that the contours are smooth.
        counts = [parts - job.count_good(point, stream, parts) for point in points]
        self.failures[self._allowed] = [
            self._weighted(point, count / parts)
            if is_weighted and count < _FEWEST_SEEN
            else count / parts
            for point, count in zip(points, counts, strict=True)
        ]
        method = f"counted on {parts:,} simulated parts at each point"
        if is_weighted:
            return 0.0, f"{method}, and by rough importance sampling where few fail"
        return 3 / parts, method

    def _weighted(self, point: Floats, counted: float) -> float:
        found = importance(self._job, point, self._job.stream.child("rare"), Goal(0.2, 16_000))
        if found.is_trusted and found.method == "importance":
            return found.whole.failure_probability
        return counted if counted or found.is_trusted else math.nan
