"""A table with a row for each part and a column for each characteristic."""

import re

import numpy as np

from yieldopt import _limits
from yieldopt._errors import ProblemError
from yieldopt._measurements.table import Table
from yieldopt._types import Floats
from yieldopt._wording import listed, quoted

from .assembly import assemble
from .labels import distinct, serial_column
from .numbers import Numbers, looks_numeric
from .sheet import SAMPLE, Sheet
from .special_rows import refuse_second_table, take_special_rows
from .specs import Measured, Spec
from .strays import stray_rows
from .wide_specs import find_spec_columns, state_columns, state_rows
from .words import NAMES, SERIALS

_LABELS = (*SERIALS, "item", "name", "note", "result")
_DIGIT = re.compile(r"\d")
_LABEL_WORD = re.compile(r"serial|serien|[ _.-](?:id|n[or]\.?|number|#|code)$|nummer$", re.I)


def read_wide(sheet: Sheet) -> Table:
    _limits.COLUMNS.check(sheet.grid.width)
    spec_rows = take_special_rows(sheet)
    sheet.select_item()
    spec_columns = find_spec_columns(sheet)
    limited = {
        column
        for row, (found, _) in spec_rows.items()
        for column, cell in enumerate(sheet.grid.row(row))
        if found != "unit" and looks_numeric(cell.lstrip("±"))
    }
    read: dict[int, Numbers] = {}
    skipped: dict[int, str] = {}
    for column in range(sheet.grid.width):
        if column not in spec_columns:
            numbers = _measured(sheet, column, column in limited)
            if isinstance(numbers, str):
                skipped[column] = numbers
            else:
                read[column] = numbers
    if not read:
        raise ProblemError(
            f"found no column of measured values among {listed(map(sheet.describe, skipped))}; "
            "check separator and layout"
        )
    _drop_rows_without_values(sheet, read)
    _drop_strays(sheet, read, skipped)
    parts = _parts(sheet, skipped)
    for reason in dict.fromkeys(skipped.values()):
        sheet.warn_of_columns((c for c in skipped if skipped[c] == reason), reason)
    specs = {column: Spec(cell_units=set(numbers.units)) for column, numbers in read.items()}
    for column, numbers in read.items():
        sheet.report(column, numbers)
    state_rows(sheet, spec_rows, specs)
    state_columns(sheet, spec_columns, specs)
    if unnamed := [sheet.grid.column_place(c) for c in read if not sheet.names[c]]:
        sheet.warnings.append(f"named by their place, for want of a heading: {listed(unnamed)}")
    if summaries := [sheet.names[c] for c in read if sheet.roles[c] == "summary"]:
        sheet.warnings.append(f"read as measured, though named like summaries: {quoted(summaries)}")
    headings = (sheet.names[column] or sheet.grid.column_place(column) for column in read)
    names = distinct(headings, "name", sheet.warnings)
    measured = {n: Measured(read[c].values, specs[c]) for n, c in zip(names, read, strict=True)}
    return assemble(sheet, parts, measured)


def _measured(sheet: Sheet, column: int, has_limits: bool) -> Numbers | str:
    """A column's numbers, or why it holds no characteristic."""
    name, found = sheet.names[column], sheet.roles[column]
    if found == "date" and not has_limits:
        return "of dates or times"
    sample = sheet.sample(column)
    # Parsing each distinct remark of a long column would be slow.
    if len(sheet.rows) > SAMPLE and len(sample) > 20 and not any(map(looks_numeric, sample)):
        below = sheet.grid.labels(sheet.rows[:: len(sheet.rows) // SAMPLE], column)[0]
        if not any(map(looks_numeric, below)):
            return "of text"
    numbers = sheet.numbers(column)
    values = numbers.values[~np.isnan(numbers.values)]
    if has_limits:
        return numbers
    if len(values) < numbers.unreadable.sum():
        return "of more text than numbers" if len(values) else "of text"
    if not len(values):
        return "with no values"
    is_index = not column and not name and any(sheet.names)  # as pandas saves it
    is_named_so = found in _LABELS or is_index or _LABEL_WORD.search(name)
    if found == "serial" or (
        (values == values.round()).all() and (is_named_so or _are_serials(values, sample, column))
    ):
        return "of serials, counts or codes"
    return numbers


def _are_serials(values: Floats, sample: list[str], column: int) -> bool:
    """Whether whole numbers under an unknown heading look like serials."""
    if not all(map(str.isdecimal, filter(looks_numeric, sample))):
        return False
    if any(cell.isdecimal() and len(cell) > 1 and cell[0] == "0" for cell in sample):
        return True
    steps = np.diff(values)
    if (steps == 1).all():
        return len(values) >= 5 or (column == 0 and len(values) > 1 and values[0] <= 1)
    return len(values) >= 8 and values[0] >= 10_000 and bool((steps > 0).all())


def _drop_rows_without_values(sheet: Sheet, read: dict[int, Numbers]) -> None:
    kept = np.zeros(len(sheet.rows), bool)
    for numbers in read.values():
        kept |= ~np.isnan(numbers.values)
    if kept.all():
        return
    inner = ~kept[:-1] & kept[1:] & np.logical_or.accumulate(kept)[:-1]
    for row in sheet.rows[:-1][inner][:100].tolist():
        refuse_second_table(sheet, row, list(read))
    sheet.drop(sheet.rows[~kept], "with no measured value")
    read.update({column: numbers.kept(kept) for column, numbers in read.items()})


def _drop_strays(sheet: Sheet, read: dict[int, Numbers], skipped: dict[int, str]) -> None:
    label_column = next((c for c in (*sheet.columns(*SERIALS), 0) if c in skipped), None)
    strays = stray_rows(sheet, [numbers.values for numbers in read.values()], label_column)
    if strays.any():
        sheet.drop(sheet.rows[strays], "")
        read.update({column: numbers.kept(~strays) for column, numbers in read.items()})


def _parts(sheet: Sheet, skipped: dict[int, str]) -> list[str]:
    """Also takes the serials' column out of `skipped`."""
    numbered = [str(index + 1) for index in range(len(sheet.rows))]
    column = serial_column(sheet, (c for c in sheet.columns(*SERIALS) if c in skipped))
    if column is None:
        unknown = (c for c in skipped if sheet.roles[c] in ("", "name", "item", *NAMES))
        column = next(unknown, None)
        if column is None or len(sheet.labels(column)[0]) < len(numbered):
            return numbered
        if column and not _LABEL_WORD.search(sheet.names[column]):
            return numbered
    labels, codes = sheet.labels(column)
    if len(labels) == 1 < len(numbered):
        return numbered
    del skipped[column]
    if not sheet.roles[column]:
        sheet.warnings.append(f"{sheet.describe(column)} was read as the parts' serials")
    words = [repr(label) for label in labels if label and not _DIGIT.search(label)]
    if 0 < len(words) < len(labels) / 2:
        sheet.warnings.append(f"read as parts, though unlike the other serials: {listed(words)}")
    serials = (labels[c] or sheet.grid.row_place(r) for c, r in zip(codes, sheet.rows, strict=True))
    return distinct(serials, "serial", sheet.warnings)
