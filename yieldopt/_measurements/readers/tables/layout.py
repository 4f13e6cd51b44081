"""Decides how a table is laid out, and reads it that way."""

import re
from dataclasses import replace

import numpy as np

from yieldopt._errors import ProblemError
from yieldopt._measurements.readers.options import ReadOptions
from yieldopt._measurements.table import Table

from .grid import Grid
from .header import find_header, headings
from .hole_rows import quantity, read_hole_rows
from .long import is_calypso, read_long
from .numbers import find_marks, looks_numeric
from .sheet import Sheet
from .transposed import turned
from .wide import read_wide
from .words import NAMES, SERIALS, SPECS, role, split_spec


def read_grid(
    grid: Grid, options: ReadOptions, separator: str = "", *, starts_with_header: bool = False
) -> Table:
    if not grid.height:
        raise ProblemError("the table is empty")
    header = 0 if starts_with_header else find_header(grid)
    names, top = ([""] * grid.width, 0) if header is None else headings(grid, header)
    rows = np.arange(0 if header is None else header + 1, grid.height)
    warnings: list[str] = []
    marks = find_marks(grid, options.decimal, separator, warnings)
    sheet = Sheet(grid, names, rows, marks, options)
    sheet.warnings, sheet.above = warnings, list(range(top))
    sheet.drop_repeated_headers()
    if separator and header is not None:
        _refuse_long_rows(sheet, separator)
    table = _read(sheet, header)
    if not sheet.above:
        return table
    sheet.warnings = []
    sheet.warn_of_rows(sheet.above, "above the headings")
    title = " ".join(filter(None, grid.row(sheet.above[0]))).lstrip("# ")
    return replace(table, title=title, warnings=(*sheet.warnings, *table.warnings))


def _refuse_long_rows(sheet: Sheet, separator: str) -> None:
    """A separator within a value moves all later cells under the wrong headings."""
    last = max((column for column, name in enumerate(sheet.names) if name), default=0)
    if last + 1 == sheet.grid.width:
        return
    beyond = sheet.rows[sheet.grid.filled((sheet.rows, slice(last + 1, None))).any(axis=1)]
    for row in beyond[:100].tolist():
        cells = sheet.grid.row(row)
        if cells[last] and looks_numeric(cells[last + 1]):
            mend = "quote numbers with a decimal comma" if separator == "," else "check separator"
            raise ProblemError(
                f"{sheet.grid.row_place(row)} has more cells than there are headings; "
                f"give each column a heading, or {mend}"
            )


def _read(sheet: Sheet, header: int | None) -> Table:
    layout = sheet.options.layout
    if layout == "wide" or (not layout and _has_spec_rows(sheet)):
        return read_wide(sheet)
    names = _name_columns(sheet)
    if layout != "transposed" and names:
        if len({quantity(split_spec(n)[1] or n) for n in sheet.names} & set("xyz")) > 1 and (
            sheet.roles[names[0]] in ("hole", "feature") or _repeats(sheet, names[0])
        ):
            return read_hole_rows(sheet, names[0])
        if (value := _value_column(sheet, names)) is not None:
            return read_long(sheet, names, value)
        if sheet.roles[names[0]] in ("hole", "feature") and sheet.columns("serial", "part"):
            return read_hole_rows(sheet, names[0])
    if layout == "long":
        raise ProblemError(
            "a long table needs columns headed 'characteristic' and 'value', or 'hole', 'x' and 'y'"
        )
    if layout or _is_transposed(sheet, names):
        if not layout and any(_repeats(sheet, c) for c in sheet.columns("serial", "part")):
            raise ProblemError(
                "parts and characteristics both repeat down the rows, but no column is headed "
                "'value'; head the measured values so"
            )
        return read_wide(
            turned(
                sheet, header, names if names and (names[0] < 3 or sheet.roles[names[0]]) else [0]
            )
        )
    return read_wide(sheet)


def _has_spec_rows(sheet: Sheet) -> bool:
    """Whether the first column holds labels such as LSL, and the headings do not."""
    labels = sheet.grid.labels(np.r_[sheet.rows[:12], sheet.rows[-12:]], 0)[0]
    found = {role(label) for label in labels} & set(SPECS) - {"max", "min", "upper", "lower"}
    return bool(found - {"unit"}) and not sheet.columns("nominal", "value")


def _repeats(sheet: Sheet, column: int) -> bool:
    return len(sheet.labels(column)[0]) < len(sheet.rows)


def _name_columns(sheet: Sheet) -> list[int]:
    """Those that may name the characteristics, from the general to the particular."""
    if is_calypso(sheet):
        return [[name.lower() for name in sheet.names].index("id")]
    named = sheet.columns("hole", "feature")[:1] + sheet.columns("characteristic")[:1]
    named = [column for column in named if not _is_measured(sheet, column)]
    if not named:
        candidates = [
            column
            for column in [*sheet.columns("name", "index"), *sheet.columns("")[:20]]
            if sheet.sample(column) and not sheet.is_numeric(column)
        ]
        named = candidates[:1]
    return named + sheet.columns("axis")[:1]


def _is_measured(sheet: Sheet, column: int) -> bool:
    """As a wide table's "Bohrung" or "Dimension" is."""
    sample = sheet.sample(column)
    has_decimals = sheet.is_numeric(column) and not all(map(str.isdecimal, sample))
    return has_decimals and not sheet.columns("value")


def _value_column(sheet: Sheet, names: list[int]) -> int | None:
    is_named = sheet.roles[names[0]] in NAMES
    others = [c for c in sheet.columns("") if c not in names]
    if len(others) > 60:
        return None
    others = [c for c in others if sheet.is_numeric(c)]
    values = [c for c in sheet.columns("value", "result") if sheet.is_numeric(c)]
    values = values or sheet.columns("value")
    has_repeated_parts = any(_repeats(sheet, c) for c in sheet.columns(*SERIALS)[:1])
    if not values:
        is_only = is_named and len(others) == 1 and not quantity(sheet.names[others[0]])
        return others[0] if is_only and has_repeated_parts else None
    if len(sheet.columns("value")) > 1 and not has_repeated_parts:
        return None  # a column for each part
    if is_named or is_calypso(sheet) or sheet.options.layout:
        return values[0]
    is_part = sheet.roles[names[0]] == "index" and not sheet.columns("serial", "part")
    if (
        sheet.columns("nominal")
        and not sheet.columns("serial", "part")
        and not _is_series(sheet.sample(names[0]))
    ):
        return values[0]
    if has_repeated_parts and not is_part and (not others or sheet.columns("nominal")):
        return values[0]
    if not others and _repeats(sheet, names[0]) and len(sheet.labels(names[0])[0]) > 1:
        raise ProblemError(
            f"{sheet.describe(names[0])} may name characteristics, or only describe the parts; "
            "set layout to 'long' or 'wide'"
        )
    return None


def _is_series(labels: list[str]) -> bool:
    """Whether they differ only in their digits, as serials do."""
    stems = {re.sub(r"\d+", "0", label) for label in labels if not role(label)}
    return len(stems) == 1 and "0" in stems.pop()


def _is_transposed(sheet: Sheet, names: list[int]) -> bool:
    if names and sheet.roles[names[0]] in NAMES:
        labels = sheet.sample(names[0])
        return len(names) > 1 or not len(set(labels)) == 1 < len(labels)
    limits = [c for c in sheet.columns(*SPECS) if sheet.roles[c] not in ("max", "min", "unit")]
    if names and limits and not sheet.columns("serial", "part"):
        varies = any(len(set(sheet.sample(c))) > 1 for c in limits)
        is_list = not any(c > names[0] for c in sheet.columns("", "value"))
        if is_list or _are_parts(sheet) or (varies and sheet.columns("nominal", "upper limit")):
            return True
    labels = sheet.sample(0)
    if not labels or sheet.is_numeric(0) or len(set(labels)) < len(labels):
        return False
    if sheet.roles[0] not in ("", "name", *SERIALS) or (
        _is_series(labels) and _are_serials(labels)
    ):
        return False
    if _are_parts(sheet):
        if _is_series(labels) and sheet.roles[0] in SERIALS and sheet.names[1].isdecimal():
            raise _either_way()
        sheet.warnings.append("each column was read as a part; set layout to 'wide' if each row is")
        return True
    has_words = sum(not re.search(r"\d", label) and len(label) > 2 for label in labels)
    if has_words > len(labels) / 2 and len(sheet.names) > 2 and _is_series(sheet.names[1:]):
        raise _either_way()
    return False


def _either_way() -> ProblemError:
    return ProblemError(
        "cannot tell whether the parts are the rows or the columns; "
        "set layout to 'wide' (a row for each part) or 'transposed'"
    )


def _are_parts(sheet: Sheet) -> bool:
    names = [name for name in sheet.names[1:200] if not role(name)]
    return len(names) > 1 and _is_series(names) and _are_serials(names)


def _are_serials(series: list[str]) -> bool:
    """Whether they read like "1, 2, 3" or "Part 1, Part 2"."""
    stem = re.sub(r"[\d\W_]+$", "", series[0])
    return not stem or role(stem) in (*SERIALS, "value")
