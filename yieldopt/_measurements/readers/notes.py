"""Warnings, grouped so that one cause takes one line however many things it touches."""

from collections.abc import Iterable

from yieldopt._wording import listed


class Notes:
    def __init__(self) -> None:
        self._subjects: dict[str, dict[str, None]] = {}

    def add(self, cause: str, *subjects: str) -> None:
        self._subjects.setdefault(cause, {}).update(dict.fromkeys(subjects))

    def include(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            self.add(warning)

    def lines(self) -> tuple[str, ...]:
        return tuple(
            f"{cause}: {listed(subjects)}" if subjects else cause
            for cause, subjects in self._subjects.items()
        )
