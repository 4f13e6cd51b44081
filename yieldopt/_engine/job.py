"""One call's work on a problem: its threads, its budget of parts, and who is watching."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

import numpy as np

from yieldopt._engine import counting
from yieldopt._engine.counting import Tally, tally_of
from yieldopt._engine.ledger import Ledger, Stop
from yieldopt._engine.models.caller import Caller
from yieldopt._engine.models.checkpoint import Checkpoint
from yieldopt._engine.models.program import ModelProgram
from yieldopt._engine.pool import Pool
from yieldopt._engine.program import Program
from yieldopt._engine.streams import Stream
from yieldopt._engine.threads import worthwhile_threads
from yieldopt._problem.problem import Problem
from yieldopt._results import Progress
from yieldopt._types import Floats

__all__ = ["Callback", "Job", "Stop", "Tally", "tally_of"]

Callback: TypeAlias = Callable[[Progress], object]

_LONGEST_SILENCE = 4e6  # parts times variables
_FEW_SKIPS = 0.1  # for each bad part


class Job(Ledger):
    def __init__(
        self,
        problem: Problem,
        seed: int,
        workers: int | None = None,
        budget: int | None = None,
        callback: Callback | None = None,
        pool: Pool | None = None,
        checkpoint: Checkpoint | None = None,
    ) -> None:
        super().__init__(budget)
        self.problem, self.seed, self.workers, self.callback = problem, seed, workers, callback
        self.stream = Stream(seed)
        self.caller = Caller(self, workers, pool)
        self.lost = 0  # counted parts that the model failed on
        self._pool, self._checkpoint = pool, checkpoint
        self._reported = 0
        self._will_halt = False  # at the first report, before which there is no result to give
        self._news: tuple[str, float | None, Floats, float | None] | None = None

    @contextmanager
    def running(self) -> Iterator[None]:
        """Encloses all of the job's work."""
        # Users' formulas may give infinities and NaN.
        with self.caller.running(self._checkpoint), np.errstate(all="ignore"):
            yield

    @contextmanager
    def turning_to(self, problem: Problem) -> Iterator[None]:
        """Spends the enclosed work on the problem with fewer requirements."""
        own, self.problem = self.problem, problem
        try:
            yield
        finally:
            self.problem = own

    def charge(self, parts: int) -> None:
        if self.is_searching and self.callback is not None:
            unreported = (self.spent - self._reported) * len(self.problem._statement.variables)
            if unreported > _LONGEST_SILENCE:
                self.repeat_report()
        super().charge(parts)

    def report(
        self, stage: str, fraction: float | None, point: Floats, yield_: float | None
    ) -> None:
        self._news = stage, fraction, point, yield_
        self.halted, self._will_halt = self.halted or self._will_halt, False
        self.repeat_report()

    def repeat_report(self) -> None:
        """Lets the callback stop a long step that has nothing new to tell."""
        if self._news is not None and not self.halted:
            self.halted = self._says_stop(*self._news)

    def is_halting(self) -> bool:
        if self._news is None and not self._will_halt:
            self._will_halt = self._says_stop("starting", None, self.problem._point(), None)
        return super().is_halting() or self._will_halt

    def _says_stop(
        self, stage: str, fraction: float | None, point: Floats, yield_: float | None
    ) -> bool:
        if self.callback is None:
            return False
        self._reported = self.spent
        try:
            answer = self.callback(
                Progress(stage, fraction, self.spent, self.problem._named(point), yield_)
            )
        except StopIteration:
            return True
        return isinstance(answer, bool | np.bool_) and bool(answer)

    @property
    def counter(self) -> Program:
        return counting.counter_of(self.problem)

    @property
    def skips_failures(self) -> bool:
        """Whether parts that the model fails on are to be left out. Only a count can do that."""
        model = self.problem.model
        return model is not None and model.on_failure == "skip"

    def is_blurred_by_skips(self, failure_probability: float) -> bool:
        """Whether enough parts were skipped to mislead whatever takes them for bad ones."""
        failed, tried = self.caller.failed, self.caller.failed + self.caller.succeeded
        return self.skips_failures and failed > _FEW_SKIPS * failure_probability * tried

    def threads_for(self, nanoseconds: float) -> int:
        # A model's caller has threads of its own.
        return 1 if self.problem.model else worthwhile_threads(nanoseconds, self.workers)

    def tallies(
        self, point: Floats, stream: Stream, parts: int, block: int = 0
    ) -> Iterator[tuple[int, Tally]]:
        """Draws fresh parts from the stream's `block` on, giving each task's size and tally."""
        counter, draw = self.counter, counting.Draw(point, stream, parts, block)
        if isinstance(counter, ModelProgram):
            for some, skipped, tally in counting.through_model(counter, draw, self, self.caller):
                self.lost += skipped
                yield some, tally
            return
        for some, tally in counting.by_formulas(self.problem, draw, self.workers, self._pool):
            self.spent += some
            yield some, tally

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
        if done < parts:  # a model's repeated calls took the rest
            raise Stop("budget")
        return good
