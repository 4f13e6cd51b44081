"""Gives the limits in a wide table's rows and columns to their characteristics."""

import numpy as np

from yieldopt._errors import ProblemError

from .sheet import Sheet
from .spec_cells import state_cell, state_column, state_text
from .specs import Spec
from .words import SPECS, is_unit, role, split_spec


def find_spec_columns(sheet: Sheet) -> dict[int, tuple[str, str]]:
    """Columns such as "LSL" or "Bore LSL", with their role and whose they are."""
    found = {}
    names = {name.casefold() for name in sheet.names}
    for column, name in enumerate(sheet.names):
        entry, owner = (role(name), "") if role(name) in SPECS else split_spec(name)
        if entry and (not owner or owner.casefold() in names):
            # "Upper" and "Max" may as well be measured, and then they vary.
            is_plain = entry in ("upper", "lower", "max", "min", "unit", "zone")
            if not is_plain or len(set(sheet.sample(column))) == 1 < len(sheet.rows):
                found[column] = entry, owner.casefold()
    return found


def state_rows(sheet: Sheet, rows: dict[int, tuple[str, str]], specs: dict[int, Spec]) -> None:
    seen: dict[str, list[str]] = {}
    for row, (found, label) in rows.items():
        cells = sheet.grid.row(row)
        if seen.setdefault(found, cells) != cells:
            raise ProblemError(
                f"{sheet.grid.row_place(row)} gives {label!r} a second time; keep one of the two"
            )
        for column, spec in specs.items():
            if found == "specification":
                state_text(sheet, spec, sheet.names[column], cells[column])
            elif found == "kind":
                spec.kind = cells[column]
            elif cells[column] != label and (found == "unit" or not is_unit(cells[column])):
                state_cell(sheet, spec, found, label, row, column)


def state_columns(
    sheet: Sheet, columns: dict[int, tuple[str, str]], specs: dict[int, Spec]
) -> None:
    """A bare "LSL" belongs to the only characteristic, or where each has one, to that before it."""
    by_name = {sheet.names[column].casefold(): column for column in specs}
    for column, (found, name) in columns.items():
        owner = by_name.get(name) if name else None
        if not name and len(specs) == 1:
            owner = next(iter(specs))
        elif not name and sheet.roles.count(found) == len(specs) and min(specs) < min(columns):
            owner = max(c for c in specs if c < column)
        if owner is not None:
            owners = [owner]
        elif found in ("unit", "zone", "modifier") or name:
            owners = [] if name else list(specs)
        else:
            raise ProblemError(
                f"cannot tell whose {sheet.describe(column)} is; head it "
                f"'{sheet.names[min(specs)]} {sheet.names[column]}', or set layout"
            )
        for owner in owners:
            codes = np.zeros(len(sheet.rows), np.intp)
            state_column(sheet, column, found, [specs[owner]], [sheet.names[owner]], codes)
