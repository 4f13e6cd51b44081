"""Shares tasks among threads that last for one call."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

# In nanoseconds of work.
LONGEST_TASK = 2e7
WORTH_A_THREAD = 1e6


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def worthwhile_threads(nanoseconds: float, workers: int | None) -> int:
    worthwhile = int(nanoseconds / WORTH_A_THREAD)
    return 1 if worthwhile <= 1 else min(workers or usable_cores(), worthwhile)


def in_order(
    work: Callable[[Task], Outcome], tasks: Iterable[Task], workers: int
) -> Iterator[Outcome]:
    """The outcomes in the tasks' order, with a bounded number under way.

    Tasks are short and the caller's thread only waits, so Ctrl-C is answered promptly.
    """
    if workers == 1:
        yield from map(work, tasks)
        return
    from concurrent.futures import Future

    from yieldopt._engine.own_threads import OwnThreads

    pool = OwnThreads(workers)
    pending: deque[Future[Outcome]] = deque()
    try:
        for task in tasks:
            pending.append(pool.submit(work, task))
            if len(pending) >= 4 * workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
