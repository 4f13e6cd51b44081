"""Sends what all of a job's tasks share to each worker once."""

import os
import pickle
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from yieldopt._errors import ProblemError

_SMALL = 4096  # bytes that cost less to send every time than to ask about
_MOST_OPEN = 4

# In a worker: the contents of the latest parcels, by label.
_opened: dict[str, Any] = {}


class Parcel:
    """Shared contents, pickled once, and only if the executor needs that."""

    def __init__(self, contents: Any, kind: str, dumps: Callable[[Any], bytes]) -> None:
        self.contents, self.kind, self._dumps = contents, kind, dumps
        self.label = os.urandom(12).hex()
        self.sent = 0
        self._packed: bytes | None = None

    def packed(self) -> bytes:
        if self._packed is None:
            try:
                self._packed = self._dumps(self.contents)
            except Exception as error:
                raise ProblemError(
                    f"executor: the {self.kind} cannot be pickled for other processes "
                    f"({type(error).__name__}: {error}); define its functions with def at the "
                    "top level of a module, or use threads (workers=N, with no executor), as a "
                    "LowLevelCallable must"
                ) from error
        return self._packed


@dataclass
class Slip:
    """Stands for a parcel in one task. It brings the contents only if it `is_full`."""

    parcel: Parcel
    is_full: bool

    def opened(self) -> Any:
        return self.parcel.contents

    def __reduce__(self) -> tuple[Any, ...]:
        packed = self.parcel.packed()
        brought = packed if self.is_full or len(packed) < _SMALL else None
        return _Arrival, (self.parcel.label, self.parcel.kind, brought)


@dataclass
class _Arrival:
    """A slip in another process. Unpickling waits for the task, where an error breaks no pool."""

    label: str
    kind: str
    packed: bytes | None

    def opened(self) -> Any:
        contents = _opened.get(self.label)
        if contents is None and self.packed is not None:
            try:
                contents = _opened[self.label] = pickle.loads(self.packed)
            except Exception as error:
                raise ProblemError(
                    f"executor: a worker cannot load the {self.kind} ({type(error).__name__}: "
                    f"{error}); the workers need its module too, installed or on their PYTHONPATH"
                ) from error
            for old in list(_opened)[:-_MOST_OPEN]:
                _opened.pop(old, None)
        return contents


def perform(work: Callable[[Any, Any], Any], slip: Slip | _Arrival, task: Any) -> Any:
    """Runs on a worker. None asks for the task again, with the parcel's contents."""
    contents = slip.opened()
    return None if contents is None else work(contents, task)
