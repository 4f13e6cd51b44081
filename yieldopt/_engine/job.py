"""One call's work on a problem: its threads, and the count of parts that it has simulated."""

import math
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from yieldopt._core import regions
from yieldopt._core.program import BLOCK
from yieldopt._engine.compiler import compile_counter
from yieldopt._engine.program import Program
from yieldopt._engine.streams import Stream
from yieldopt._engine.threads import in_order, usable_cores
from yieldopt._problem.problem import Problem
from yieldopt._types import Floats

# A row (passed, undefined) for each requirement, and a last one for whole parts.
Tally: TypeAlias = NDArray[np.int64]

# In nanoseconds of work.
_LONGEST_TASK = 2e7
_WORTH_A_THREAD = 1e6


class Job:
    def __init__(
        self, problem: Problem, seed: int, workers: int | None, budget: int | None
    ) -> None:
        self.problem, self.seed, self.workers, self.budget = problem, seed, workers, budget
        self.stream = Stream(seed)
        self.spent = 0

    @property
    def left(self) -> float:
        return math.inf if self.budget is None else self.budget - self.spent

    @property
    def counter(self) -> Program:
        def make() -> Program:
            part = self.problem._part.with_any_draws()
            return compile_counter(list(part.requirements.values()), len(part.settings))

        return self.problem._cached("counter", make)

    def threads_for(self, nanoseconds: float) -> int:
        worthwhile = max(int(nanoseconds / _WORTH_A_THREAD), 1)
        return 1 if worthwhile == 1 else min(self.workers or usable_cores(), worthwhile)

    def count(self, point: Floats, stream: Stream, parts: int, block: int = 0) -> Tally:
        """Draws fresh parts from the stream's `block` on."""
        tallies = self.tallies(point, stream, parts, block)
        total = next(tallies)
        for tally in tallies:
            total += tally
        return total

    def tallies(self, point: Floats, stream: Stream, parts: int, block: int) -> Iterator[Tally]:
        counter = self.counter
        program, cost = counter.loaded(point), counter.cost * parts
        threads = self.threads_for(cost)
        tasks = max(cost / _LONGEST_TASK, 1 if threads == 1 else 4 * threads)
        size = BLOCK * math.ceil(parts / BLOCK / tasks)

        def run(first: int) -> tuple[int, Tally]:
            tally = np.zeros((counter.sizes["requirements"] + 1, 2), dtype=np.int64)
            some = min(size, parts - first)
            regions.count(program, point, stream.key, block + first // BLOCK, some, tally)
            return some, tally

        for some, tally in in_order(run, range(0, parts, size), threads):
            self.spent += some
            yield tally
