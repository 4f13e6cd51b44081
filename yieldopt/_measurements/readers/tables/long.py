"""A table with a row for each measured value, such as Calypso's."""

import re
from dataclasses import replace

import numpy as np

from yieldopt import _limits
from yieldopt._errors import ProblemError
from yieldopt._measurements.table import Table
from yieldopt._types import Floats
from yieldopt._wording import counted, listed

from .assembly import assemble
from .grid import Ints, factorize
from .hole_names import QUANTITIES
from .labels import distinct, filled_down, names_of_rows, occurrences, part_column, parts_of_rows
from .modifiers import state_flags
from .numbers import looks_numeric, read_numbers
from .sheet import Sheet
from .spec_cells import specification_columns, state_column, state_kinds, state_text
from .specs import Measured, Spec
from .words import SPECS, is_missing, is_unit, role, split_deviation, split_unit, unit_name


def is_calypso(sheet: Sheet) -> bool:
    return {"partnb", "id", "actual", "uppertol"} <= {name.lower() for name in sheet.names}


def read_long(sheet: Sheet, name_columns: list[int], value_column: int) -> Table:
    drop_footers(sheet, [value_column], name_columns)
    sheet.select_item()
    part = part_column(sheet, name_columns)
    names, codes = _names(sheet, name_columns, part)
    parts, part_codes = parts_of_rows(sheet, part, codes)
    numbers = sheet.numbers(value_column)
    if np.isnan(numbers.values).all():
        raise ProblemError(f"{sheet.describe(value_column)} holds no numbers; check layout")
    sheet.report(value_column, numbers)
    specs = [Spec(cell_units={split_unit(sheet.names[value_column])[1]}) for _ in names]
    if numbers.units:  # each characteristic has its own
        groups = np.split(sheet.rows[np.argsort(codes)], np.bincount(codes).cumsum()[:-1])
        for spec, rows in zip(specs, groups, strict=True):
            spec.cell_units |= read_numbers(sheet.grid, rows, value_column, sheet.marks).units
    if len(tolerances := sheet.columns("tolerance")) > 1:
        raise ProblemError(
            f"{listed(map(sheet.describe, tolerances))} each give the tolerance; "
            "keep one, or head them +Tol and -Tol"
        )
    spec_columns = sheet.columns(*SPECS[::-1])  # so that LSL and USL overrule Min and Max
    for column in spec_columns:
        state_column(sheet, column, sheet.roles[column], specs, names, codes)
    used = {*name_columns, value_column, part, *spec_columns, *sheet.columns("item")}
    used.update(state_kinds(sheet, specs, codes))
    for column in specification_columns(sheet):
        used.add(column)
        for name, spec, row in zip(names, specs, sheet.rows[factorize(codes)[0]], strict=True):
            state_text(sheet, spec, name, sheet.grid.cell(row, column))
    if is_calypso(sheet):
        _as_calypso_means_it(sheet, specs)
    else:
        used.update(state_flags(sheet, specs, codes))
    values = pivot(numbers.values, codes, part_codes)
    is_deviation = split_deviation(sheet.names[value_column])[1]
    measured = {name: Measured(values[i], specs[i], is_deviation) for i, name in enumerate(names)}
    for column, heading in enumerate(sheet.names):
        if re.fullmatch(QUANTITIES["bonus"], split_unit(heading)[0], re.I):
            used.add(column)
            bonuses = pivot(sheet.numbers(column).values, codes, part_codes)
            for item, bonus in zip(measured.values(), bonuses, strict=True):
                item.bonus = bonus
    sheet.warn_of_columns((c for c in range(sheet.grid.width) if c not in used), "not needed")
    return assemble(sheet, parts, measured)


def pivot(values: Floats, names: Ints, parts: Ints) -> Floats:
    """A row for each name and a column for each part."""
    shape = int(names.max()) + 1, int(parts.max()) + 1
    if shape[0] * shape[1] > max(50 * len(values), 10**6):
        raise ProblemError(
            f"{counted(len(values), 'row')} name {shape[0]:,} characteristics and {shape[1]:,} "
            "parts, so hardly any is measured twice; check the headings, or set layout"
        )
    _limits.check_table(shape[1], shape[0])
    table = np.full(shape, np.nan)
    table[names, parts] = values
    return table


def drop_footers(sheet: Sheet, value_columns: list[int], name_columns: list[int]) -> None:
    """Rows with neither a name nor a value, and summaries that stand in for a part."""
    grid = sheet.grid
    rows = sheet.rows
    for column in (*value_columns, name_columns[-1]):
        rows = rows[~grid.filled((rows, column))]
    sheet.drop(rows, "" if is_calypso(sheet) else "with no measured value")  # Calypso's is END
    if len(sheet.rows) > 1 and not any(map(looks_numeric, grid.row(sheet.rows[0]))):
        cells = grid.row(sheet.rows[0])
        if is_missing(cells[name_columns[-1]]) or is_unit(cells[name_columns[-1]]):
            for column in value_columns:  # a row of units, which amends the headings
                if is_unit(cells[column]):
                    sheet.names[column] += f" [{unit_name(cells[column])}]"
            sheet.drop(sheet.rows[:1], "of units")
    for column in {0, *sheet.columns("serial", "part")} - set(name_columns):
        worded = sheet.rows[grid.ends_in_word(sheet.rows, column)]
        labels, codes = grid.labels(worded, column)
        summaries = np.array([role(label) in ("summary", "min", "max") for label in labels], bool)
        sheet.drop(worded[summaries[codes]], "of summaries")
    if not len(sheet.rows):
        raise ProblemError("found headings, but no measured values below them")


def _names(sheet: Sheet, columns: list[int], part: int | None) -> tuple[list[str], Ints]:
    """The last column's labels, with those of the others where they tell more apart."""
    names, codes = names_of_rows(sheet, columns[-1], part)
    is_axis = sheet.roles[columns[-1]] == "axis" or {n.lower() for n in names} <= set("xyzd")
    for column in reversed(columns[:-1]):
        labels, label_codes = filled_down(sheet, column)
        first, joined = factorize(codes * len(labels) + label_codes)
        if len(first) > len(names) or is_axis:
            names = [f"{labels[label_codes[i]]} {names[codes[i]]}".strip() for i in first]
            codes, is_axis = joined, False
    if part is not None and (nominals := sheet.columns("nominal")):
        # One name for several sizes on the same part.
        serials = sheet.labels(part)[1]
        if occurrences(serials * len(names) + codes).any():
            sizes = np.nan_to_num(sheet.numbers(nominals[0]).values, nan=np.inf)
            first, joined = factorize(codes * len(codes) + factorize(sizes)[1])
            if np.isfinite(sizes).all():
                names, codes = [names[code] for code in codes[first]], joined
    return distinct((name or "unnamed" for name in names), "name", sheet.warnings), codes


def _as_calypso_means_it(sheet: Sheet, specs: list[Spec]) -> None:
    for spec in specs:
        if not sheet.options.tolerances:
            spec.lower = spec.lower and replace(spec.lower, role="signed", has_plus=True)
            spec.upper = spec.upper and replace(spec.upper, role="signed")
    for column, heading in enumerate(sheet.names):
        if heading.lower() == "mmc" and (marks := set(sheet.labels(column)[0]) - {"", "0"}):
            sheet.warnings.append(
                f"'mmc' holds {listed(sorted(marks)[:3], len(marks))}, but no bonus tolerance "
                "was taken from it"
            )
