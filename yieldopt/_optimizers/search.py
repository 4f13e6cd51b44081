"""What a search is asked for, and the record that it keeps."""

from typing import NamedTuple

import numpy as np

from yieldopt._frozen import FrozenDict
from yieldopt._problem.problem import Problem
from yieldopt._results import History, Surrogate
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
        self.is_hopeless = False  # no settings were found with a yield worth having
        self.is_centred = False  # margin chose some settings, where yield could not
        self.warnings: list[str] = []
        self.surrogate: Surrogate | None = None
        self._steps: list[tuple[Floats, float, bool, float]] = []

    @property
    def iterations(self) -> int:
        return max(len(self._steps) - 1, 0)

    def record(self, point: Floats, value: float, accepted: bool, temperature: float = 0.0) -> None:
        self._steps.append((point, value, accepted, temperature))

    def ran_out(self) -> None:
        """Of its own steps, unless something else had stopped it."""
        if self.stopped == "converged":
            self.stopped = "iterations"
            self.warnings.append(
                "the search had not settled when its steps ran out, so better settings may be "
                "near; run it again from these"
            )

    def began_below(self, start: Floats, least: float) -> bool:
        """Whether the first step was at `start`, and put the yield there below `least`."""
        return any(np.array_equal(at, start) and value < least for at, value, *_ in self._steps[:1])

    def history(self, problem: Problem) -> History:
        points, values, accepted, temperatures = list(zip(*self._steps, strict=True)) or [()] * 4
        columns = np.reshape(points, (len(points), len(self.best))).T.tolist()
        settings = FrozenDict(zip(problem.settings, map(tuple, columns), strict=True))
        return History(settings, values, accepted, temperatures)
