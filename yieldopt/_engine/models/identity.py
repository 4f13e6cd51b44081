"""What a checkpoint belongs to. Stored files hold this, so its form must never change."""

import json
from collections.abc import Mapping
from numbers import Real
from typing import Any

from yieldopt._engine.models.arguments import digests, name_of
from yieldopt._problem.model import Binding
from yieldopt._problem.problem import Problem
from yieldopt._wording import quoted

_LABELS = ("format", "title", "units")  # which change no number


def identity(problem: Problem, binding: Binding) -> dict[str, Any]:
    model = binding.model
    function = model.function.function if model._is_compiled else model.function
    stated = {key: part for key, part in problem.to_dict().items() if key not in _LABELS and part}
    return {
        "problem": _as_json(stated),
        "inputs": list(binding.inputs),
        "outputs": list(model.outputs),
        "function": name_of(function),
        "arguments": digests(function),
        "version": model.version,
    }


def difference(stored: dict[str, Any], own: dict[str, Any]) -> str:
    """Whose the stored identity is, in words; or nothing if it is the same."""
    for section in sorted({*stored["problem"], *own["problem"]}):
        theirs, ours = (dict(each["problem"]).get(section) for each in (stored, own))
        if json.dumps(theirs, sort_keys=True) != json.dumps(ours, sort_keys=True):
            return f"another problem, which differs in its {section}"
    for key in ("inputs", "outputs", "function", "version"):
        if stored[key] != own[key]:
            return f"another model, with the {key} {stored[key]!r} rather than {own[key]!r}"
    # A name may go missing, so that a run can resume once a harmless value is made a global.
    if changed := own["arguments"].items() - dict(stored["arguments"]).items():
        return (
            f"a model with another value of {quoted(sorted(name for name, _ in changed))} "
            "(if that changes no output, let the function read it from a global)"
        )
    return ""


def _as_json(value: Any) -> Any:
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, Real):
        return float(value)
    if isinstance(value, Mapping):
        return {str(key): _as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_json(item) for item in value]
    if hasattr(value, "tolist"):
        return _as_json(value.tolist())
    # One of SciPy's distributions. Answers are found by their inputs, so a lapse here is harmless.
    known = {key: getattr(value, key, None) for key in ("args", "kwds", "mean", "cov")}
    name = getattr(getattr(value, "dist", None), "name", type(value).__name__)
    return _as_json({"name": name} | {k: v for k, v in known.items() if not callable(v)})
