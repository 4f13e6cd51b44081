"""Writes a model's answers to a checkpoint, and gives back those of earlier runs."""

import json

import numpy as np
from numpy.typing import NDArray

from yieldopt._engine.models.batch import Batch, Failure
from yieldopt._engine.models.checkpoint import Checkpoint
from yieldopt._types import Floats

_DOUBLE = np.dtype("<f8")


class Journal:
    """Answers are found by the bits of their inputs.

    Each is given once, in the order stored, so that a noisy model which was asked the same thing
    twice is replayed faithfully.
    """

    def __init__(self, checkpoint: Checkpoint) -> None:
        self._file, binding = checkpoint, checkpoint.binding
        self._key = np.dtype(f"S{_DOUBLE.itemsize * len(binding.inputs)}")
        self._width = len(binding.model.outputs)
        self._spoiled: dict[bytes, str] = {}  # vectorised calls that raised, by all their inputs
        self._messages: dict[int, str] = {}
        rows = checkpoint.execute("SELECT inputs, outputs, errors FROM calls ORDER BY id")
        try:
            keys, self._outputs = self._read(rows)
        except (ValueError, TypeError, KeyError, AttributeError):
            raise checkpoint.damaged() from None
        self._order = np.argsort(keys, kind="stable")
        self._keys = keys[self._order]
        self._given = np.zeros(len(keys) + 1, dtype=np.intp)  # at the first of equal keys
        self._last = np.empty(0, dtype=np.intp)

    def _read(
        self, rows: list[tuple[bytes, bytes | None, str | None]]
    ) -> tuple[NDArray[np.bytes_], Floats]:
        asked, answered, parts = [], [], 0
        for inputs, outputs, errors in rows:
            messages = json.loads(errors) if errors else {}
            if outputs is None:
                self._spoiled[inputs] = messages["0"]
                continue
            some, rest = divmod(len(inputs), self._key.itemsize)
            if rest or len(outputs) != some * self._width * _DOUBLE.itemsize:
                raise ValueError
            self._messages.update({parts + int(at): text for at, text in messages.items()})
            asked.append(inputs)
            answered.append(outputs)
            parts += some
        found = np.frombuffer(b"".join(answered), _DOUBLE).reshape(parts, self._width)
        return np.frombuffer(b"".join(asked), self._key), found

    def recall(self, inputs: Floats, batch: Batch) -> NDArray[np.intp]:
        """Fills in the parts that are known, and says which they are."""
        if not len(self._keys):
            return self._last
        keys = np.frombuffer(_packed(inputs), self._key)
        first, end = self._keys.searchsorted(keys), self._keys.searchsorted(keys, "right")
        order = np.argsort(keys, kind="stable")
        earlier = np.empty_like(order)  # equal parts, among these
        earlier[order] = np.arange(len(keys)) - keys[order].searchsorted(keys[order])
        places = first + self._given[first] + earlier
        known = np.flatnonzero(places < end)
        self._last = first[known]
        np.add.at(self._given, self._last, 1)
        stored = self._order[places[known]]
        batch.outputs[known] = self._outputs[stored]
        for at in np.flatnonzero(np.isnan(self._outputs[stored, 0])):
            if message := self._messages.get(int(stored[at])):
                batch.failures[int(known[at])] = Failure(message)
        return known

    def take_back(self) -> None:
        """Undoes the last `recall`, whose parts will be asked for again."""
        np.subtract.at(self._given, self._last, 1)
        self._last = self._last[:0]

    def spoiled(self, inputs: Floats) -> Failure | None:
        """What a vectorised call on just these parts raised."""
        message = self._spoiled.pop(_packed(inputs), None) if self._spoiled else None
        return None if message is None else Failure(message)

    def add(self, inputs: Floats, outputs: Floats | None, failures: dict[int, Failure]) -> None:
        """With no outputs, for a vectorised call on several parts that raised."""
        errors = json.dumps({at: f.message for at, f in failures.items()}) if failures else None
        self._file.add(_packed(inputs), None if outputs is None else _packed(outputs), errors)

    def forget_failures(self, used: list[int]) -> None:
        """So that a run which they stopped can go on once their cause is mended."""
        self._file.execute("BEGIN")
        self._file.execute("DELETE FROM calls WHERE outputs IS NULL")
        for row, inputs, outputs in self._file.execute("SELECT id, inputs, outputs FROM calls"):
            found = np.frombuffer(outputs, _DOUBLE).reshape(-1, self._width)
            if not (good := ~np.isnan(found[:, used]).any(axis=1)).all():
                kept = np.frombuffer(inputs, self._key)[good].tobytes(), found[good].tobytes()
                self._file.execute("REPLACE INTO calls VALUES (?, ?, ?, NULL)", row, *kept)
        self._file.execute("DELETE FROM calls WHERE length(inputs) = 0")
        self._file.execute("COMMIT")


def _packed(numbers: Floats) -> bytes:
    return np.asarray(numbers, dtype=_DOUBLE).tobytes()
