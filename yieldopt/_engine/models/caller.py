"""Calls the model for one job, and applies its policy on parts that fail to simulate."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from contextvars import ContextVar

import numpy as np

from yieldopt._engine.ledger import Ledger, Stop
from yieldopt._engine.models.batch import Batch, Failure, takes_arrays
from yieldopt._engine.models.checkpoint import Checkpoint
from yieldopt._engine.models.dispatch import Dispatcher
from yieldopt._engine.models.journal import Journal
from yieldopt._engine.pool import Pool
from yieldopt._errors import ModelError
from yieldopt._problem.model import Binding, Model
from yieldopt._types import Floats

# Failures with no success, after which the model is taken to fail on everything.
_BROKEN, _BROKEN_COMPILED = 16, 4096
_VECTOR = 16384  # the most parts in a vectorised call
_PIECES = 16  # into which one that raised is split
_RARELY = 8  # about one call in so many should raise, once it is known how often parts do


class Caller:
    def __init__(
        self, ledger: Ledger | None = None, workers: int | None = None, pool: Pool | None = None
    ) -> None:
        self._ledger = ledger or Ledger()
        self._dispatcher = Dispatcher(self._ledger, workers, pool)
        self.succeeded = self.failed = 0
        self.first_failure = ""
        self._first_error: Exception | None = None
        self._used: list[int] = []
        self._is_fatal = False
        # Of a vectorised function's calls: on one part, and on several.
        self._raised_alone = self._raised_jointly = 0
        self._has_taken_several = False
        self._spoiler: Failure | None = None

    @contextmanager
    def running(self, checkpoint: Checkpoint | None) -> Iterator[None]:
        with ExitStack() as stack:
            stack.callback(RUNNING.reset, RUNNING.set(self))
            if checkpoint:
                stack.enter_context(checkpoint.opened())
                self._dispatcher.journal = Journal(checkpoint)
            try:
                yield
                if self.failed and not self.succeeded:
                    raise self._broken()
            except Stop:
                if self._spoiler is None or self._ledger.halted:
                    raise
                raise _unaffordable(self._spoiler) from self._spoiler.error
            finally:
                if self._is_fatal and self._dispatcher.journal:
                    self._dispatcher.journal.forget_failures(self._used)

    def step(self, model: Model) -> int:
        """How many parts a count should ask for next."""
        left = self._ledger.left
        if takes_arrays(model):  # some budget stays in hand, for a call that has to be repeated
            return int(min(_VECTOR, max(left / 8, 1)))
        return int(min(self._dispatcher.step(model), left))

    def outputs(self, binding: Binding, inputs: Floats, used: list[int]) -> Floats:
        """`[part, output]`. A part has failed if one of its `used` outputs is NaN."""
        self._used = used
        if takes_arrays(binding.model):
            return self._in_arrays(binding, inputs, _VECTOR)
        whole, settled = Batch.blank(binding.model, len(inputs)), 0
        with closing(self._dispatcher.fill(binding, inputs, whole)) as progress:
            for ready in progress:
                self._settle(binding, inputs, whole, slice(settled, ready))
                settled = ready
                self._ledger.heed()
        return whole.outputs

    def _in_arrays(self, binding: Binding, inputs: Floats, most: int) -> Floats:
        found, at = Batch.blank(binding.model, len(inputs)).outputs, 0
        while at < len(inputs):
            piece = inputs[at : at + min(most, self._safe_size())]
            batch = Batch.blank(binding.model, len(piece))
            with closing(self._dispatcher.fill(binding, piece, batch)) as progress:
                for _ in progress:
                    self._ledger.heed()
            if batch.failures and len(piece) > 1:
                batch.outputs = self._narrowed(binding, piece, batch.failures[min(batch.failures)])
            else:
                self._raised_alone += len(batch.failures)
                self._has_taken_several |= len(piece) > 1
                self._settle(binding, piece, batch, slice(0, len(piece)))
            found[at : at + len(piece)] = batch.outputs
            at += len(piece)
        return found

    def _safe_size(self) -> int:
        """For a function that has raised: calls that seldom need repeating, and always can be."""
        if not (self._raised_alone or self._raised_jointly):
            return _VECTOR
        if not self.succeeded:
            return 1
        size = float(_VECTOR)
        if self._raised_alone:
            size = (self.succeeded + self.failed) / (_RARELY * self._raised_alone)
        return int(max(min(size, self._ledger.left), 1))

    def _narrowed(self, binding: Binding, inputs: Floats, failure: Failure) -> Floats:
        """One bad part spoils a whole vectorised call, so its parts are tried again in pieces."""
        self._spoiler = failure
        self._raised_jointly += 1
        if not self._ledger.pay_again(len(inputs)):
            if self._ledger.is_searching:
                raise Stop("budget")
            raise _unaffordable(failure) from failure.error
        found = self._in_arrays(binding, inputs, -(-len(inputs) // _PIECES))
        if self._raised_jointly > 1 and not (self._raised_alone or self._has_taken_several):
            self._is_fatal = True
            raise ModelError(
                f"model: it raised {failure.message} on {len(inputs):,} parts at once, but on none "
                "of them alone; say vectorized=False if it takes one part at a time"
            ) from failure.error
        return found

    def _settle(self, binding: Binding, inputs: Floats, batch: Batch, parts: slice) -> None:
        """Counts the next parts, to the same end however they are grouped."""
        model, is_lost = binding.model, np.isnan(batch.outputs[parts, self._used]).any(axis=1)
        lost = int(is_lost.sum())
        if lost and not self.first_failure:
            first = parts.start + int(is_lost.argmax())
            failure = batch.failures.get(first)
            self._first_error = failure.error if failure else None
            self.first_failure = _described(binding, inputs[first], failure)
        if lost and model.on_failure == "raise":
            self._is_fatal = True
            raise ModelError(f"model: {self.first_failure}") from self._first_error
        if lost and not self.succeeded:
            leading = lost
            if lost < is_lost.size:
                leading = 0 if takes_arrays(model) else int(is_lost.argmin())
            if self.failed + leading >= (_BROKEN_COMPILED if model._is_compiled else _BROKEN):
                raise self._broken()
        self.succeeded += is_lost.size - lost
        self.failed += lost

    def _broken(self) -> ModelError:
        self._is_fatal = True
        error = ModelError(f"model: it failed on every part tried; {self.first_failure}")
        error.__cause__ = self._first_error
        return error


def _unaffordable(failure: Failure) -> ModelError:
    return ModelError(
        f"model: it raised {failure.message} on a batch of parts, and the budget does not "
        "allow finding which; return NaN for a part that fails, or raise the budget"
    )


def _described(binding: Binding, inputs: Floats, failure: Failure | None) -> str:
    pairs = [f"{name} = {x!r}" for name, x in zip(binding.inputs, inputs.tolist(), strict=True)]
    what = "gave NaN" if failure is None else f"raised {failure.message}"
    return f"it {what} for {', '.join(pairs[:40])}{', ...' * (len(pairs) > 40)}"


# Programs are shared between jobs, so they find the running job's caller here.
RUNNING: ContextVar[Caller | None] = ContextVar("caller", default=None)
