"""Runs a command, prints its result and gives the exit code."""

import atexit
import gc
import io
import json
import os
import shlex
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import Any

import yieldopt as yo
from yieldopt._cli.arguments import BAD_INPUT, parse
from yieldopt._cli.clusters import connected
from yieldopt._cli.interrupts import Result, as_interrupted, stopping_at_ctrl_c
from yieldopt._cli.models import imported
from yieldopt._render.columns import printable
from yieldopt._render.progress import progress_bar
from yieldopt._report.report import check_report

ANSWER, UNMET, INTERRUPTED = 0, 1, 130


def _say(kind: str, message: object) -> None:
    print(f"yieldopt: {kind}: {printable(str(message))}", file=sys.stderr)


def _show(title: str, result: Result | yo.Fit, as_json: bool) -> None:
    for warning in result.warnings:
        _say("warning", warning)
    if as_json:
        print(json.dumps(result.to_dict(), allow_nan=False), flush=True)
    else:
        print(f"{printable(title)}\n\n{result}" if title else result, flush=True)


def _answer(command: str, problem: yo.Problem, options: dict[str, Any]) -> Result:
    """The result: what there is of it, after a Ctrl-C."""
    # What a model prints must not get into the result.
    with (
        progress_bar(sys.stderr) as show,
        stopping_at_ctrl_c() as is_pressed,
        redirect_stdout(sys.stderr),
    ):

        def callback(progress: yo.Progress) -> bool:
            show(progress)
            return is_pressed()

        result: Result = getattr(yo, command)(problem, callback=callback, **options)
    return as_interrupted(result) if is_pressed() else result


def _run(
    line: str,
    reading: dict[str, Any],
    command: str,
    files: list[str],
    as_json: bool,
    **options: Any,
) -> int:
    data = files[0] if len(files) == 1 else files
    if command == "fit":
        fitted = yo.fit(data, **reading)
        if options["output"] is not None:
            fitted.write(options["output"])
        _show(fitted.title, fitted, as_json)
        return ANSWER
    report, model = options.pop("report"), options.pop("model")
    kept = options["checkpoint"]
    if report and kept and os.path.realpath(report) == os.path.realpath(kept):
        raise yo.ProblemError(f"--report: {report} is the checkpoint; choose another name")
    if report is not None:
        check_report(report)
    problem = yo.load(data, model=None if model is None else imported(model), **reading)
    with connected(options.pop("scheduler"), lambda note: _say("warning", note)) as client:
        try:
            result = _answer(command, problem, options | {"executor": client})
        except yo.ProblemError as error:
            others = f" and {len(files) - 1:,} more" if len(files) > 1 else ""
            raise type(error)(f"{files[0]}{others}: {error}") from None
    _show(problem.title, result, as_json)
    if report is not None:  # after the answer, which a failed write must not lose
        yo.write_report(problem, result, report, command=line, inputs=files)
    if result.stopped == "interrupted":
        return INTERRUPTED
    is_unmet = isinstance(result, yo.Allocation) and not all(offer.met for offer in result.curve)
    return UNMET if is_unmet else ANSWER


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names beyond the console's set
    try:
        reading, options = parse(argv)
        if argv is None and options.get("model") is None:
            # Collecting SciPy's objects at exit takes a sixth of a short run. A model's must be
            # collected, since they may hold files that are not yet flushed.
            atexit.register(gc.freeze)
        return _run(
            shlex.join(["yieldopt", *(sys.argv[1:] if argv is None else argv)]), reading, **options
        )
    except yo.ProblemError as error:
        _say("error", error)
        return UNMET if isinstance(error, yo.InfeasibleError) else BAD_INPUT
    except MemoryError as error:
        error.__traceback__ = None  # its frames hold the memory that the message needs
        _say("error", "out of memory; use a smaller problem or fewer parts, or free some memory")
        return BAD_INPUT
    except KeyboardInterrupt:
        _say("stopped", "interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        # Python would fail again on flushing at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return ANSWER
