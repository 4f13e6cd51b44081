"""Finds the row of headings, below whatever title a table has."""

from collections import Counter

from yieldopt._errors import ProblemError

from .grid import Grid
from .numbers import looks_numeric
from .words import NAMES, SERIALS, SPECS, is_balloon, is_missing, is_specification, is_unit, role

_ROWS, _COLUMNS = 200, 60  # of the corner that is searched
_COVERED = 0.6  # the share of the columns in use that a header must name
_FAULTS = ("err", "error", "fehler", "bad", "invalid", "overflow")  # in place of a value


def find_header(grid: Grid) -> int | None:
    """None if the table starts with numbers.

    A row of keywords is taken at once. Otherwise the row with most names over the columns of
    numbers wins, among those before the first three full rows of numbers.
    """
    rows = [grid.row(row, _COLUMNS) for row in range(min(grid.height, _ROWS))]
    kinds = [[_kind(cell) for cell in row] for row in rows]
    with_numbers = [row for row in kinds if "number" in row]
    if not with_numbers:
        raise ProblemError(
            "found no numbers; a table needs a row of names with measured values below it "
            "(for a text file, check separator)"
        )
    # The first rows with numbers may belong to a title.
    body = list(zip(*with_numbers[len(with_numbers) // 3 :], strict=True))
    used = [c for c, cells in enumerate(body) if cells.count("") <= len(cells) / 2]
    numeric = [c for c, cells in enumerate(body) if cells.count("number") > cells.count("text")]
    last = max(index for index, row in enumerate(kinds) if "number" in row)
    best, best_score, run, has_parts = None, 0, 0, False
    for index, (row, kind) in enumerate(zip(rows[:last], kinds, strict=False)):
        roles = [role(cell) for cell in row if cell]
        covers = sum(bool(row[c]) for c in used) >= _COVERED * len(used)
        if covers and _has_keywords(row, roles) and not row[0].endswith(":"):
            return index
        is_labelled = best is not None and not any(roles[1:])
        if is_labelled and is_specification(row[0]):
            continue
        if roles and roles[0] in SPECS and ("number" in kind or roles[0] == "unit" or is_labelled):
            continue
        names = {row[c] for c in numeric if kind[c] == "text" and not is_unit(row[c])}
        texts = sum(kind[c] == "text" for c in numeric)
        lead = next((cell for cell in row if cell), "")
        numbered = _is_numbered(row) and covers
        if numbered or (names and texts >= sum(kind[c] == "number" for c in numeric)):
            score = 2 * sum(bool(row[c]) for c in used) + (texts if not numbered else len(numeric))
            score -= 2 * (lead.endswith(":") or lead.startswith("# "))
            repeats = best is not None and (row == rows[best] or _describes(row, rows[best]))
            repeats |= has_parts and len(names) < 2  # a remark in place of the values
            if covers and score >= best_score and not repeats:
                if best is not None and has_parts:
                    raise second_table(grid, index)
                best, best_score = index, score
            run = 0
        elif _is_full(kind, numeric):
            run += 1
            # Unlike "Order, 4711" in a title.
            has_parts |= best is not None and covers and any(map(str.isdigit, lead))
            if run >= 3 and (best is not None or len(used) > 2):
                break
    if best is None and all(kinds[0][c] == "text" for c in numeric):
        return 0  # names that look like units, such as m and g
    first = next(index for index, kind in enumerate(kinds) if "number" in kind)
    if best is None and first and kinds[first - 1].count("text") > 1:
        return first - 1  # too few headings, which the caller explains
    return best


def second_table(grid: Grid, row: int) -> ProblemError:
    return ProblemError(
        f"{grid.row_place(row)} starts a second table with other headings; "
        "put each table in a file or sheet of its own"
    )


def _kind(cell: str) -> str:
    if is_missing(cell) or cell.lower() in _FAULTS:
        return ""
    return "number" if looks_numeric(cell.lstrip("±")) else "text"


def _is_full(kinds: list[str], numeric: list[int]) -> bool:
    return sum(kinds[c] == "number" for c in numeric) > len(numeric) / 2


def _has_keywords(row: list[str], roles: list[str]) -> bool:
    """As the headings of a long or transposed table have."""
    specs = sum(found in SPECS for found in roles)
    named = any(found in NAMES for found in roles) or is_balloon(row[0])
    return (named and (len(roles) > 2 or specs > 0 or "value" in roles)) or (
        specs >= 2 and roles[0] not in SPECS
    )


def _is_numbered(row: list[str]) -> bool:
    """As in "Part, 1, 2, 3"."""
    cells = [cell for cell in row[1:] if cell]
    if len(cells) < 2 or not all(map(str.isdecimal, cells)):
        return False
    if not row[0]:
        return [int(cell) for cell in cells] == list(range(int(cells[0]), int(cells[-1]) + 1)[:99])
    return role(row[0]) in (*SERIALS, *NAMES, "name")


def _describes(row: list[str], header: list[str]) -> bool:
    """Whether a row says more about the columns that `header` names."""
    if role(header[0]) not in (*SERIALS, "date") or len(set(header)) < len(header):
        return False
    return (
        len(header) > 2 and role(row[0]) not in (*SERIALS, "date") and not header[0].endswith(":")
    )


def headings(grid: Grid, header: int) -> tuple[list[str], int]:
    """The names of the columns, and the first row that they come from.

    Repeated headings take their group's from the row above, as with H1 over X and Y.
    """
    names = grid.row(header)
    counts = Counter(names)
    repeated = {c for c, name in enumerate(names) if name and counts[name] > 1}
    if not header or not repeated:
        return names, header
    above = grid.row(header - 1)
    groups, group = [], ""
    for cell in above:
        group = cell or group
        groups.append(group)
    joined = [
        f"{groups[c]} {name}".strip() if c in repeated else name or above[c]
        for c, name in enumerate(names)
    ]
    if len({joined[c] for c in repeated}) < len(repeated):
        return names, header
    return joined, header - 1
