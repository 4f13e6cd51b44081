"""The `yieldopt` command."""

import argparse
import io
import json
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NoReturn, TypeAlias

import yieldopt as yo
from yieldopt._estimators.estimate import METHODS as ESTIMATORS
from yieldopt._optimizers.optimize import METHODS as OPTIMIZERS
from yieldopt._render.progress import progress_bar
from yieldopt._render.text import printable

ANSWER, UNMET, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130

Result: TypeAlias = yo.Estimate | yo.Optimum


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"yieldopt: error: {printable(message)}; see {self.prog} --help\n")


def _count(text: str) -> int | float:
    """`1000000`, `1_000_000` or `1e6`. The library checks the value."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    raise argparse.ArgumentTypeError(f"expected a whole number, got {text!r}")


def _assignment(text: str) -> tuple[str, float]:
    name, _, value = text.rpartition("=")
    try:
        if name.strip():
            return name.strip(), float(value)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected NAME=NUMBER, got {text!r}")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="yieldopt", description=yo.__doc__, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"yieldopt {yo.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, methods: Sequence[str]) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.add_argument("file", metavar="FILE", help="a problem file")
        sub.add_argument("--method", default="auto", help=f"{', '.join(methods)} (default: auto)")
        sub.add_argument(
            "--precision",
            type=float,
            metavar="P",
            help="half-width of the 95%% interval, relative to the smaller of yield and failures",
        )
        sub.add_argument("--budget", type=_count, metavar="N", help="the most parts to simulate")
        sub.add_argument("--seed", type=int, metavar="N", dest="rng", help="repeats a run")
        sub.add_argument("--workers", type=_count, metavar="N", help="threads (default: all cores)")
        sub.add_argument("--json", action="store_true", help="print one JSON object")
        return sub

    estimate = command("estimate", "find the yield at given settings", list(ESTIMATORS))
    estimate.add_argument("--samples", type=_count, metavar="N", help="simulate this many parts")
    estimate.add_argument(
        "--set",
        type=_assignment,
        nargs="+",
        action="extend",
        default=[],
        dest="settings",
        metavar="NAME=VALUE",
        help="settings other than the start",
    )
    optimize = command("optimize", "find the settings with the highest yield", list(OPTIMIZERS))
    optimize.add_argument("--iterations", type=_count, metavar="N", help="Hide-and-Seek steps")
    optimize.add_argument("--samples", type=_count, metavar="N", help="parts for each step")
    optimize.add_argument(
        "--reuse", action="store_true", help="let hide-and-seek reweight earlier steps' parts"
    )
    return parser


def _say(kind: str, message: object) -> None:
    print(f"yieldopt: {kind}: {printable(str(message))}", file=sys.stderr)


def _answer(command: str, file: str, options: dict[str, Any]) -> tuple[str, Result]:
    """The problem's title, and the result: what there is of it, after a Ctrl-C."""
    problem = yo.load(file)
    try:
        with progress_bar(sys.stderr) as show, _stopping_at_ctrl_c() as is_pressed:

            def callback(progress: yo.Progress) -> bool:
                show(progress)
                return is_pressed()

            result: Result
            if command == "estimate":
                settings = dict(options.pop("settings"))
                result = yo.estimate(problem, settings=settings, callback=callback, **options)
            else:
                result = yo.optimize(problem, callback=callback, **options)
    except yo.ProblemError as error:
        raise type(error)(f"{file}: {error}") from None
    return problem.title, _as_interrupted(result) if is_pressed() else result


@contextmanager
def _stopping_at_ctrl_c() -> Iterator[Callable[[], bool]]:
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


def _as_interrupted(result: Result) -> Result:
    def renamed(check: yo.Estimate) -> yo.Estimate:
        return replace(check, stopped="interrupted") if check.stopped == "callback" else check

    if isinstance(result, yo.Optimum):
        start = replace(result.start, estimate=renamed(result.start.estimate))
        result = replace(result, start=start, estimate=renamed(result.estimate))
    warnings = ("interrupted, so this is the result so far", *result.warnings)
    return replace(result, stopped="interrupted", warnings=warnings)


def _run(command: str, file: str, as_json: bool, options: dict[str, Any]) -> int:
    title, result = _answer(command, file, options)
    for warning in result.warnings:
        _say("warning", warning)
    if as_json:
        print(json.dumps(result.to_dict(), allow_nan=False), flush=True)
    else:
        print(f"{printable(title)}\n\n{result}" if title else result, flush=True)
    return INTERRUPTED if result.stopped == "interrupted" else ANSWER


def main(argv: Sequence[str] | None = None) -> int:
    options = vars(_parser().parse_args(argv))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names beyond the console's set
    try:
        return _run(options.pop("command"), options.pop("file"), options.pop("json"), options)
    except yo.ProblemError as error:
        _say("error", error)
        return UNMET if isinstance(error, yo.InfeasibleError) else BAD_INPUT
    except KeyboardInterrupt:
        _say("stopped", "interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        # Python would fail again on flushing at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return ANSWER
