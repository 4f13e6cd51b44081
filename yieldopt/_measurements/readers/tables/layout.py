"""Decides how a table is laid out, and reads it that way."""

from dataclasses import replace

import numpy as np

from yieldopt._errors import ProblemError
from yieldopt._measurements.readers.options import ReadOptions
from yieldopt._measurements.table import Table

from .clues import (
    has_repeated_parts,
    has_spec_rows,
    is_transposed,
    name_columns,
    repeats,
    value_column,
)
from .grid import Grid
from .header import find_header, headings
from .hole_rows import quantity, read_hole_rows
from .long import read_long
from .numbers import find_marks, looks_numeric
from .sheet import Sheet
from .transposed import turned
from .wide import read_wide
from .words import SERIALS, SPECS, split_spec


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
    if layout == "wide" or (not layout and has_spec_rows(sheet)):
        return read_wide(sheet)
    names = name_columns(sheet)
    if layout != "transposed" and names:
        if len({quantity(split_spec(n)[1] or n) for n in sheet.names} & set("xyz")) > 1 and (
            sheet.roles[names[0]] in ("hole", "feature") or has_repeated_parts(sheet)
        ):
            return read_hole_rows(sheet, names[0])
        if (value := value_column(sheet, names)) is not None:
            return read_long(sheet, names, value)
        if sheet.roles[names[0]] in ("hole", "feature") and sheet.columns("serial", "part"):
            return read_hole_rows(sheet, names[0])
    if layout == "long":
        raise ProblemError(
            "a long table needs columns headed 'characteristic' and 'value', or 'hole', 'x' and 'y'"
        )
    if layout or is_transposed(sheet, names):
        if not layout and any(repeats(sheet, c) for c in sheet.columns("serial", "part")):
            raise ProblemError(
                "parts and characteristics both repeat down the rows, but no column is headed "
                "'value'; head the measured values so"
            )
        if not sheet.columns("", "value", *SERIALS, *SPECS):
            raise ProblemError(
                "this is a report of statistics, with no measured parts and no limits; "
                "export the values of each part"
            )
        return read_wide(
            turned(
                sheet, header, names if names and (names[0] < 3 or sheet.roles[names[0]]) else [0]
            )
        )
    return read_wide(sheet)
