"""A progress bar, drawn from the reports that a callback gets."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, TextIO

from yieldopt._render import numbers
from yieldopt._results import Progress

if TYPE_CHECKING:
    from rich.live import Live

_DELAY, _FRAME = 0.5, 0.1  # seconds; a quicker run never imports Rich
_ROUGHLY = 0.01


@contextmanager
def progress_bar(stream: TextIO | None) -> Iterator[Callable[[Progress], None]]:
    """Gives the function that shows a report. It draws only on a terminal, and leaves no trace."""
    is_terminal = stream is not None and stream.isatty()
    began = time.monotonic()
    due = began + _DELAY
    live: Live | None = None

    def show(progress: Progress) -> None:
        nonlocal due, live, is_terminal
        if not is_terminal or (now := time.monotonic()) < due:
            return
        due = now + _FRAME
        if live is None:
            live = _new_display(stream)
            if not live.console.is_interactive:  # such as TERM=dumb
                is_terminal = False
                return
            cleanup.callback(live.stop)
            live.start()
        _draw(live, progress, now - began)

    with ExitStack() as cleanup:
        yield show


def _new_display(stream: TextIO | None) -> "Live":
    from rich.console import Console
    from rich.live import Live

    return Live(
        console=Console(file=stream),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )


def _draw(live: "Live", progress: Progress, seconds: float) -> None:
    from rich.progress_bar import ProgressBar
    from rich.table import Table
    from rich.text import Text

    share, done = progress.yield_, progress.fraction
    facts = [f"{progress.evaluations:,} parts", f"{seconds:.0f} s"]
    if share is not None:
        facts.insert(0, f"yield about {numbers.percent(min(max(share, 0), 1), _ROUGHLY)}")
    bar = ProgressBar(None if done is None else 1, done or 0, width=20)
    words = Text(", ".join(facts), no_wrap=True, overflow="ellipsis")
    line = Table.grid(padding=(0, 1))
    line.add_row(Text(progress.stage), bar, "" if done is None else f"{done:4.0%}", words)
    live.update(line, refresh=True)
