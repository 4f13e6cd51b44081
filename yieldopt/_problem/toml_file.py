"""Reads a TOML file, and explains what is wrong with one."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from yieldopt import _limits
from yieldopt._errors import ProblemError

# What a line that is not TOML may hold, and the mend. The first that matches is offered.
_MISTAKES = {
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


def read_toml(path: Path) -> dict[str, Any]:
    text = _read_text(path)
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
        mend = next((f"; {m}" for rule, m in _MISTAKES.items() if re.search(rule, unquoted)), "")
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
