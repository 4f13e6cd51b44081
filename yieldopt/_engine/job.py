"""One call's work on a problem: its threads, its budget of parts, and who is watching."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from yieldopt._core import regions
from yieldopt._core.program import BLOCK
from yieldopt._engine.compiler import compile_counter, compile_function, model_outputs
from yieldopt._engine.models.caller import RUNNING, Caller
from yieldopt._engine.models.program import ModelProgram
from yieldopt._engine.program import Program
from yieldopt._engine.streams import Stream
from yieldopt._engine.threads import in_order, usable_cores
from yieldopt._problem.problem import Problem
from yieldopt._results import Progress
from yieldopt._types import Floats

# A row (passed, undefined) for each requirement, and a last one for whole parts.
Tally: TypeAlias = NDArray[np.int64]
Callback: TypeAlias = Callable[[Progress], object]

# In nanoseconds of work.
LONGEST_TASK = 2e7
_WORTH_A_THREAD = 1e6

_ONE_BY_ONE = 32  # parts between reports, for a model that is not vectorised
_LONGEST_SILENCE = 4e6  # parts times variables


def tally_of(verdicts: Floats) -> Tally:
    """From a row for each requirement: 1 if met, 0 if not, NaN if undefined."""
    rows = np.vstack([verdicts, verdicts.min(axis=0)])
    return np.column_stack([(rows == 1).sum(axis=1), np.isnan(rows).sum(axis=1)]).astype(np.int64)


class Stop(Exception):
    """Unwinds a search that may spend no more. Its argument is the reason."""


class Job:
    def __init__(
        self,
        problem: Problem,
        seed: int,
        workers: int | None = None,
        budget: int | None = None,
        callback: Callback | None = None,
    ) -> None:
        self.problem, self.seed, self.workers, self.budget = problem, seed, workers, budget
        self.callback = callback
        self.stream = Stream(seed)
        self.spent = 0
        self.halted = False  # by the callback
        self.is_searching = False  # then any charge may ask the callback, and so may stop
        self.caller = Caller(self)
        self.lost = 0  # counted parts that the model failed on
        self._reported = 0
        self._limit: float = math.inf if budget is None else budget
        self._news: tuple[str, float | None, Floats, float | None] | None = None

    @property
    def left(self) -> float:
        return self._limit - self.spent

    @contextmanager
    def running(self) -> Iterator[None]:
        """Encloses all of the job's work."""
        token = RUNNING.set(self.caller)
        try:
            with np.errstate(all="ignore"):  # users' formulas may give infinities and NaN
                yield
        finally:
            RUNNING.reset(token)
        if self.caller.failed and not self.caller.succeeded:
            raise self.caller.broken()

    @contextmanager
    def allowing(self, parts: float) -> Iterator[None]:
        """Keeps the enclosed work to this many more parts."""
        outer = self._limit
        self._limit = min(outer, self.spent + parts)
        try:
            yield
        finally:
            self._limit = outer

    @contextmanager
    def turning_to(self, problem: Problem) -> Iterator[None]:
        """Spends the enclosed work on a variant of the problem, with the same settings."""
        own, self.problem = self.problem, problem
        try:
            yield
        finally:
            self.problem = own

    def charge(self, parts: int) -> None:
        """Pays in advance for parts, or stops."""
        if self.is_searching and self.callback is not None:
            unreported = (self.spent - self._reported) * len(self.problem.variables)
            if unreported > _LONGEST_SILENCE:
                self.repeat_report()
        if self.halted:
            raise Stop("callback")
        if parts > self.left:
            raise Stop("budget")
        self.spent += parts

    def pay_again(self, parts: int) -> bool:
        """For parts that the model must be given a second time."""
        if parts <= self.left:
            self.spent += parts
            return True
        return False

    def heed(self) -> None:
        """Between the calls of a model, which may be slow."""
        self.repeat_report()
        if self.halted and self.is_searching:
            raise Stop("callback")

    def report(
        self, stage: str, fraction: float | None, point: Floats, yield_: float | None
    ) -> None:
        self._news = stage, fraction, point, yield_
        self.repeat_report()

    def repeat_report(self) -> None:
        """Lets the callback stop a long step that has nothing new to tell."""
        if self.callback is None or self._news is None or self.halted:
            return
        stage, fraction, point, yield_ = self._news
        self._reported = self.spent
        try:
            answer = self.callback(
                Progress(stage, fraction, self.spent, self.problem._named(point), yield_)
            )
        except StopIteration:
            answer = True
        self.halted = isinstance(answer, bool | np.bool_) and bool(answer)

    @property
    def counter(self) -> Program:
        def make() -> Program:
            part = self.problem._part
            if model_outputs(conditions := list(part.requirements.values())):
                program = compile_function(conditions, part.normals(), len(part.settings))
                program.sizes["requirements"] = len(conditions)
                return program
            part = part.with_any_draws()
            return compile_counter(list(part.requirements.values()), len(part.settings))

        return self.problem._cached("counter", make)

    def threads_for(self, nanoseconds: float) -> int:
        worthwhile = max(int(nanoseconds / _WORTH_A_THREAD), 1)
        # A model's caller has threads of its own.
        return (
            1
            if worthwhile == 1 or self.problem.model
            else min(self.workers or usable_cores(), worthwhile)
        )

    def tallies(
        self, point: Floats, stream: Stream, parts: int, block: int = 0
    ) -> Iterator[tuple[int, Tally]]:
        """Draws fresh parts from the stream's `block` on, giving each task's size and tally."""
        counter = self.counter
        if isinstance(counter, ModelProgram):
            yield from self._model_tallies(counter, point, stream, parts, block)
            return
        program, cost = counter.loaded(point), counter.cost * parts
        threads = self.threads_for(cost)
        # Short tasks keep a thread from idling while the last one ends.
        even = min(max(cost / _WORTH_A_THREAD, 4 * threads), 16 * threads)
        tasks = max(cost / LONGEST_TASK, 1 if threads == 1 else even)
        size = BLOCK * math.ceil(parts / BLOCK / tasks)

        def run(first: int) -> tuple[int, Tally]:
            tally = np.zeros((counter.sizes["requirements"] + 1, 2), dtype=np.int64)
            some = min(size, parts - first)
            regions.count(program, point, stream.key, block + first // BLOCK, some, tally)
            return some, tally

        for some, tally in in_order(run, range(0, parts, size), threads):
            self.spent += some
            yield some, tally

    def _model_tallies(
        self, counter: ModelProgram, point: Floats, stream: Stream, parts: int, block: int
    ) -> Iterator[tuple[int, Tally]]:
        step = 4 * BLOCK if counter.binding.model.vectorized else _ONE_BY_ONE
        for first in range(0, parts, 4 * BLOCK):
            wanted = min(4 * BLOCK, parts - first)
            normals = stream.normal(counter.sizes["inputs"], wanted, block + first // BLOCK)
            while normals.size and self.left >= 1:
                # Some of the budget stays in hand, for a vectorised call that has to be repeated.
                some = int(min(step, self.left if step == _ONE_BY_ONE else max(self.left / 8, 1)))
                z, normals = normals[:, :some], normals[:, some:]
                self.spent += z.shape[1]
                outputs = counter.simulated(point[None], z)[0]
                lost = np.isnan(outputs).any(axis=0)
                verdicts = counter.judged(point, z, outputs)
                if counter.binding.model.on_failure == "skip":
                    self.lost += int(lost.sum())
                    verdicts = verdicts[:, ~lost]
                yield z.shape[1], tally_of(verdicts)

    def count_good(self, point: Floats, stream: Stream, parts: int, block: int = 0) -> int:
        """For a search, which has no use for a count that was cut short."""
        if parts > self.left:
            raise Stop("budget")
        good = done = 0
        for some, tally in self.tallies(point, stream, parts, block):
            good, done = good + int(tally[-1, 0]), done + some
            if done < parts:
                self.repeat_report()
                self.charge(0)
        return good
