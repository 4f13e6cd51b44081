"""Ignores one thread's warnings, and leaves those of other threads alone."""

import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any


class _Pattern(threading.local):
    """Stands in for a filter's regular expression, and matches only in a thread that asks.

    `match` is always built in, so no other thread can run and shift the filters during a lookup.
    """

    match: Callable[[str], bool] = frozenset[str]().__contains__


@contextmanager
def ignoring_warnings() -> Iterator[None]:
    """`catch_warnings` swaps the whole process's filters: two threads can leave the wrong ones."""
    if getattr(sys.flags, "context_aware_warnings", False):  # then it does not
        with warnings.catch_warnings(action="ignore"):
            yield
        return
    pattern = _Pattern()
    pattern.match = bool
    filters: Any = warnings.filters
    entry = ("ignore", pattern, Warning, None, 0)
    filters.insert(0, entry)
    try:
        yield
    finally:
        del pattern.match  # another thread may have copied the filters
        with suppress(ValueError):  # or reset them
            filters.remove(entry)
