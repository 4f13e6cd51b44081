"""Works out the chance of failure at each point of a grid, by the best method it can afford."""

import math
from contextlib import suppress
from functools import reduce
from itertools import compress
from operator import or_

import numpy as np

from yieldopt._core.program import BLOCK
from yieldopt._engine.job import Job
from yieldopt._engine.region import Region
from yieldopt._engine.sources import bits, sources
from yieldopt._estimators.exact.exact import NotExact, chances
from yieldopt._estimators.importance import importance
from yieldopt._estimators.shares import Goal
from yieldopt._optimizers.unmendable import without
from yieldopt._types import Floats, Interval

_WORK = 1e9  # nanoseconds, as the engine reckons them, so that a seed repeats
_MOST_CELLS, _WEIGHTED_CELLS = 33**2, 25**2
_MOST_RETABULATED = 11**2  # cells, where each needs quantile tables of its own
_MOST_INTEGRALS = 5000  # cells times requirements
_FEWEST_SEEN = 20  # failures, for a count to stand on a log scale
_MOST_WEIGHTED = 25  # variables and requirements: beyond, weighting at every point takes too long


class Grid:
    """`fill` sets `axes`, and `failures` with an axis for each."""

    def __init__(
        self, job: Job, point: Floats, columns: list[int], windows: list[Interval]
    ) -> None:
        self._job, self._point, self._columns, self._windows = job, point, columns, windows

    def _points(self, cells: float) -> Floats:
        """Lays out about this many cells, and gives the points of those that are allowed."""
        side = int(np.clip(cells ** (1 / len(self._columns)), 9, 61))
        self.axes = [np.linspace(*window, side) for window in self._windows]
        for axis, here in zip(self.axes, self._point[self._columns], strict=True):
            if axis[0] < here < axis[-1]:  # a narrow peak must not fall between the points
                axis[1 + abs(axis[1:-1] - here).argmin()] = here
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
        most = _MOST_CELLS if job.counter.is_fixed else _MOST_RETABULATED
        cells = min(_WORK / (BLOCK * cost), most)
        parts = 1000 * int(np.clip(_WORK / cells / cost / 1000, 1, 60))
        is_rare = at_best * parts < _FEWEST_SEEN
        if is_rare:
            with suppress(NotExact):
                moved = max(len(problem.requirements) - len(self._idle()), 1)
                points = self._points(min(_MOST_INTEGRALS / moved, _MOST_CELLS))
                self.failures[self._allowed] = self._integrated(points)
                return 0.0, "exact"
        is_small = len(problem.variables) + len(problem.requirements) <= _MOST_WEIGHTED
        is_weighted = is_rare and at_best > 0 and is_small
        points = self._points(min(cells, _WEIGHTED_CELLS) if is_weighted else cells)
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

    def _idle(self) -> list[str]:
        """The requirements that share no setting and no variable with those that the map moves."""
        conditions = self._job.problem._part.requirements
        used, moved = sources(list(conditions.values())), bits(self._columns)
        normals = reduce(or_, (each.normals for each in used if each.settings & moved), 0)
        is_idle = (not (each.settings & moved or each.normals & normals) for each in used)
        return list(compress(conditions, is_idle))

    def _integrated(self, points: Floats) -> Floats:
        """An exact yield is a product, so what the map leaves alone is worked out only once."""
        whole, idle = self._job.problem, self._idle()
        chances(whole, self._point, each=False)  # raises unless it is such a product
        busy = [name for name in whole.requirements if name not in idle]
        if not busy:
            idle, busy = busy, idle
        fixed = chances(without(whole, busy), self._point, each=False)[0].outside if idle else 0
        moving = without(whole, idle)
        found = np.array([chances(moving, point, each=False)[0].outside for point in points])
        return np.asarray(fixed + found * (1 - fixed))

    def _weighted(self, point: Floats, counted: float) -> float:
        found = importance(
            self._job, point, self._job.stream.child("rare"), Goal(0.25, None, _WORK / 100)
        )
        if found.is_trusted and found.method == "importance":
            return found.whole.failure_probability
        return counted if counted or found.is_trusted else math.nan
