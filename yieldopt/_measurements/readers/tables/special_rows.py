"""Finds the rows of a wide table that are no parts: limits, units and summaries."""

import re

import numpy as np

from yieldopt._errors import ProblemError

from .numbers import looks_numeric, read_numbers
from .sheet import Sheet
from .words import NAMES, SERIALS, SPECS, is_missing, is_unit, role

_NOTES = (*NAMES, *SERIALS, "name", "axis", "item", "date", "note", "result")
_TERSE = re.compile(r"n|s|r|x̄|\u03c3|\d\d%", re.I)  # summaries only in the company of others
_ENDS = 12  # rows at either end that are looked at more closely


def take_special_rows(sheet: Sheet) -> dict[int, tuple[str, str]]:
    """Takes them out of the parts. Gives the role and the label of each row of specifications."""
    labelled = _labelled_rows(sheet)
    specs = {row: found for row, found in labelled.items() if found[0] in SPECS}
    summaries = [row for row, found in labelled.items() if found[0] == "summary"]
    notes = [row for row, found in labelled.items() if found[0] in _NOTES]
    parts = sheet.rows[~np.isin(sheet.rows, list(labelled))]
    has_limits = any(role_.startswith(("upper", "lower", "tol")) for role_, _ in specs.values())
    for row, (found, _) in list(specs.items()):
        # Before the parts, Max and Min are limits; after them, the extremes.
        if found in ("max", "min") and (has_limits or summaries or (parts[:1] < row).any()):
            del specs[row]
            summaries.append(row)
    if summaries:
        after = parts[parts > min(summaries)][-_ENDS:].tolist()
        summaries += [row for row in after if _TERSE.fullmatch(_lead(sheet, row))]
    for row in parts[:3].tolist():
        cells = [cell for cell in sheet.grid.row(row) if not is_missing(cell)]
        if (
            cells
            and not any(map(looks_numeric, cells))
            and 2 * sum(map(is_unit, cells)) >= len(cells)
        ):
            specs[row] = "unit", "unit"
    sheet.above = [row for row in sheet.above if row not in specs]
    sheet.drop(list(specs), "")
    sheet.drop(sorted(set(summaries) - set(sheet.above)), "of summaries")
    sheet.drop(sorted(set(notes) - set(sheet.above)), "of notes")
    _drop_unlabelled_summaries(sheet)
    return specs


def _lead(sheet: Sheet, row: int) -> str:
    return next(filter(None, sheet.grid.row(row, 8)), "")


def _labelled_rows(sheet: Sheet) -> dict[int, tuple[str, str]]:
    """By the first cell that is filled."""
    grid, found = sheet.grid, {}
    rows = np.r_[np.array(sheet.above, np.intp), sheet.rows]
    for column in range(min(grid.width, 8)):
        written = rows[grid.lengths[rows, column] > 0]
        starts = grid.buffer[grid.starts[written, column]]
        is_digit = (starts >= ord("0")) & (starts <= ord("9"))
        worded = written[~is_digit | (grid.lengths[written, column] < 8)]
        labels, codes = grid.labels(worded, column)
        roles = [role(label) if _may_be_keyword(label) else "" for label in labels]
        is_special = np.array([r in (*SPECS, "summary", *_NOTES) for r in roles], bool)
        if "min" not in roles and sheet.roles[column] in ("note", "name"):
            is_special &= np.array(roles) != "max"  # the operator's name
        if sheet.roles[column] in ("note", "result", "item") or len(labels) < len(worded) / 2:
            is_special &= ~np.isin(roles, _NOTES)  # such as "OK" or "pass"
        for index in np.flatnonzero(is_special[codes]).tolist():
            found[int(worded[index])] = roles[codes[index]], labels[codes[index]]
        rows = rows[~grid.filled((rows, column))]
    return found


def _may_be_keyword(label: str) -> bool:
    return not label[-1].isdigit()


def _drop_unlabelled_summaries(sheet: Sheet) -> None:
    """A block at the end, set off by a gap or an empty first cell, that starts with the means."""
    grid, rows = sheet.grid, sheet.rows
    for index in range(max(len(rows) - _ENDS, 3), len(rows)):
        numbers = grid.row_numbers[rows[[0, index - 1, index]]]
        has_gap = numbers[2] > numbers[1] + 1 and numbers[1] - numbers[0] < 1.5 * (index - 1)
        lost_label = grid.filled((rows[index - 1], 0)) and not grid.filled((rows[index], 0))
        if (has_gap or lost_label) and _holds_means(sheet, index):
            sheet.drop(rows[index:], "that start with the means of the parts")
            return


def _holds_means(sheet: Sheet, index: int) -> bool:
    matches = []
    for column in range(min(sheet.grid.width, 20)):
        values = read_numbers(sheet.grid, sheet.rows[: index + 1], column, sheet.marks).values
        above, last = values[:-1][~np.isnan(values[:-1])], values[-1]
        if len(above) > 2 and not np.isnan(last) and above.std() > 0:
            matches.append(abs(last - above.mean()) <= 0.01 * above.std())
    return bool(matches) and all(matches)


def refuse_second_table(sheet: Sheet, row: int, columns: list[int]) -> None:
    """`row` has no numbers, and numbers follow it."""
    cells = sheet.grid.row(row)
    names = {cells[c] for c in columns if not is_missing(cells[c])}
    if len(names) > 1 and len(names) > len(columns) / 2:
        raise ProblemError(
            f"{sheet.grid.row_place(row)} starts a second table with other headings; "
            "put each table in a file or sheet of its own"
        )
