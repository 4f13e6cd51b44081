"""The settings that a search may visit: within the ranges, the constraints and the rules."""

import numpy as np

from yieldopt._core import regions
from yieldopt._engine.compiler import compile_counter, compile_function
from yieldopt._formulas.graph import Node
from yieldopt._formulas.margins import margins
from yieldopt._problem.problem import Problem
from yieldopt._types import Floats

_NO_PARTS = np.empty((0, 1))


class Region:
    def __init__(self, problem: Problem) -> None:
        ranges = [setting.range for setting in problem.settings.values()]
        self.low, self.high = np.array(ranges, dtype=np.float64).reshape(-1, 2).T.copy()
        self.free = np.flatnonzero(self.high > self.low)
        part = problem._part
        self._names = list(part.constraints)
        conditions = [*part.constraints.values(), *(rule.condition for rule in part.rules)]
        self._counter = compile_counter(conditions, len(ranges))
        self._margins: list[Node] = [m for condition in conditions for m in margins(condition)]
        self._margin_program = compile_function(self._margins, [], len(ranges))

    @classmethod
    def of(cls, problem: Problem) -> "Region":
        return problem._cached("region", lambda: cls(problem))

    def loaded(self) -> object:
        """The program with which the core tests a point against all but the ranges."""
        return self._counter.loaded(self.low)

    def _met(self, point: Floats) -> list[int]:
        tally = np.zeros((self._counter.sizes["requirements"] + 1, 2), dtype=np.int64)
        regions.count(self.loaded(), point, (0, 0), 0, 1, tally)
        return [int(passed) for passed in tally[:, 0]]

    def permits(self, point: Floats) -> bool:
        return bool(
            (self.low <= point).all() and (point <= self.high).all() and self._met(point)[-1]
        )

    def broken_constraints(self, point: Floats) -> list[str]:
        return [name for name, met in zip(self._names, self._met(point), strict=False) if not met]

    def margins(self, points: Floats) -> Floats:
        """A row for each point, negative where it breaks an inequality."""
        return self._margin_program.evaluate(points, _NO_PARTS)[:, :, 0]
