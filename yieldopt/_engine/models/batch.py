"""One task for a model: some parts in, their outputs out. It can run in any process."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from yieldopt._core.calls import call_each
from yieldopt._errors import ModelError
from yieldopt._problem.model import Binding
from yieldopt._types import Floats


class Batch(NamedTuple):
    outputs: Floats  # `[part, output]`, with NaN where the model raised
    errors: dict[int, Exception]  # by part; a vectorised call that raised has one, for part 0


def run_batch(binding: Binding, inputs: Floats) -> Batch:
    """`inputs[part, input]` are left as they are, whatever the model does to its copy."""
    model = binding.model
    batch = Batch(np.full((len(inputs), len(model.outputs)), np.nan), {})
    if model.is_compiled:
        capsule = tuple.__getitem__(model.function, 0)
        call_each(capsule, np.array(inputs, order="C"), batch.outputs)
        return batch
    for at, values in enumerate(
        [np.array(inputs.T, order="C")] if model.vectorized else inputs.tolist()
    ):
        try:
            returned = model.function(dict(zip(binding.inputs, values, strict=True)))
        except Exception as error:
            batch.errors[at] = error
        else:
            _store(binding, returned, batch.outputs if model.vectorized else batch.outputs[at:][:1])
    return batch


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
    except (TypeError, ValueError) as error:
        if isinstance(error, ModelError):
            raise
        raise ModelError(f"model: its output {name!r} is not a number: {error}") from None
    if numbers.shape not in ((parts,), (parts, 1)) and (numbers.shape or parts > 1):
        raise ModelError(
            f"model: its output {name!r} has the shape {numbers.shape} for {parts:,} parts; return "
            "one number for each part, or say vectorized=False if it takes one part at a time"
        )
    return numbers.reshape(parts)
