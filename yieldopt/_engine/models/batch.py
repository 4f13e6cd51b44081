"""One task for a model: some parts in, their outputs out. It can run in any process."""

import pickle
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from yieldopt._core.calls import call_each
from yieldopt._errors import ModelError
from yieldopt._problem.model import Binding, Model
from yieldopt._types import Floats

_OVERDUE = 0.25  # seconds, after which a task hands back the parts that it has not begun


@dataclass
class Failure:
    """What a model raised. The exception is lost if it cannot travel, but never the message."""

    message: str
    error: Exception | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        with suppress(Exception):
            return _arrived, (self.message, pickle.dumps(self.error))
        return Failure, (self.message,)


def _arrived(message: str, error: bytes) -> Failure:
    with suppress(Exception):
        return Failure(message, pickle.loads(error))
    return Failure(message)


@dataclass
class Batch:
    outputs: Floats  # `[part, output]`, with NaN where the model raised
    # By part. A vectorised call that raised has one, for its first part.
    failures: dict[int, Failure] = field(default_factory=dict)
    seconds: float = 0.0

    @classmethod
    def blank(cls, model: Model, parts: int) -> "Batch":
        return cls(np.full((parts, len(model.outputs)), np.nan))


def takes_arrays(model: Model) -> bool:
    return model.vectorized and not model._is_compiled


def run_batch(binding: Binding, inputs: Floats) -> Batch:
    """For the first of the parts, or all. `inputs[part, input]` are left as they are."""
    model, began = binding.model, time.perf_counter()
    batch = Batch.blank(model, len(inputs))
    with np.errstate(all="ignore"):  # on a worker as in the job's own thread
        if model._is_compiled:
            capsule = tuple.__getitem__(model.function, 0)
            call_each(capsule, np.array(inputs, order="C"), batch.outputs)
        elif model.vectorized:
            _call(binding, np.array(inputs.T, order="C"), batch, slice(0, None))
        else:
            for at, values in enumerate(inputs.tolist()):
                _call(binding, values, batch, slice(at, at + 1))
                if time.perf_counter() - began > _OVERDUE:
                    batch.outputs = batch.outputs[: at + 1]
                    break
    batch.seconds = time.perf_counter() - began
    return batch


def _call(binding: Binding, values: Any, batch: Batch, parts: slice) -> None:
    try:
        returned = binding.model.function(dict(zip(binding.inputs, values, strict=True)))
    except Exception as error:
        batch.failures[parts.start] = Failure(f"{type(error).__name__}: {error}", error)
    else:
        _store(binding, returned, batch.outputs[parts])


def _store(binding: Binding, returned: Any, outputs: Floats) -> None:
    names = binding.model.outputs
    is_mapping = isinstance(returned, Mapping) or hasattr(returned, "keys")
    if not is_mapping and (len(names) > 1 or returned is None):
        raise ModelError(
            f"model: it must return a mapping with the keys {', '.join(map(repr, names))}, "
            f"but returned {type(returned).__name__}"
        )
    for column, name in enumerate(names):
        if is_mapping and name not in returned:
            given = ", ".join(map(repr, list(returned.keys())[:12])) or "nothing"
            raise ModelError(f"model: it returned {given}, but not its output {name!r}")
        value = returned[name] if is_mapping else returned
        outputs[:, column] = (
            value
            if type(value) is float and len(outputs) == 1
            else _numbers(value, name, len(outputs))
        )


def _numbers(value: Any, name: str, parts: int) -> Floats:
    try:
        if np.iscomplexobj(value):
            raise ModelError(f"model: its output {name!r} is complex; return a real quantity")
        numbers: Floats = np.ma.asarray(value, dtype=np.float64).filled(np.nan)
    except (TypeError, ValueError, OverflowError) as error:
        if isinstance(error, ModelError):
            raise
        raise ModelError(f"model: its output {name!r} is not a number: {error}") from None
    if numbers.shape not in ((parts,), (parts, 1)) and (numbers.shape or parts > 1):
        raise ModelError(
            f"model: its output {name!r} has the shape {numbers.shape} for {parts:,} parts; return "
            "one number for each part, or say vectorized=False if it takes one part at a time"
        )
    return numbers.reshape(parts)
