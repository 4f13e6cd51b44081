"""A table with a row for each characteristic: a column for each part, or limits alone."""

from collections import Counter

import numpy as np

from .sheet import Sheet


def turned(sheet: Sheet, header: int | None, name_columns: list[int]) -> Sheet:
    """The same table as a wide one."""
    grid = sheet.grid
    names = _names(sheet, name_columns)
    rows = [row for row in sheet.rows.tolist() if row in names]
    kept = rows if header is None else [header, *rows]
    others = np.setdiff1d(np.arange(grid.width), name_columns)
    headings = [names[row] for row in rows]
    headings = headings if header is None else ["part", *headings]
    result = Sheet(grid.of_rows(kept).transposed(), headings, others, sheet.marks, sheet.options)
    result.title, result.warnings = sheet.title, sheet.warnings
    return result


def _names(sheet: Sheet, columns: list[int]) -> dict[int, str]:
    """By row. A row with nothing but a name heads a group, and tells repeated names apart."""
    grid = sheet.grid
    own, groups, headings = {}, {}, []
    group, above = "", [""] * len(columns)
    for row in sheet.rows.tolist():
        cells = [grid.cell(row, column) for column in columns]
        if grid.filled(row).sum() == sum(map(bool, cells)):
            group = " ".join(filter(None, cells))
            headings.append(row)
            continue
        above = [cell or last for cell, last in zip(cells, above, strict=True)]
        own[row], groups[row] = cells[-1], " ".join(filter(None, [group, *above[:-1]]))
    has_repeats = max(Counter(own.values()).values(), default=0) > 1
    if has_repeats or sheet.roles[columns[-1]] == "axis":
        return {row: f"{groups[row]} {name}".strip() for row, name in own.items()}
    sheet.drop(headings, "with no measured value")
    return own
