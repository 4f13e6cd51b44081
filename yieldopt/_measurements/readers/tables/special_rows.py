"""Finds the rows of a wide table that are no parts: limits, units and summaries."""

import re

import numpy as np

from yieldopt._errors import ProblemError

from .header import second_table
from .numbers import looks_numeric, read_numbers
from .sheet import ENDS, Sheet
from .specs import states_limits
from .words import (
    NAMES,
    SERIALS,
    SPECS,
    is_hole,
    is_kind,
    is_missing,
    is_pin,
    is_specification,
    is_unit,
    role,
)

_NOTES = (*NAMES, *SERIALS, "name", "axis", "item", "date", "note", "result")
# Summaries only in the company of others.
_TERSE = re.compile(r"n|r|x̄|(?:.*[+±-] ?)?[2-6] ?(?:s|sd|sigma|\u03c3)|s|\u03c3|\d\d%", re.I)
_UNMISTAKABLE = (
    *(found for found in SPECS if "limit" in found or "deviation" in found),
    *("nominal", "tolerance", "summary"),
)


def take_special_rows(sheet: Sheet) -> dict[int, tuple[str, str]]:
    """Takes them out of the parts. Gives the role and the label of each row of specifications."""
    labelled = _labelled_rows(sheet)
    specs = {row: found for row, found in labelled.items() if found[0] in SPECS}
    summaries = [row for row, found in labelled.items() if found[0] == "summary"]
    for row, (_, label) in labelled.items():
        if is_specification(label) and any(map(states_limits, sheet.grid.row(row))):
            specs[row] = "specification", label
        elif is_kind(label) and any(is_pin(cell) or is_hole(cell) for cell in sheet.grid.row(row)):
            specs[row] = "kind", label
    notes = [row for row, found in labelled.items() if found[0] in _NOTES and row not in specs]
    parts = sheet.rows[~np.isin(sheet.rows, list(labelled))]
    has_limits = any(role_.startswith(("upper", "lower", "tol")) for role_, _ in specs.values())
    for row, (found, _) in list(specs.items()):
        # Before the parts, Max and Min are limits; after them, the extremes.
        if found in ("max", "min") and (has_limits or summaries or (parts[:1] < row).any()):
            del specs[row]
            summaries.append(row)
    if summaries:
        after = parts[parts > min(summaries)][-ENDS:].tolist()
        are_numbered = all(_has_digit(_lead(sheet, row)) for row in parts[:2].tolist())
        for row in after:
            label = _lead(sheet, row)
            if _TERSE.fullmatch(label) or (are_numbered and not _has_digit(label)):
                summaries.append(row)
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
    if specs and len(sheet.rows):
        _refuse_unknown_labels(sheet, sheet.rows[:ENDS].tolist())
    return specs


def _lead(sheet: Sheet, row: int) -> str:
    return next(filter(None, sheet.grid.row(row, 8)), "")


def _labelled_rows(sheet: Sheet) -> dict[int, tuple[str, str]]:
    """By the first cell that is filled, or by a keyword that stands alone in another column."""
    grid = sheet.grid
    found: dict[int, tuple[str, str]] = {}
    rows = np.r_[np.array(sheet.above, np.intp), sheet.rows]
    is_first = np.ones(len(rows), bool)
    for column in sorted({*range(min(grid.width, 8)), grid.width - 1}):
        worded = np.flatnonzero(grid.ends_in_word(rows, column))
        labels, codes = grid.labels(rows[worded], column)
        roles = np.array([role(label) for label in labels], object)
        is_rare = np.bincount(codes) <= 2
        leads = np.isin(roles, (*SPECS, "summary"))
        if sheet.roles[column] not in ("note", "result", "item"):  # where "OK" is no heading
            leads |= np.isin(roles, _NOTES) & is_rare
        if "min" not in roles and sheet.roles[column] in ("note", "name"):
            leads &= roles != "max"  # the operator's name
        stands_alone = np.isin(roles, _UNMISTAKABLE) & is_rare
        is_special = np.where(is_first[worded], leads[codes], stands_alone[codes])
        for index in np.flatnonzero(is_special).tolist():
            found.setdefault(int(rows[worded[index]]), (roles[codes[index]], labels[codes[index]]))
        is_blank = ~grid.filled((rows, column))
        is_blank[worded] = np.array([is_missing(label) for label in labels], bool)[codes]
        is_first &= is_blank
    return found


def _refuse_unknown_labels(sheet: Sheet, rows: list[int]) -> None:
    """A word among the rows of limits, where all parts have numbers, is some other limit."""
    first, *others = (_lead(sheet, row) for row in rows)
    if not _has_digit(first) and len(others) > 1 and all(map(_has_digit, others[1:])):
        cells = sheet.grid.row(rows[0])
        if sheet.roles[0] in ("", *_NOTES) and len(first) > 2 and any(map(looks_numeric, cells)):
            raise ProblemError(
                f"{sheet.grid.row_place(rows[0])}: {first!r} is neither like the serials nor a "
                "known label; call it Nominal, LSL, USL, +Tol or -Tol, or remove it"
            )


def _has_digit(label: str) -> bool:
    return any(map(str.isdigit, label))


def _drop_unlabelled_summaries(sheet: Sheet) -> None:
    """A block at the end, set off by a gap or an empty first cell, that starts with the means."""
    grid, rows = sheet.grid, sheet.rows
    for index in range(max(len(rows) - ENDS, 3), len(rows)):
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
        raise second_table(sheet.grid, row)
