"""Calls the model for one job, and applies its policy on parts that fail to simulate."""

from __future__ import annotations

from collections.abc import Iterator
from contextvars import ContextVar
from typing import Protocol

import numpy as np

from yieldopt._engine.models.batch import Batch, run_batch
from yieldopt._engine.threads import in_order, usable_cores
from yieldopt._errors import ModelError
from yieldopt._problem.model import Binding
from yieldopt._types import Floats

_BROKEN = 16  # failures with no success, after which the model is taken to fail on everything
_PIECES = 16  # into which a vectorised call that raised is split
_VECTOR, _COMPILED = 16384, 4096  # parts in a task


class Payer(Protocol):
    """The job, as far as calling needs it."""

    workers: int | None

    def pay_again(self, parts: int) -> bool: ...
    def heed(self) -> None: ...


class Caller:
    def __init__(self, payer: Payer | None = None) -> None:
        self._payer = payer
        self.succeeded = self.failed = 0
        self.first_failure = ""
        self._first_error: Exception | None = None

    def outputs(self, binding: Binding, inputs: Floats, used: list[int]) -> Floats:
        """`[part, output]`. A part has failed if one of its `used` outputs is NaN."""
        model, found = binding.model, [np.empty((0, len(binding.model.outputs)))]
        size = _COMPILED if model.is_compiled else _VECTOR if model.vectorized else 1
        pieces = [inputs[at : at + size] for at in range(0, len(inputs), size)]
        for piece, batch in zip(pieces, self._batches(binding, pieces), strict=True):
            found.append(self._settled(binding, piece, batch, used))
            if self._payer:
                self._payer.heed()
        return np.concatenate(found)

    def _batches(self, binding: Binding, pieces: list[Floats]) -> Iterator[Batch]:
        # A Python function may not be safe on threads, so it gets them only if they are asked for.
        workers = self._payer.workers if self._payer else None
        workers = workers or (usable_cores() if binding.model.is_compiled else 1)
        return in_order(
            lambda piece: run_batch(binding, piece), pieces, min(workers, len(pieces) or 1)
        )

    def _settled(self, binding: Binding, inputs: Floats, batch: Batch, used: list[int]) -> Floats:
        if batch.errors and binding.model.vectorized and len(inputs) > 1:
            return self._narrowed(binding, inputs, batch.errors[0], used)
        lost = np.flatnonzero(np.isnan(batch.outputs[:, used]).any(axis=1))
        self.succeeded, self.failed = (
            self.succeeded + len(inputs) - len(lost),
            self.failed + len(lost),
        )
        if len(lost) and not self.first_failure:
            self._first_error = batch.errors.get(int(lost[0]))
            self.first_failure = _described(binding, inputs[lost[0]], self._first_error)
        if len(lost) and binding.model.on_failure == "raise":
            raise ModelError(f"model: {self.first_failure}") from self._first_error
        if self.failed >= _BROKEN and not self.succeeded:
            raise self.broken()
        return batch.outputs

    def broken(self) -> ModelError:
        error = ModelError(f"model: it failed on every part tried; {self.first_failure}")
        error.__cause__ = self._first_error
        return error

    def _narrowed(
        self, binding: Binding, inputs: Floats, error: Exception, used: list[int]
    ) -> Floats:
        """One bad part spoils a whole vectorised call, so its parts are tried again in pieces."""
        ones = min(len(inputs), 0 if self.succeeded else _BROKEN)
        rest = np.array_split(inputs[ones:], _PIECES)
        found = []
        for piece in (*inputs[:ones, None], *(piece for piece in rest if len(piece))):
            if self._payer and not self._payer.pay_again(len(piece)):
                raise ModelError(
                    f"model: it raised {error!r} on a batch of parts, and the budget does not "
                    "allow finding which; return NaN for a part that fails, or raise the budget"
                ) from error
            (batch,) = self._batches(binding, [piece])
            found.append(self._settled(binding, piece, batch, used))
        if not self.failed and len(inputs) > ones > 0:
            raise ModelError(
                f"model: it raised {error!r} on {len(inputs):,} parts at once, but on none of them "
                "alone; say vectorized=False if it takes one part at a time"
            ) from error
        return np.concatenate(found)


def _described(binding: Binding, inputs: Floats, error: Exception | None) -> str:
    pairs = [f"{name} = {x!r}" for name, x in zip(binding.inputs, inputs.tolist(), strict=True)]
    what = "gave NaN" if error is None else f"raised {type(error).__name__}: {error}"
    return f"it {what} for {', '.join(pairs[:40])}{', ...' * (len(pairs) > 40)}"


# Programs are shared between jobs, so they find the running job's caller here.
RUNNING: ContextVar[Caller | None] = ContextVar("caller", default=None)
