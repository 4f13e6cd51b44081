"""Finds the separator of a text table, and cuts it into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable

from yieldopt._errors import ProblemError

from .grid import CELL_END, Grid, grid_of_lines
from .numbers import looks_numeric

_LINES, _WIDTH = 200, 4000  # of the corner of the text that shows its separator
_COMMON = 0.6  # the first mark on this share of the lines of the commonest is the separator
_DECLARED = re.compile(r'"?sep=(.)"?[;,\t]*(?=\n)', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_LIST_COMMA = re.compile(r"(?<!\d),|,(?!\d)|,[^\s,]*,")


def split(text: str, separator: str | None) -> tuple[Grid, str]:
    """The grid, and the separator that was used."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if re.search("[\0-\x08]", text[:4096]):
        raise ProblemError("this is not a text table; save it as CSV or xlsx, or set encoding")
    if declared := _DECLARED.match(text):
        separator, text = separator or declared[1], text[declared.end() :]
    separator = separator or _find_separator(text)
    if separator == " ":
        return grid_of_lines(_split_at_spaces(text), CELL_END), separator
    if '"' in text or not separator.isascii():
        return grid_of_lines("\n".join(_unquote(text, separator)), CELL_END), separator
    return grid_of_lines(text, separator), separator


def _unquote(text: str, separator: str) -> Iterable[str]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            line = CELL_END.join(row)
            if "\n" in line and _swallows_rows(row, separator):
                raise csv.Error("a quotation mark is not closed")
            yield line.replace("\n", " ") + "\n" * (reader.line_num - start)
            start = reader.line_num + 1
    except csv.Error as error:
        raise ProblemError(f"row {start}: {error}; check its quotation marks") from None


def _swallows_rows(row: list[str], separator: str) -> bool:
    inner = (line.split(separator) for cell in row for line in cell.split("\n")[1:])
    return any(len(cells) >= max(len(row), 2) and any(map(looks_numeric, cells)) for cells in inner)


def _find_separator(text: str) -> str:
    lines = [line for line in text.split("\n", _LINES)[:_LINES] if line.strip() and line[0] != "#"]
    lines = _QUOTED.sub("q", "\n".join(line[:_WIDTH] for line in lines)).split("\n")
    counts = {mark: sum(mark in line.strip(" ") for line in lines) for mark in "\t;|,"}
    if _commas_are_decimal(lines):
        counts[","] = 0
    numeric = [line for line in lines if any(map(looks_numeric, line.split()))]
    spaced = sum(len(line.split()) > 1 for line in numeric)
    for mark, count in counts.items():
        if count and count >= _COMMON * max(*counts.values(), spaced):
            return mark
    # Else one column, where "10.02 mm" is one cell.
    several = sum(len(line.split()) > 1 and not looks_numeric(line) for line in numeric)
    return " " if several > len(numeric) / 2 else CELL_END


def _commas_are_decimal(lines: list[str]) -> bool:
    """Whether, from the header on, each comma stands within a number."""
    for index, line in enumerate(lines):
        if any("," in word and looks_numeric(word) for word in line.split()):
            return not any(map(_LIST_COMMA.search, lines[max(index - 1, 0) :]))
    return False


def _split_at_spaces(text: str) -> str:
    """Spaces cannot mark an empty cell, so every row of numbers must be as long as the rest."""
    lines = [line.strip() for line in text.replace("\t", "  ").split("\n")]
    if '"' in text:
        rows = "\n".join(_unquote("\n".join(lines), " ")).split("\n")
    else:
        rows = [CELL_END.join(line.split()) for line in lines]
    counts = [row.count(CELL_END) + 1 if row else 0 for row in rows]
    width = Counter(filter(None, reversed(counts))).most_common(1)[0][0] if any(counts) else 0
    started = False
    for index, (row, count) in enumerate(zip(rows, counts, strict=True)):
        if not count or (started and count == width) or row.startswith("#"):
            continue
        cells = re.split(r" {2,}", lines[index])
        if count > width == len(cells):  # aligned columns, with spaces within names
            rows[index] = CELL_END.join(cells)
        elif not any(map(looks_numeric, row.split(CELL_END))):
            below = rows[index + 1].split(CELL_END)[0] if index + 1 < len(rows) else ""
            if count == width - 1 and below == "1":  # R leaves its row names without a heading
                rows[index] = CELL_END + row
            elif count != width:
                rows[index] = lines[index]
        elif count == width:
            started = started or all(map(looks_numeric, row.split(CELL_END)[1:]))
            started = started or counts[max(index - 1, 0) : index] == [width]
        elif started or width in counts[:index]:
            raise ProblemError(
                f"row {index + 1} has {count} cells between spaces where most have {width}; "
                "write NA in empty cells and quote names with spaces, or set separator"
            )
        else:
            rows[index] = lines[index]
    return "\n".join(rows)
