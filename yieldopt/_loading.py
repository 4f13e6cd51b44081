"""Reads a problem from a file."""

import codecs
import os
import tomllib
from pathlib import Path

from yieldopt._errors import ProblemError
from yieldopt._problem.problem import Problem


def load(path: str | os.PathLike[str]) -> Problem:
    """The problem in a TOML file. Reading it never runs code."""
    try:
        return Problem.from_dict(tomllib.loads(_read_text(Path(path))))
    except OSError as error:
        raise ProblemError(f"{path}: cannot read the file: {error.strerror}") from None
    except tomllib.TOMLDecodeError as error:
        raise ProblemError(f"{path}: not valid TOML: {error}") from None
    except RecursionError:
        raise ProblemError(f"{path}: lists or tables are nested too deep") from None
    except ProblemError as error:
        raise ProblemError(f"{path}: {error}") from None


def _read_text(path: Path) -> str:
    raw = path.read_bytes()
    marked_utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if marked_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise ProblemError(f"line {line} is not UTF-8 text; save the file as UTF-8") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")
