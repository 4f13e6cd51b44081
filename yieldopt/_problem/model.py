"""The user's own simulator."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

from yieldopt._errors import ProblemError, suggestion
from yieldopt._problem import entries

POLICIES = ("fail", "skip", "raise")


@dataclass(frozen=True, eq=False)
class Model:
    """A function whose `outputs` formulas may use by name.

    Args:
        function: Takes one mapping of the variables and settings by name, and returns a mapping
            of the outputs. Or a `scipy.LowLevelCallable`.
        outputs: The outputs' names.
        vectorized: Whether the values are arrays with an entry for each part, or else floats.
        inputs: The names that the function reads, in the order that a compiled one gets them.
            By default the variables as declared, and then the other settings.
        on_failure: For a part on which the function raises or gives NaN: "fail" counts it as bad,
            "skip" leaves it out of the yield, and "raise" stops the run.
        version: Any text. Change it with the simulator, so that old checkpoints are refused.
    """

    __module__ = "yieldopt"

    function: Any
    outputs: Sequence[str]
    _: KW_ONLY
    vectorized: bool = True
    inputs: Sequence[str] | None = None
    on_failure: str = "fail"
    version: str = ""

    def __post_init__(self) -> None:
        if not (callable(self.function) or self._is_compiled):
            raise entries.wrong("model", "a function or a scipy.LowLevelCallable", self.function)
        if _is_bare_pointer(self.function):
            raise ProblemError(
                "model: wrap a compiled function in scipy.LowLevelCallable; "
                "for a Numba cfunc, wrap its .ctypes"
            )
        object.__setattr__(self, "outputs", _names(self.outputs, "model.outputs"))
        if self.inputs is not None:
            object.__setattr__(self, "inputs", _names(self.inputs, "model.inputs"))
        if not isinstance(self.vectorized, bool):
            raise entries.wrong("model.vectorized", "True or False", self.vectorized)
        if self.on_failure not in POLICIES:
            hint = suggestion(self.on_failure, POLICIES)
            raise ProblemError(f"model.on_failure: unknown policy {self.on_failure!r}{hint}")
        entries.text(self.version, "model.version")
        if self._is_compiled:
            self._check_signature()

    @cached_property
    def _is_compiled(self) -> bool:
        return any(kind.__name__ == "LowLevelCallable" for kind in type(self.function).__mro__)

    def _check_signature(self) -> None:
        from yieldopt._core.calls import KINDS, SIGNATURES

        signature = self.function.signature
        usable = [s for s in SIGNATURES if len(self.outputs) == 1 or not s.startswith("double")]
        if signature not in usable:
            shown = ", ".join(repr(s) for s in usable if s in KINDS)
            raise ProblemError(f"model: the signature {signature!r} is not one of {shown}")


def _is_bare_pointer(function: Any) -> bool:
    kinds = {kind.__name__ for kind in type(function).__mro__}
    return bool(kinds & {"CFunc", "CFuncPtr", "_CDataBase"})


def _names(value: Any, entry: str) -> tuple[str, ...]:
    return tuple(entries.names([value] if isinstance(value, str) else entries.plain(value), entry))


@dataclass(frozen=True, eq=False)
class Binding:
    """A model with the names of its inputs in one problem: the value of a `call` node."""

    model: Model
    inputs: tuple[str, ...]


def bind(model: Any, known: list[str]) -> Binding:
    if not isinstance(model, Model):
        raise entries.wrong("model", 'a Model, such as Model(function, outputs=["gain"])', model)
    for name in model.inputs or ():
        if name not in known:
            hint = suggestion(name, known)
            raise ProblemError(f"model.inputs: {name!r} is no variable or setting{hint}")
    if not known:
        raise ProblemError("model: there are no variables or settings to give it")
    return Binding(model, tuple(model.inputs or known))
