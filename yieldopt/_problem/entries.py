"""Reads single entries of a problem, naming the entry when one is wrong."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from yieldopt._errors import ProblemError, suggestion
from yieldopt._formulas.formula import Formula
from yieldopt._problem.copying import Entry as Entry
from yieldopt._problem.copying import plain as plain
from yieldopt._types import Floats, Interval

ROUNDING = 1e-6  # how far a correlation may be off, from being written with few digits


def wrong(entry: str, expected: str, value: object) -> ProblemError:
    try:
        shown = repr(_start_of(value))
    except ValueError:  # Python refuses to print a huge number
        shown = "a number with thousands of digits"
    shown = shown if len(shown) <= 60 else f"{shown[:57]}..."
    return ProblemError(f"{entry}: expected {expected}, got {shown}")


def _start_of(value: object, levels: int = 3) -> object:
    """More of a list than a message shows, since a whole matrix takes seconds to print."""
    if not isinstance(value, list):
        return value
    return [_start_of(item, levels - 1) for item in value[:20]] if levels else "..."


def table(value: Any, entry: str, keys: Iterable[str] | None = None) -> dict[str, Any]:
    """A table with only these keys; or, with none given, with names for keys."""
    if not isinstance(value, dict):
        raise wrong(entry or "the problem", "a table of names and values", value)
    known = None if keys is None else list(keys)
    for key in value:
        if known is not None and key not in known:
            place = f"{entry}: " if entry else ""
            raise ProblemError(f"{place}unknown key {key!r}{suggestion(key, known)}")
        if not isinstance(key, str) or not key.strip():
            raise wrong(entry, "a name", key)
    return value


def require(keys: Mapping[str, Any], entry: str, *needed: str, hint: str = "") -> None:
    missing = [repr(name) for name in needed if name not in keys]
    if missing:
        verb = "is" if len(missing) == 1 else "are"
        raise ProblemError(f"{entry}: {' and '.join(missing)} {verb} missing{hint}")


def text(value: Any, entry: str) -> str:
    if not isinstance(value, str):
        raise wrong(entry, "text in quotes", value)
    return value


def names(value: Any, entry: str) -> list[str]:
    """A list of one or more different names."""
    if not isinstance(value, list) or not value:
        raise wrong(entry, "a list of names", value)
    for name in value:
        if not text(name, entry).strip():
            raise wrong(entry, "a name", name)
    if len(set(value)) < len(value):
        raise ProblemError(f"{entry}: {Counter(value).most_common(1)[0][0]!r} is listed twice")
    return value


def _is_number(value: Any) -> bool:
    return type(value) is float or (isinstance(value, Real) and not isinstance(value, bool))


def number(value: Any, entry: str, *, infinite: bool = False) -> float:
    if not _is_number(value):
        raise wrong(entry, "a number", value)
    try:
        result = float(value)
    except OverflowError:
        result = math.nan
    if math.isnan(result) or (math.isinf(result) and not infinite):
        raise wrong(entry, "a finite number", value)
    return result


def formula(value: Any, entry: str, *, infinite: bool = False) -> Formula:
    if isinstance(value, str):
        return Formula(value, entry)
    if not _is_number(value):
        raise wrong(entry, "a number, or a formula in quotes", value)
    return Formula(number(value, entry, infinite=infinite), entry)


def pair(value: Any, entry: str, shape: str) -> tuple[Any, Any]:
    if not isinstance(value, list) or len(value) != 2:
        raise wrong(entry, shape, value)
    return value[0], value[1]


def point(value: Any, entry: str) -> tuple[float, float]:
    x, y = pair(value, entry, "[x, y]")
    return number(x, entry), number(y, entry)


def interval(value: Any, entry: str) -> Interval:
    low, high = (number(end, entry) for end in pair(value, entry, "[low, high]"))
    if low > high:
        raise wrong(entry, "[low, high], the lower end first", value)
    if math.isinf(high - low):
        raise wrong(entry, "a narrower range", value)
    return low, high


def symmetric_matrix(value: Any, entry: str, size: int) -> Floats:
    rows = value if isinstance(value, list) else []
    if len(rows) != size or any(not isinstance(row, list) or len(row) != size for row in rows):
        raise wrong(entry, f"{size} rows of {size} numbers", value)
    if not all(set(map(type, row)) <= {float, int} for row in rows):
        rows = [[number(item, entry) for item in row] for row in rows]
    matrix = np.array(rows, dtype=np.float64)
    if not np.isfinite(matrix).all():
        raise wrong(entry, "finite numbers", value)
    scale = np.sqrt(np.abs(np.diag(matrix)))
    half = matrix / 2  # whose sums cannot overflow
    is_uneven = np.abs(half - half.T) > ROUNDING / 2 * np.outer(scale, scale)
    if is_uneven.any():
        i, j = np.argwhere(is_uneven)[0]
        raise ProblemError(
            f"{entry}: the matrix must be symmetric, but row {i + 1}, column {j + 1} is "
            f"{matrix[i, j]:g} and row {j + 1}, column {i + 1} is {matrix[j, i]:g}"
        )
    return half + half.T
