"""Makes a grid of Python's tables: data frames, mappings of columns and arrays."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yieldopt import _limits
from yieldopt._errors import ProblemError
from yieldopt._types import Floats

from .grid import CELL_END, Grid, Mask, spans
from .numbers import looks_numeric

_EXACT = 2**53  # larger whole numbers, which can only be serials, would lose digits as floats


def grid_of_columns(columns: Sequence[NDArray[Any]], names: Sequence[str] | None = None) -> Grid:
    """With `names` as a row above the first, numbered 0."""
    top = int(names is not None)
    shape = top + len(columns[0]), len(columns)
    typed = np.full(shape, np.nan, order="F")
    is_text = np.zeros(shape, bool, order="F")
    texts: list[str] = []
    for index, column in enumerate(columns):
        if names is not None:
            is_text[0, index] = True
            texts.append(names[index])
        typed[top:, index], is_text[top:, index] = _sort_cells(column)
        texts += map(str, column[is_text[top:, index]].tolist())
    joined = CELL_END.join(texts)
    if joined.count(CELL_END) >= max(len(texts), 1):
        joined = CELL_END.join(text.replace(CELL_END, " ") for text in texts)
    joined = joined.replace("\r\n", " ").replace("\n", " ")
    buffer, text_starts, text_lengths, _ = spans(joined, CELL_END)
    starts, lengths = np.zeros(shape, np.intp, order="F"), np.zeros(shape, np.int32, order="F")
    starts.T[is_text.T], lengths.T[is_text.T] = text_starts, text_lengths
    numbers = np.arange(shape[0]) + 1 - top, np.arange(shape[1]) + 1
    return Grid(buffer, starts, lengths, typed, *numbers).without_blanks()


def _sort_cells(column: NDArray[Any]) -> tuple[Floats | float, Mask | bool]:
    """The cells that are numbers, and which are text."""
    kind = column.dtype.kind
    if kind == "f" or (kind in "iu" and np.abs(column).max(initial=0) < _EXACT):
        return column.astype(float), False
    if kind != "O":
        return np.nan, True
    types = list(map(type, column))
    sorts = {
        found: 0 if found is type(None) else 1 if _is_number(found) else 2 for found in set(types)
    }
    sort = np.fromiter(map(sorts.__getitem__, types), np.int8, len(types))
    values = np.full(len(column), np.nan)
    try:
        values[sort == 1] = column[sort == 1]
    except OverflowError:
        raise ProblemError("the table holds a number that is too large; check it") from None
    return values, sort == 2


def _is_number(found: type) -> bool:
    return issubclass(found, Real | Decimal) and not issubclass(found, bool | np.timedelta64)


def grid_of_frame(data: Any) -> Grid:
    if hasattr(type(data), "collect"):  # a lazy frame
        data = data.collect()
    _limits.FRAME_CELLS.check(_count_cells(data))
    pairs = _named_columns(data)
    if not pairs:
        raise ProblemError("the table has no columns")
    names = [
        " ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name, _ in pairs
    ]
    _limits.FRAME_CELLS.check(sum(_count_cells(column) for _, column in pairs))
    columns = [_as_array(column) for _, column in pairs]
    for name, column in zip(names, columns, strict=True):
        if column.ndim != 1:
            raise ProblemError(f"column {name!r} must be a sequence with a value for each part")
        if len(column) != len(columns[0]):
            raise ProblemError(
                f"column {name!r} has {len(column):,} values and {names[0]!r} has "
                f"{len(columns[0]):,}; fill the gaps with NaN"
            )
    return grid_of_columns(columns, names)


def _count_cells(data: Any, depth: int = 0) -> int:
    """Without expanding anything: the first row or column stands for all."""
    _limits.DEPTH.check(depth)
    if isinstance(data, range):
        return len(data[: _limits.FRAME_CELLS.most + 1])  # the whole may be too long for `len`
    if isinstance(data, list | tuple | Mapping) and data:
        first = next(iter(data.values() if isinstance(data, Mapping) else data))
        return len(data) * _count_cells(first, depth + 1)
    return math.prod(size for size in getattr(data, "shape", ()) if isinstance(size, int))


def _named_columns(data: Any) -> list[tuple[Any, Any]]:
    if hasattr(data, "to_frame"):  # a series
        data = data.to_frame()
    if hasattr(data, "get_columns"):  # Polars
        return [(column.name, column) for column in data.get_columns()]
    if hasattr(data, "iloc"):  # pandas
        pairs = list(data.items())
        if type(data.columns).__name__ == "RangeIndex":
            pairs = [(f"x{index + 1}", column) for index, (_, column) in enumerate(pairs)]
        if type(data.index).__name__ == "RangeIndex" and data.index.name is None:
            return pairs
        levels = [data.index.get_level_values(level) for level in range(data.index.nlevels)]
        return [(_index_name(level), level) for level in levels] + pairs
    if isinstance(data, Mapping):
        return list(data.items())
    if isinstance(data, list | tuple) and data and all(isinstance(r, Mapping) for r in data):
        keys = dict.fromkeys(key for record in data for key in record)
        _limits.FRAME_CELLS.check(len(data) * len(keys))
        return [(key, [record.get(key) for record in data]) for key in keys]
    array = _as_array(data)
    if array.dtype.names:
        return [(name, array[name]) for name in array.dtype.names]
    if array.ndim == 1 and not any(isinstance(cell, list | tuple) for cell in array[:1]):
        array = array[:, None]
    if array.ndim != 2:
        raise ProblemError(
            "measurements must be a file, a data frame, a mapping of columns, or an array with a "
            f"row of the same length for each part; this {type(data).__name__} is none of them"
        )
    if len(array) and all(isinstance(cell, str) and not looks_numeric(cell) for cell in array[0]):
        return list(zip(array[0], array[1:].T, strict=True))
    _limits.CHARACTERISTICS.check(array.shape[1] if array.dtype.kind in "fiu" else 0)
    return [(f"x{index + 1}", column) for index, column in enumerate(array.T)]


def _index_name(level: Any) -> Any:
    if level.name is not None:
        return level.name
    return {"i": "index", "u": "index", "M": "date"}.get(level.dtype.kind, "")


def _as_array(column: Any) -> NDArray[Any]:
    if isinstance(column, list | tuple):  # as objects, lest one text turn every number to text
        return np.array(column, object)
    if isinstance(column, np.ma.MaskedArray) and not column.dtype.names:
        gap: Any = np.nan if column.dtype.kind in "fiu" else None
        return np.where(np.ma.getmaskarray(column), gap, column.data)
    array = column if isinstance(column, np.ma.MaskedArray) else np.asarray(column)
    return array.astype(str) if array.dtype.kind in "SMm" else array
