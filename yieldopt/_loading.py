"""Reads a problem from a file."""

import codecs
import os
import re
import tomllib
from pathlib import Path
from typing import Any

from yieldopt._errors import ProblemError
from yieldopt._problem import entries
from yieldopt._problem.problem import Problem

# What a line that is not TOML may hold, and the mend. The first that matches is offered.
_SLIPS = {
    r"[\u00a0\u2007\u202f\u200b]": "retype its spaces, since one is a no-break or zero-width space",
    r"[\u2018\u2019\u201c\u201d]": "use straight quotes",
    r"^[^}]*\{[^}]*$": "keep { ... } on one line",
    r"[-=\[,]\s*\.\d": "write a digit before the point, as in 0.5",
    r"=\s*-?\d+,\d": "the decimal mark is a point",
    r"=\s*(?!inf\b)[^\W\d]|\d\s*%\s*([,}\]]|$)": "formulas, words and percentages go in quotes",
}


def load(path: str | os.PathLike[str]) -> Problem:
    """The problem in a TOML file. Reading it never runs code."""
    if not isinstance(path, str | os.PathLike):
        raise entries.wrong("path", "the name of a problem file", path)
    try:
        return Problem.from_dict(_parse(_read_text(Path(path))))
    except OSError as error:
        raise ProblemError(f"{path}: cannot read the file: {error.strerror}") from None
    except RecursionError:
        raise ProblemError(f"{path}: lists or tables are nested too deep") from None
    except ProblemError as error:
        raise ProblemError(f"{path}: {error}") from None


def _parse(text: str) -> dict[str, Any]:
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
        unquoted = re.sub(r'"[^"]*"|#.*', '""', line)
        mend = next((f"; {m}" for slip, m in _SLIPS.items() if re.search(slip, unquoted)), "")
    return f" in {line if len(line) <= 70 else line[:67] + '...'!r}{mend}"


def _read_text(path: Path) -> str:
    raw = path.read_bytes()
    marked_utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if marked_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise ProblemError(f"line {line} is not UTF-8 text; save the file as UTF-8") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")
