"""What a search is asked for, and the record that it keeps."""

import math
from typing import NamedTuple

import numpy as np

from yieldopt._frozen import FrozenDict
from yieldopt._problem.problem import Problem
from yieldopt._results import History
from yieldopt._types import Floats


class Plan(NamedTuple):
    iterations: int | None
    samples: int | None
    reuse: bool = False


class Search:
    """`best` is always the point to recommend if the search were to stop now."""

    def __init__(self, start: Floats) -> None:
        self.best = start
        self.stopped = "converged"
        self.warnings: list[str] = []
        self._merit = -math.inf
        self._steps: list[tuple[Floats, float, bool, float]] = []

    @property
    def iterations(self) -> int:
        return max(len(self._steps) - 1, 0)

    def record(self, point: Floats, value: float, accepted: bool, temperature: float = 0.0) -> None:
        self._steps.append((point, value, accepted, temperature))

    def offer(self, point: Floats, merit: float, yield_: float) -> None:
        """Records a point, and makes it the best if no point offered so far had more merit."""
        is_best = bool(merit > self._merit)
        if is_best:
            self.best, self._merit = point.copy(), merit
        self.record(point.copy(), float(yield_), is_best)

    def history(self, problem: Problem) -> History:
        points, values, accepted, temperatures = list(zip(*self._steps, strict=True)) or [()] * 4
        columns = np.reshape(points, (len(points), len(self.best))).T.tolist()
        settings = FrozenDict(zip(problem.settings, map(tuple, columns), strict=True))
        return History(settings, values, accepted, temperatures)
