"""Warnings, grouped so that one cause takes one line however many things it touches."""

from collections.abc import Iterable

import numpy as np

from yieldopt._measurements.table import Characteristic

_MOST_NAMED = 4


def some_of(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    rest = len(distinct) - _MOST_NAMED
    if rest <= 1:
        return ", ".join(distinct)
    return f"{', '.join(distinct[:_MOST_NAMED])} and {rest} more"


class Notes:
    def __init__(self) -> None:
        self._subjects: dict[str, dict[str, None]] = {}

    def add(self, cause: str, *subjects: str) -> None:
        self._subjects.setdefault(cause, {}).update(dict.fromkeys(subjects))

    def include(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            self.add(warning)

    def count_missing(self, name: str, characteristic: Characteristic) -> None:
        if (missing := np.isnan(characteristic.values).sum() - characteristic.flagged) > 0:
            self.add("values are missing", f"{name} ({missing})")

    def lines(self) -> tuple[str, ...]:
        return tuple(
            f"{cause}: {some_of(subjects)}" if subjects else cause
            for cause, subjects in self._subjects.items()
        )
