"""The `yieldopt` command."""

import argparse
import io
import json
import os
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

import yieldopt as yo
from yieldopt._estimators.estimate import METHODS as ESTIMATORS
from yieldopt._optimizers.optimize import METHODS as OPTIMIZERS
from yieldopt._render.text import printable

ANSWER, UNMET, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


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
    return parser


def _say(kind: str, message: object) -> None:
    print(f"yieldopt: {kind}: {printable(str(message))}", file=sys.stderr)


def _run(command: str, file: str, as_json: bool, options: dict[str, Any]) -> int:
    problem = yo.load(file)
    result: yo.Estimate | yo.Optimum
    try:
        if command == "estimate":
            result = yo.estimate(problem, settings=dict(options.pop("settings")), **options)
        else:
            result = yo.optimize(problem, **options)
    except yo.ProblemError as error:
        raise type(error)(f"{file}: {error}") from None
    for warning in result.warnings:
        _say("warning", warning)
    if as_json:
        print(json.dumps(result.to_dict(), allow_nan=False), flush=True)
    else:
        print(f"{printable(problem.title)}\n\n{result}" if problem.title else result, flush=True)
    return ANSWER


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
