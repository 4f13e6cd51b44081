"""The commands' flags. Each becomes the library's keyword of the same name."""

import argparse
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields
from decimal import Decimal
from typing import Any, NoReturn

import yieldopt as yo
from yieldopt._estimators.estimate import METHODS as ESTIMATORS
from yieldopt._measurements.readers.options import ReadOptions
from yieldopt._render.columns import printable
from yieldopt._solving.optimize import METHODS as OPTIMIZERS

BAD_INPUT = 2
_LISTS = ("set", "yield", "exclude", "ignore", "adjust")
_ABOUT_DATA = ("exclude", "ignore", "adjust", "face", *(item.name for item in fields(ReadOptions)))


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


def parse(argv: Sequence[str] | None) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keywords for reading the files, and all the other arguments."""
    parser = _parser()
    known, unknown = parser.parse_known_args(argv)
    if known.command == "fit" and any(word.partition("=")[0] == "--report" for word in unknown):
        raise yo.ProblemError(
            "--report: fit writes no report; use yieldopt estimate DATA --report OUT.html"
        )
    if unknown:
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    options = vars(known)
    lists = {name: options.pop(name) for name in _LISTS if options.get(name)}
    if not options["files"]:
        options["files"] = _reclaim_files([words for uses in lists.values() for words in uses])
    if not options["files"]:
        hint = (
            f"; name it before --{next(iter(lists))}, which takes several values" if lists else ""
        )
        parser.error(f"no file was given{hint}")
    options |= {name: [word for words in uses for word in words] for name, uses in lists.items()}
    if "set" in options:
        options["settings"] = dict(map(_assignment, options.pop("set") or ()))
    if "yield" in options:
        words = [part for word in options.pop("yield") or () for part in word.split(",")]
        options["target_yield"] = [_target(word) for word in words if word] or None
    reading = {name: options.pop(name, None) for name in _ABOUT_DATA}
    return {name: value for name, value in reading.items() if value is not None}, options


def _reclaim_files(lists: list[list[str]]) -> list[str]:
    """Takes back the files that a flag of several values took, as in `--exclude 7 parts.csv`."""
    files: list[str] = []
    for words in lists:
        end = len(words)
        while end > 1 and os.path.exists(words[end - 1]):
            end -= 1
        files += words[end:]
        del words[end:]
    return files


def _assignment(text: str) -> tuple[str, float]:
    name, _, value = text.rpartition("=")
    with suppress(ValueError):
        if name.strip():
            return name.strip(), float(value)
    raise yo.ProblemError(f"--set: expected NAME=NUMBER, got {text!r}")


def _target(text: str) -> float:
    """The library checks the value."""
    try:
        return float(Decimal(text[:-1]) / 100) if text.endswith("%") else float(text)
    except (ValueError, ArithmeticError):
        raise yo.ProblemError(f"--yield: expected such as 0.9973 or 99.73%, got {text!r}") from None


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="yieldopt", description=yo.__doc__, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"yieldopt {yo.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, files: str, about: str) -> argparse.ArgumentParser:
        usage = f"%(prog)s {files} [{files} ...] [options]"
        sub = commands.add_parser(
            name, help=summary, description=summary, usage=usage, allow_abbrev=False
        )
        sub.add_argument("files", nargs="*", metavar=files, help=about)
        sub.add_argument(
            "--json", action="store_true", dest="as_json", help="print one JSON object"
        )
        _add_measurement_flags(sub)
        return sub

    either = "FILE", "a problem file, or files of measured parts that carry their limits"
    estimate = command("estimate", "find the yield at given settings", *either)
    _add_simulation_flags(estimate, list(ESTIMATORS))
    estimate.add_argument("--samples", type=_count, metavar="N", help="simulate this many parts")
    _add_list(estimate, "--set", "NAME=VALUE", "settings other than the start")

    optimize = command("optimize", "find the settings with the highest yield", *either)
    _add_simulation_flags(optimize, list(OPTIMIZERS))
    optimize.add_argument("--iterations", type=_count, metavar="N", help="Hide-and-Seek steps")
    optimize.add_argument("--samples", type=_count, metavar="N", help="parts for each step")
    optimize.add_argument(
        "--reuse", action="store_true", help="let hide-and-seek reweight earlier steps' parts"
    )

    allocate = command("allocate", "find the settings of least cost", *either)
    _add_simulation_flags(allocate, ())
    _add_list(allocate, "--yield", "Y", "the least yield allowed, such as 0.9973 or 99.73%%")
    for sub in (optimize, allocate):
        sub.add_argument("--explain", action="store_true", help="say what limits the yield there")
    estimate.add_argument(
        "--explain",
        action=argparse.BooleanOptionalAction,
        default=argparse.SUPPRESS,
        help="say what limits the yield (default, unless monte-carlo, --samples or --model)",
    )

    data = "DATA", "files or folders of measured parts: CSV, Excel, QIF or Q-DAS"
    fit = command("fit", "show the capability of measured parts", *data)
    fit.add_argument("-o", "--output", metavar="PROBLEM.toml", help="write a problem file to edit")
    return parser


def _add_list(group: argparse._ActionsContainer, flag: str, metavar: str, summary: str) -> None:
    group.add_argument(flag, nargs="+", action="append", metavar=metavar, help=summary)


def _add_simulation_flags(sub: argparse.ArgumentParser, methods: Sequence[str]) -> None:
    if methods:
        sub.add_argument("--method", default="auto", help=f"{', '.join(methods)} (default: auto)")
    sub.add_argument(
        "--model", metavar="MODULE:NAME", help="import a yieldopt.Model, running its code"
    )
    sub.add_argument("--report", metavar="OUT.html", help="write a self-contained page")
    sub.add_argument(
        "--precision",
        type=float,
        metavar="P",
        help="half-width of the 95%% interval, relative to the smaller of yield and failures",
    )
    sub.add_argument("--budget", type=_count, metavar="N", help="the most parts to simulate")
    sub.add_argument("--seed", type=int, metavar="N", dest="rng", help="repeats a run")
    sub.add_argument("--workers", type=_count, metavar="N", help="threads (default: all cores)")
    sub.add_argument("--scheduler", metavar="ADDRESS", help="do the work on this Dask cluster")
    sub.add_argument(
        "--checkpoint", metavar="FILE", help="keep a model's calls here, and resume from them"
    )


def _add_measurement_flags(sub: argparse.ArgumentParser) -> None:
    group = sub.add_argument_group("measured parts")
    _add_list(group, "--exclude", "PART", "parts to leave out")
    _add_list(group, "--ignore", "NAME", "characteristics to leave out")
    _add_list(group, "--adjust", "NAME", "characteristics whose mean can be moved")
    group.add_argument("--face", help="the face whose holes move (default: the one with most)")
    group = sub.add_argument_group("where a file of measurements is ambiguous")
    for item in fields(ReadOptions):
        summary = item.metadata["help"].replace("%", "%%")
        group.add_argument(f"--{item.name.replace('_', '-')}", help=summary)
