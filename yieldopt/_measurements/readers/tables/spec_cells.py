"""Reads a sheet's cells into specs, and says where one is at fault."""

import math
from dataclasses import replace

import numpy as np

from yieldopt._errors import ProblemError

from .grid import Ints, factorize
from .numbers import Marks
from .sheet import Sheet
from .specs import Spec, states_limits
from .words import UNSAVED, is_formula_error, is_kind, is_left_open, is_specification


class FailedFormulaError(ProblemError):
    """A limit that a spreadsheet did not work out."""


def state_cell(sheet: Sheet, spec: Spec, role: str, heading: str, row: int, column: int) -> None:
    grid = sheet.grid
    text, is_typed = grid.cell(row, column), not grid.lengths[row, column]
    if is_left_open(text):
        return
    if is_formula_error(text) and role != "unit":
        mend = "correct the cell or empty it"
        if text == UNSAVED:
            mend = "its formula has no saved value, so open the workbook in Excel and save it"
        raise FailedFormulaError(
            f"{grid.place(row, column)}: cannot read {text!r} as {heading!r}; {mend}"
        )
    try:
        spec.state(role, heading, text, Marks() if is_typed else sheet.marks)
    except ValueError:
        raise ProblemError(
            f"{grid.place(row, column)}: cannot read {text!r} as {heading!r}; "
            "correct the cell or empty it"
        ) from None


def specification_columns(sheet: Sheet) -> list[int]:
    """Those with limits in one text, such as "12.5 ±0.1"."""
    headed = (column for column, heading in enumerate(sheet.names) if is_specification(heading))
    return [column for column in headed if any(map(states_limits, sheet.sample(column)))]


def state_text(sheet: Sheet, spec: Spec, name: str, text: str) -> None:
    if not is_left_open(text) and not spec.take(text, sheet.marks):
        sheet.warnings.append(f"no limits were found in {text!r}, the specification of {name!r}")


def state_column(
    sheet: Sheet, column: int, role: str, specs: list[Spec], names: list[str], codes: Ints
) -> None:
    """Reads a column that repeats one entry of each row's spec. `codes` says whose it is."""
    labels, cells = sheet.grid.labels(sheet.rows, column)
    stated = np.flatnonzero(np.array([not is_left_open(label) for label in labels], bool)[cells])
    first, _ = factorize(codes[stated] * len(labels) + cells[stated])
    seen: set[int] = set()
    for index in stated[first].tolist():
        code, row, heading = int(codes[index]), sheet.rows[index], sheet.names[column]
        before = replace(specs[code])
        state_cell(sheet, specs[code], role, heading, row, column)
        if code in seen and not _agree(before, specs[code]):
            raise ProblemError(
                f"{sheet.grid.row_place(row)}: the {heading!r} of {names[code]!r} changes to "
                f"{labels[cells[index]]!r}; give each characteristic one name and one specification"
            )
        seen.add(code)


def state_kinds(sheet: Sheet, specs: list[Spec], codes: Ints) -> list[int]:
    """Reads the columns that say what each row measures, and gives their places."""
    columns = [column for column, heading in enumerate(sheet.names) if is_kind(heading)]
    for column in columns:
        kinds, kind_codes = sheet.grid.labels(sheet.rows[factorize(codes)[0]], column)
        for spec, code in zip(specs, kind_codes, strict=True):
            spec.kind += " true position" if kinds[code] == "Position" else f" {kinds[code]}"
    return columns


def _agree(a: Spec, b: Spec) -> bool:
    """But for rounding, as where a spreadsheet has worked a limit out."""
    return (a.unit, a.modifier) == (b.unit, b.modifier) and all(
        x == y if x is None or y is None else math.isclose(x, y)
        for x, y in zip(_numbers(a), _numbers(b), strict=True)
    )


def _numbers(spec: Spec) -> list[float | None]:
    bounds = spec.lower, spec.upper, spec.plus_minus
    return [spec.nominal, spec.zone, *(bound.value if bound else None for bound in bounds)]
