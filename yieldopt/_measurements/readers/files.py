"""Which files a path, a folder or a pattern stands for, and what format each is in."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from yieldopt._errors import ProblemError, suggestion
from yieldopt._measurements.readers.globs import matches, not_too_many
from yieldopt._measurements.readers.notes import Notes
from yieldopt._measurements.readers.text import decode

_EXTENSIONS = {
    "qif": ".qif",
    "qdas": ".dfq .dfd .dfx .dfb",
    "workbook": ".xlsx .xlsm .xls .xlsb .ods",
    "table": ".csv .tsv .tab",
    "problem": ".toml",
}
_FORMATS = {suffix: name for name, suffixes in _EXTENSIONS.items() for suffix in suffixes.split()}
_MAYBE_TABLES = (".txt", ".dat", ".asc", ".prn", "")
_TOML_START = re.compile(r"""\[\[?[\w."' -]+\]\]?\s*(#.*)?$|[\w."'-]+\s*=""")


def format_of(path: Path) -> str | None:
    """A key of `_EXTENSIONS`, or None for a file that shows no sign of any."""
    suffix = path.suffix.lower()
    if suffix == ".xls":  # as many instruments name their text files
        return "table" if _format_by_content(path) == "table" else "workbook"
    if suffix in _FORMATS:
        return _FORMATS[suffix]
    found = _format_by_content(path)
    return None if found == "table" and suffix not in _MAYBE_TABLES else found


def _format_by_content(path: Path) -> str | None:
    try:
        if not path.is_file():  # a pipe can be read only once
            return None
        with path.open("rb") as file:
            head = file.read(8192)
    except OSError:
        return None
    if head.startswith(b"PK\x03\x04"):
        return "workbook" if b"xl/" in head else None
    try:
        text = decode(head, None).lstrip()
    except ProblemError:  # cut in the middle of a character
        text = head.replace(b"\0", b"").decode("ascii", errors="ignore").lstrip()
    if text.startswith("<"):
        return "qif" if "QIFDocument" in text else None
    if re.match(r"K\d{4}[ /]", text):
        return "qdas"
    lines = [line.strip() for line in text.splitlines() if line.strip()[:1] not in ("", "#")]
    if "\0" in text or not lines:
        return None
    if _TOML_START.match(lines[0]):
        return "problem"
    rows = sum(bool(re.search(r"\d.*[,;\t]|[,;\t].*\d|^[\d\s.+-]+$", line)) for line in lines)
    return "table" if rows >= len(lines) / 2 else None


def is_pattern(path: Path) -> bool:
    return bool(re.search(r"[*?[]", str(path))) and not os.path.exists(path)


def expand(path: Path, notes: Notes) -> list[Path]:
    if is_pattern(path):
        found = matches(path)
    elif path.is_dir():
        found = not_too_many(path.iterdir(), path)
    elif path.exists():
        return [path]
    else:
        near = [other.name for other in path.parent.glob("*")]
        hint = suggestion(path.name, near)
        raise ProblemError(f"{path}: there is no such file{hint if hint.endswith('?') else ''}")
    files = []
    for file in sorted(found, key=run_order):
        if file.name.startswith((".", "~$")):  # hidden files, and Excel's locks
            continue
        kind = format_of(file)
        if kind == "problem":
            continue
        if kind and file.is_file() and not _is_side_file(file):
            files.append(file)
        else:
            notes.add("passed over, as not files of measurements", file.name)
    if not files:
        raise ProblemError(f"{path}: no file of measurements (QIF, Q-DAS, CSV or Excel) is there")
    return files


def run_order(path: Path) -> list[str | int]:
    """Part 2 comes before part 10."""
    pieces = re.split(r"(\d+)", str(path).casefold())
    return [int(piece) if index % 2 else piece for index, piece in enumerate(pieces)]


def in_run_order(paths: Iterable[Path]) -> list[Path]:
    """Names that differ only in their numbers are sorted, since a shell lists 10 before 2."""
    series: dict[str, list[Path]] = {}
    for path in paths:
        series.setdefault(re.sub(r"\d+", "0", str(path).casefold()), []).append(path)
    return [path for members in series.values() for path in sorted(members, key=run_order)]


def _is_side_file(path: Path) -> bool:
    """Calypso writes a header and a list of features beside each table of characteristics."""
    table = re.sub(r"_(hdr|fet)\.txt$", "_chr.txt", path.name)
    return table != path.name and path.with_name(table).exists()
