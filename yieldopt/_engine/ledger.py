"""The budget of parts."""

import math
from collections.abc import Iterator
from contextlib import contextmanager


class Stop(Exception):
    """Unwinds a search that may spend no more. Its argument is the reason."""


class Ledger:
    def __init__(self, budget: int | None = None) -> None:
        self.budget = budget
        self.spent = 0
        self.halted = False  # by the callback
        self.is_searching = False  # then any charge may ask the callback, and so may stop
        self._limit: float = math.inf if budget is None else budget

    @property
    def left(self) -> float:
        return max(self._limit - self.spent, 0)

    @contextmanager
    def allowing(self, parts: float) -> Iterator[None]:
        """Keeps the enclosed work to this many more parts."""
        outer = self._limit
        self._limit = min(outer, self.spent + parts)
        try:
            yield
        finally:
            self._limit = outer

    def charge(self, parts: int) -> None:
        """Pays in advance for parts, or stops."""
        if self.halted:
            raise Stop("callback")
        if parts > self.left:
            raise Stop("budget")
        self.spent += parts

    def pay_again(self, parts: int) -> bool:
        """For parts that the model must be given a second time. Later stages may have to lend."""
        is_covered = parts <= max(self.left, ((self.budget or 0) - self.spent) / 2)
        self.spent += parts * is_covered
        return is_covered

    def heed(self) -> None:
        """Between the calls of a model, which may be slow."""
        self.repeat_report()
        if self.halted and self.is_searching:
            raise Stop("callback")

    def is_halting(self) -> bool:
        self.repeat_report()
        return self.halted

    def repeat_report(self) -> None:
        """Gives whoever is watching a chance to halt the work."""
