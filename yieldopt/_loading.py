"""Reads a problem from a problem file, or from files of measurements."""

import codecs
import glob
import os
import re
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from yieldopt import _limits
from yieldopt._errors import ProblemError
from yieldopt._problem import entries
from yieldopt._problem.model import Model
from yieldopt._problem.problem import Problem

FilePath = str | os.PathLike[str]

# What a line that is not TOML may hold, and the mend. The first that matches is offered.
_SLIPS = {
    r"[\u00a0\u2007\u202f\u200b]": "retype its spaces, since one is a no-break or zero-width space",
    r"[\u2018\u2019\u201c\u201d]": "use straight quotes",
    r"^[^}]*\{[^}]*$": "keep { ... } on one line",
    r"[-=\[,]\s*\.\d": "write a digit before the point, as in 0.5",
    r"=\s*-?\d+,\d": "the decimal mark is a point",
    r"=\s*(?!inf\b)[^\W\d]|\d\s*%\s*([,}\]]|$)": "formulas, words and percentages go in quotes",
}
# tomllib's memory grows with the square of a key's length, and Python cannot print a huge number.
_KEY_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
_EXCESSES = {
    _limits.KEY_PARTS: rf"[\n\[{{,](?:{_KEY_PART}\.){{{_limits.KEY_PARTS.most + 1}}}",
    _limits.DIGITS: rf"[=\[,]\s*+[-+]?(?:0[xob])?[\da-fA-F_]{{{_limits.DIGITS.most + 1}}}",
}


def load(
    path: FilePath | Sequence[FilePath], *, model: Model | None = None, **options: Any
) -> Problem:
    """The problem in a TOML file, or in measurement files that carry their limits.

    `options` are the keys of `[measurements]`, and override a problem file's. Reading never runs
    code.
    """
    paths = list(path) if isinstance(path, list | tuple) else [path]
    if not paths or not all(isinstance(item, str | os.PathLike) for item in paths):
        raise entries.wrong("path", "the name of a problem file or of measurement files", path)
    first: Any = paths[0]
    options = {key: value for key, value in options.items() if value is not None}
    if Path(first).suffix.lower() != ".toml" and (len(paths) > 1 or _is_measured(first)):
        if model is not None:
            raise ProblemError(
                f"{first}: a model needs a problem file, to state limits on its outputs"
            )
        return _load_measurements(paths if len(paths) > 1 else first, options)
    if len(paths) > 1:
        raise ProblemError(f"{first}: give one problem file, or else only measurement files")
    return _load_problem(first, options, model)


def measurements_named(path: Path) -> list[Path]:
    """The files, folders or globs that a problem file's `[measurements]` names, if any."""
    with suppress(ProblemError, OSError, KeyError):
        if path.is_file() and not _is_measured(path):
            named = _with_options(_parse(_read_text(path)), path.parent, {})["measurements"]["file"]
            return [Path(name) for name in (named if isinstance(named, list) else [named])]
    return []


def _is_measured(path: FilePath) -> bool:
    from yieldopt._measurements.readers.read import is_measurement_file

    return is_measurement_file(path)


def _load_measurements(data: Any, options: dict[str, Any]) -> Problem:
    from yieldopt._measurements.measured import OPTIONS, from_table
    from yieldopt._measurements.selection import selected

    entries.table(options, "options", OPTIONS)
    adjust, face = options.pop("adjust", None), options.pop("face", None)
    table = selected(data, **options)
    try:
        return Problem._from_fit(*from_table(table, {}, adjust, face, data))
    except ProblemError as error:
        place = f"{data[0]} and others" if isinstance(data, list) else data
        raise ProblemError(f"{place}: {error}") from None


def _with_options(source: dict[str, Any], folder: Path, options: dict[str, Any]) -> dict[str, Any]:
    if "measurements" not in source:
        if options:
            raise ProblemError(
                f"the option {next(iter(options))} is for measurements, and there is no "
                "[measurements] here"
            )
        return source
    section = entries.table(source["measurements"], "measurements") | options
    if "file" in section and "file" not in options:
        given = section["file"]
        names = given if isinstance(given, list) else [given]
        files = [_beside(folder, entries.text(name, "measurements.file")) for name in names]
        section["file"] = files if isinstance(given, list) else files[0]
    return source | {"measurements": section}


def _beside(folder: Path, name: str) -> str:
    """Only the name may be a glob: brackets in the folder's path are just brackets."""
    is_literal = glob.escape(name) == name or os.path.exists(folder / name)
    return str(Path(folder if is_literal else glob.escape(str(folder)), name))


def _load_problem(path: FilePath, options: dict[str, Any], model: Model | None) -> Problem:
    try:
        source = _parse(_read_text(Path(path)))
        return Problem.from_dict(_with_options(source, Path(path).parent, options), model=model)
    except OSError as error:
        raise ProblemError(f"{path}: cannot read the file: {error.strerror}") from None
    except RecursionError:
        raise ProblemError(f"{path}: lists or tables are nested too deep") from None
    except ProblemError as error:
        raise ProblemError(f"{path}: {error}") from None


def _parse(text: str) -> dict[str, Any]:
    for limit, excess in _EXCESSES.items():
        if found := re.search(excess, f"\n{text}"):
            line = text.count("\n", 0, found.end() - 1) + 1
            limit.check(limit.most + 1, f"line {line}")
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise ProblemError(f"not valid TOML: {error}{_about_line(text, str(error))}") from None


def _about_line(text: str, message: str) -> str:
    """The line that TOML's message points at, since it names the entry, and a likely mend."""
    place = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
    if "overwrite" in message or "twice" in message:
        mend = "; this name is given twice"
    else:
        unquoted = re.sub(r'"[^"]*"|#.*', '""', line[:2000])
        mend = next((f"; {m}" for slip, m in _SLIPS.items() if re.search(slip, unquoted)), "")
    return f" in {line if len(line) <= 70 else line[:67] + '...'!r}{mend}"


def _read_text(path: Path) -> str:
    raw = _limits.read_bytes(path, _limits.PROBLEM_BYTES)
    marked_utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if marked_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise ProblemError(f"line {line} is not UTF-8 text; save the file as UTF-8") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")
