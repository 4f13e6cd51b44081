"""Reads the one sheet of a workbook that holds the measurements, and any that list their limits."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from yieldopt import _limits
from yieldopt._errors import ProblemError, suggestion
from yieldopt._measurements.readers.merge import Source, merge
from yieldopt._measurements.readers.options import ReadOptions
from yieldopt._measurements.table import Table
from yieldopt._wording import listed, quoted

from .archive import check_archive, unreadable
from .formulas import mark_failed_formulas
from .frames import grid_of_columns
from .layout import read_grid
from .spec_cells import FailedFormulaError


def read_workbook(path: Path, options: ReadOptions) -> Table:
    tables: dict[str, Table] = {}
    refused: dict[str, ProblemError] = {}
    sheets, skipped = _load(path, options.sheet)
    failures = mark_failed_formulas(path, sheets)
    for name, rows in sheets.items():
        try:
            tables[name] = read_grid(grid_of_columns(list(np.array(rows, object).T)), options)
        except ProblemError as error:
            refused[name] = error
    # A sheet full of numbers that cannot be read may well be the one that was meant.
    for name, refusal in refused.items():
        numeric_rows = sum(any(type(cell) in (int, float) for cell in row) for row in sheets[name])
        if (
            len(sheets) == 1
            or isinstance(refusal, FailedFormulaError)
            or (
                numeric_rows >= 3
                and not any(len(table.parts) >= numeric_rows for table in tables.values())
            )
        ):
            hint = "" if len(sheets) == 1 else " (or set sheet to read another)"
            raise ProblemError(f"sheet {name!r}: {refusal}{hint}")
    measured = [name for name, table in tables.items() if table.parts] or list(tables)
    if not measured:
        raise ProblemError("no sheet holds a table of numbers")
    if len(measured) > 1:
        raise ProblemError(f"several sheets hold tables ({quoted(measured)}); set sheet to one")
    chosen = measured[0]
    names = tables[chosen].characteristics.keys()
    lists = [n for n in tables if n != chosen and names & tables[n].characteristics.keys()]
    table = merge([Source(f"sheet {name!r}", tables[name]) for name in (chosen, *lists)])
    skipped += [repr(name) for name in sheets if name not in (chosen, *lists)]
    notes = [f"read sheet {chosen!r}, and left out {listed(skipped)}"] if skipped else []
    notes += [f"took limits from sheet {name!r}" for name in lists]
    notes += [failures[name] for name in (chosen, *lists) if name in failures]
    return replace(table, warnings=(*notes, *table.warnings))


def _load(path: Path, wanted: str | None) -> tuple[dict[str, list[list[Any]]], list[str]]:
    """The rows of each sheet that is worth reading, and the names of hidden ones."""
    try:
        import python_calamine as calamine
    except ModuleNotFoundError:
        raise ProblemError(
            "reading a workbook needs: pip install python-calamine (or save it as CSV)"
        ) from None
    except ImportError as error:
        raise ProblemError(
            f"python-calamine, which reads workbooks, does not load ({error}); "
            "install it again, or save the sheet as CSV"
        ) from None
    check_archive(path)
    try:
        with path.open("rb") as file:
            book = calamine.CalamineWorkbook.from_filelike(file)
        sheets = [s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
        names = [s.name for s in sheets if s.visible == calamine.SheetVisibleEnum.Visible]
        hidden = [f"{s.name!r} (hidden)" for s in sheets if s.name not in names]
        if wanted:
            names, hidden = [_find(wanted, [sheet.name for sheet in sheets])], []
        rows, size = {}, 0
        for name in names:
            sheet = book.get_sheet_by_name(name)
            size += (sheet.end[0] + 1) * (sheet.end[1] + 1) if sheet.end else 0
            _limits.SHEET_CELLS.check(size, f"sheet {name!r}")
            rows[name] = sheet.to_python(skip_empty_area=False)
    except OverflowError:
        raise ProblemError(
            "a cell formatted as a time holds too large a number; format it as a number"
        ) from None
    except BaseException as error:
        # A panic in Rust has no class that can be imported.
        if isinstance(error, calamine.CalamineError) or type(error).__name__ == "PanicException":
            raise unreadable(error) from None
        raise
    return {name: cells for name, cells in rows.items() if cells and cells[0]}, hidden


def _find(wanted: str, names: list[str]) -> str:
    for name in names:
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise ProblemError(f"there is no sheet {wanted!r}{suggestion(wanted, names)}")
