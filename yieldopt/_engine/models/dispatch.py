"""Gets a model's answers: from the checkpoint, or by tasks here, on threads or on an executor.

The clock sizes the tasks, so nothing in a result may depend on how the parts were split.
"""

import math
from collections import deque
from collections.abc import Callable, Generator
from contextlib import ExitStack, closing
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from yieldopt._engine.ledger import Ledger
from yieldopt._engine.models.batch import Batch, run_batch, takes_arrays
from yieldopt._engine.models.journal import Journal
from yieldopt._engine.pool import Pool
from yieldopt._engine.threads import usable_cores
from yieldopt._problem.model import Binding, Model
from yieldopt._types import Floats

_TASK, _COMPILED_TASK = 0.05, 0.002  # seconds of calls that pay for a task
_GROWTH = 4  # of a task over the last, since the first calls may not be typical
_ROUNDS = 8  # tasks for each worker in a step, so that few wait long for the last
_ALONE = 32  # the most parts in a step, for a Python function on the job's own thread


@dataclass(eq=False)
class _Task:
    parts: NDArray[np.intp]
    inputs: Floats


_Done = tuple[NDArray[np.intp], Batch]


def _perform(binding: Binding, task: _Task) -> _Done:
    return task.parts, run_batch(binding, task.inputs)


class Dispatcher:
    def __init__(self, ledger: Ledger, workers: int | None, pool: Pool | None) -> None:
        self._ledger, self._workers, self._pool = ledger, workers, pool
        self.journal: Journal | None = None
        self._pace = 1  # parts that make a task worth while

    def step(self, model: Model) -> int:
        """How many parts keep every worker busy for a short while."""
        if self._is_one_by_one(model):
            return min(_ALONE, _ROUNDS * self._pace)
        return _ROUNDS * self._pace * self._width(model)

    def _width(self, model: Model) -> int:
        if self._pool:
            return self._pool.size
        # A Python function may not be safe on threads, so it gets them only if they are asked for.
        return self._workers or (usable_cores() if model._is_compiled else 1)

    def _is_one_by_one(self, model: Model) -> bool:
        return (
            not (self._pool or model._is_compiled or model.vectorized) and self._width(model) == 1
        )

    def fill(self, binding: Binding, inputs: Floats, whole: Batch) -> Generator[int, None, None]:
        """Fills `whole`, saying at times how many of its first parts are done.

        If a vectorised function raises on any of the parts, it is as if it raised on them all.
        """
        journal, is_joint = self.journal, takes_arrays(binding.model) and len(inputs) > 1
        is_done = np.zeros(len(inputs) + 1, dtype=bool)
        if journal:
            if is_joint and (failure := journal.spoiled(inputs)):
                whole.failures[0] = failure
                return
            is_done[journal.recall(inputs, whole)] = True
        waiting = deque(filter(len, [np.flatnonzero(~is_done[:-1])]))
        unknown = len(waiting[0]) if waiting else 0
        size = self._sizer(binding.model, unknown)

        def next_task() -> _Task | None:
            if not waiting or (is_joint and whole.failures):
                return None
            parts, some = waiting.popleft(), size()
            waiting.extendleft(filter(len, [parts[some:]]))
            return _Task(parts[:some], inputs[parts[:some]])

        def keep(done: _Done, is_cut_short: bool) -> None:
            self._keep(inputs, *done, is_joint, is_cut_short)

        yield (ready := int(is_done.argmin()))
        is_here = not self._pool and (self._width(binding.model) == 1 or unknown <= size())
        run = _here if is_here else self._on_workers
        with closing(run(binding, next_task, keep if journal else None)) as rounds:
            for finished in rounds:
                for parts, batch in finished:
                    some = len(batch.outputs)
                    whole.outputs[parts[:some]], is_done[parts[:some]] = batch.outputs, True
                    whole.failures.update({int(parts[at]): f for at, f in batch.failures.items()})
                    waiting.extendleft(filter(len, [parts[some:]]))
                    self._time(binding.model, batch)
                yield (ready := ready + int(is_done[ready:].argmin()))
        if journal and is_joint and whole.failures:
            journal.take_back()

    def _sizer(self, model: Model, parts: int) -> Callable[[], int]:
        share = math.ceil(parts / self._width(model))
        if takes_arrays(model):
            return lambda: max(share, self._pace)
        if self._is_one_by_one(model):
            return lambda: 1
        return lambda: self._pace if model._is_compiled else min(share, self._pace)

    def _time(self, model: Model, batch: Batch) -> None:
        if len(batch.failures) < len(batch.outputs):  # a broken model fails fast
            wanted = _COMPILED_TASK if model._is_compiled else _TASK
            fitting = len(batch.outputs) * wanted / max(batch.seconds, 1e-7)
            self._pace = max(int(min(fitting, _GROWTH * self._pace)), 1)

    def _on_workers(
        self,
        binding: Binding,
        next_task: Callable[[], _Task | None],
        keep: Callable[[_Done, bool], None] | None,
    ) -> Generator[list[_Done], None, None]:
        width, pool = self._width(binding.model), self._pool
        with ExitStack() as stack:
            if not pool:
                from yieldopt._engine.own_threads import OwnThreads

                pool = Pool(stack.enter_context(OwnThreads(width)), width)
            yield from pool.run(_perform, binding, "model", next_task, keep)

    def _keep(
        self,
        inputs: Floats,
        parts: NDArray[np.intp],
        batch: Batch,
        is_joint: bool,
        is_cut_short: bool,
    ) -> None:
        assert self.journal
        asked, is_whole = inputs[parts[: len(batch.outputs)]], ~np.isnan(batch.outputs).any(axis=1)
        # Ctrl-C also reaches a simulator's process, and a failure of that making must not last.
        if not is_whole.all() and (is_cut_short or self._ledger.is_halting()):
            if is_whole.any():
                self.journal.add(asked[is_whole], batch.outputs[is_whole], {})
        elif is_joint and batch.failures:
            self.journal.add(inputs, None, batch.failures)
        else:
            self.journal.add(asked, batch.outputs, batch.failures)


def _here(
    binding: Binding,
    next_task: Callable[[], _Task | None],
    keep: Callable[[_Done, bool], None] | None,
) -> Generator[list[_Done], None, None]:
    for task in iter(next_task, None):
        done = _perform(binding, task)
        if keep:
            keep(done, False)
        yield [done]
