"""What the headings and labels of a table say about its layout."""

import re

import numpy as np

from yieldopt._errors import ProblemError

from .hole_rows import quantity
from .long import is_calypso
from .sheet import ENDS, SAMPLE, Sheet
from .spec_cells import specification_columns
from .words import NAMES, SERIALS, SPECS, is_balloon, role, split_deviation

_WIDEST_LONG = 60  # columns with unknown headings in a long table; Calypso's has some 40


def has_spec_rows(sheet: Sheet) -> bool:
    """Whether one of the first columns holds labels such as LSL, and the headings do not."""
    ends = np.r_[sheet.rows[:ENDS], sheet.rows[-ENDS:]]
    columns = [0, *(c for c in range(1, min(sheet.grid.width, 4)) if sheet.roles[c] not in NAMES)]
    labels = [label for column in columns for label in sheet.grid.labels(ends, column)[0]]
    found = {role(label) for label in labels} & set(SPECS) - {"max", "min", "upper", "lower"}
    return bool(found - {"unit"}) and not sheet.columns(*SPECS, "value")


def repeats(sheet: Sheet, column: int) -> bool:
    return len(sheet.labels(column)[0]) < len(sheet.rows)


def name_columns(sheet: Sheet) -> list[int]:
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
            if column not in specification_columns(sheet)
        ]
        # Of a description and a number, the one that tells more characteristics apart.
        named = candidates[:1] + _balloons(sheet)[:1]
        if len(named) > 1:
            named = [max(named, key=lambda column: len(sheet.labels(column)[0]))]
    return named + sheet.columns("axis")[:1]


def _balloons(sheet: Sheet) -> list[int]:
    """Columns that number the characteristics, as on a first-article sheet."""
    columns = sheet.columns("index")
    if not sheet.columns("serial", "part") and _are_parts(sheet) and _limits_vary(sheet):
        return columns
    return [column for column in columns if is_balloon(sheet.names[column])]


def _limit_columns(sheet: Sheet) -> list[int]:
    columns = [c for c in sheet.columns(*SPECS) if sheet.roles[c] not in ("max", "min", "unit")]
    return columns + specification_columns(sheet)


def _limits_vary(sheet: Sheet) -> bool:
    return any(len(set(sheet.sample(column))) > 1 for column in _limit_columns(sheet))


def _names_characteristics(sheet: Sheet, column: int) -> bool:
    return sheet.roles[column] in NAMES or is_balloon(sheet.names[column])


def _is_measured(sheet: Sheet, column: int) -> bool:
    """As a wide table's "Bohrung" or "Dimension" is."""
    sample = sheet.sample(column)
    if sheet.columns("value") or not sheet.is_numeric(column):
        return False
    is_wide = bool(sheet.columns("serial", "part")) and not has_repeated_parts(sheet)
    return is_wide or not all(map(str.isdecimal, sample))


def has_repeated_parts(sheet: Sheet) -> bool:
    columns = sheet.columns("serial", "part") or sheet.columns("index")
    return any(repeats(sheet, column) for column in columns)


def value_column(sheet: Sheet, names: list[int]) -> int | None:
    """That of a long table, or None if the table is not one."""
    is_named = _names_characteristics(sheet, names[0])
    deviations = [c for c, name in enumerate(sheet.names) if split_deviation(name) == ("", True)]
    others = [c for c in sheet.columns("") if c not in (*names, *deviations)]
    if len(others) > _WIDEST_LONG:
        return None
    others = [c for c in others if sheet.is_numeric(c)]
    values = [c for c in sheet.columns("value", "result") if sheet.is_numeric(c)]
    values = values or sheet.columns("value")
    if not values and not others:
        values = [column for column in deviations if sheet.is_numeric(column)]
    parts_repeat = has_repeated_parts(sheet)
    if not values:
        if len(others) != 1 or not (parts_repeat or sheet.options.layout):
            return None
        if is_named or sheet.options.layout:
            return None if quantity(sheet.names[others[0]]) else others[0]
        if len(set(sheet.sample(names[0])[:2])) > 1 and repeats(sheet, names[0]):
            raise _long_or_wide(sheet, names[0])
        return None
    if len(sheet.columns("value")) > 1 and not parts_repeat:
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
    if not others and sheet.columns("nominal") and repeats(sheet, names[0]):
        return values[0]
    if parts_repeat and not is_part and (not others or sheet.columns("nominal")):
        return values[0]
    if not others and repeats(sheet, names[0]) and len(sheet.labels(names[0])[0]) > 1:
        raise _long_or_wide(sheet, names[0])
    return None


def _long_or_wide(sheet: Sheet, column: int) -> ProblemError:
    return ProblemError(
        f"{sheet.describe(column)} may name characteristics, or only describe the parts; "
        "set layout to 'long' or 'wide'"
    )


def _is_series(labels: list[str]) -> bool:
    """Whether they differ only in their digits, as serials do."""
    stems = {re.sub(r"\d+", "0", label) for label in labels if not role(label)}
    return len(stems) == 1 and "0" in stems.pop()


def is_transposed(sheet: Sheet, names: list[int]) -> bool:
    if names and _names_characteristics(sheet, names[0]):
        labels = sheet.sample(names[0])
        return len(names) > 1 or not len(set(labels)) == 1 < len(labels)
    if names and _limit_columns(sheet) and not sheet.columns("serial", "part"):
        are_whole = sheet.columns("nominal", "upper limit") or specification_columns(sheet)
        is_list = not any(c > names[0] for c in sheet.columns("", "value"))
        if is_list or _are_parts(sheet) or (are_whole and _limits_vary(sheet)):
            return True
    labels = sheet.sample(0)
    if not labels or sheet.is_numeric(0) or len(set(labels)) < len(labels):
        return False
    if sheet.roles[0] not in ("", "name", *SERIALS) or (
        _is_series(labels) and _are_serials(labels)
    ):
        return False
    has_centres = sum(bool(re.search(r"[ _.][xy]$", label, re.I)) for label in labels) > 1
    if has_centres or _are_parts(sheet):
        if _is_series(labels) and sheet.roles[0] in SERIALS and sheet.names[1].isdecimal():
            raise _either_way()
        sheet.warnings.append("each column was read as a part; set layout to 'wide' if each row is")
        return True
    has_words = sum(not re.search(r"\d", label) and len(label) > 2 for label in labels)
    if has_words > len(labels) / 2 and len(sheet.names) > 2 and _is_series(sheet.names[1:]):
        raise _either_way()
    if not sheet.names[0] and any(sheet.names):
        sheet.warnings.append("each row was read as a part; set layout to 'transposed' if not")
    return False


def _either_way() -> ProblemError:
    return ProblemError(
        "cannot tell whether the parts are the rows or the columns; "
        "set layout to 'wide' (a row for each part) or 'transposed'"
    )


def _are_parts(sheet: Sheet) -> bool:
    names = [name for name in sheet.names[1:SAMPLE] if not role(name)]
    return len(names) > 1 and _is_series(names) and _are_serials(names)


def _are_serials(series: list[str]) -> bool:
    """Whether they read like "1, 2, 3" or "Part 1, Part 2"."""
    stem = re.sub(r"[\d\W_]+$", "", series[0])
    return not stem or role(stem) in (*SERIALS, "value")
