"""Turns the first Ctrl-C into a request for the result so far."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeAlias

import yieldopt as yo

Result: TypeAlias = yo.Estimate | yo.Optimum


@contextmanager
def stopping_at_ctrl_c() -> Iterator[Callable[[], bool]]:
    """Notes the first Ctrl-C. A second raises KeyboardInterrupt as usual."""
    presses = []

    def note(number: int, _: object) -> None:
        presses.append(number)
        signal.signal(signal.SIGINT, signal.default_int_handler)

    # A background job ignores the signal, and a program that calls `main` may have its own plans.
    is_ours = (
        signal.getsignal(signal.SIGINT) is signal.default_int_handler
        and threading.current_thread() is threading.main_thread()
    )
    if is_ours:
        signal.signal(signal.SIGINT, note)
    try:
        yield lambda: bool(presses)
    finally:
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def as_interrupted(result: Result) -> Result:
    def renamed(check: yo.Estimate) -> yo.Estimate:
        return replace(check, stopped="interrupted") if check.stopped == "callback" else check

    if isinstance(result, yo.Optimum):
        start = replace(result.start, estimate=renamed(result.start.estimate))
        result = replace(result, start=start, estimate=renamed(result.estimate))
    warnings = ("interrupted, so this is the result so far", *result.warnings)
    return replace(result, stopped="interrupted", warnings=warnings)
