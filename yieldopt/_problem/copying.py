"""Copies what Python gives into the file's own terms: dicts, lists, numbers and text."""

import math
from collections.abc import Mapping
from contextlib import suppress
from numbers import Integral, Real
from typing import Any

import numpy as np

from yieldopt import _limits

_SCALARS = {float, str, bool, type(None)}


class Entry:
    """The Python form of one table of the problem file. `Problem` checks it, by its name."""

    def __init__(self, **keys: Any) -> None:
        self._keys = {
            key: plain(value, f"{type(self).__name__}.{key}", keep_labels=True)
            for key, value in keys.items()
            if value is not None
        }

    def _table(self) -> dict[str, Any]:
        return dict(self._keys)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{k}={v!r}' for k, v in self._keys.items())})"


class Labelled(list[Any]):
    """The values of a series or a data frame. An axis with no labels has an empty list."""

    axes: list[list[str]]


def plain(value: Any, entry: str = "", *, keep_labels: bool = False) -> Any:
    """A copy, if the value is within the limits."""
    if type(value) is int:
        _limits.check_digits(value, entry)
    elif type(value) not in _SCALARS:
        _check_size(value, entry)
    return _copy(value, keep_labels)


def _copy(value: Any, keep_labels: bool) -> Any:
    if type(value) in _SCALARS or type(value) is int:
        return value
    if isinstance(value, Entry):
        value = value._table()
    if isinstance(value, Mapping):
        return {key: _copy(item, keep_labels) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        is_flat = set(map(type, value)) <= {float, int}  # a matrix can hold millions
        items = list(value) if is_flat else [_copy(item, keep_labels) for item in value]
    elif isinstance(value, Real):
        with suppress(OverflowError):
            return int(value) if isinstance(value, Integral) else float(value)
        return value
    elif hasattr(value, "__array__"):
        array = np.asarray(value)
        items = array.tolist()
        if array.dtype.char in "Og":  # objects and long doubles, which `tolist` leaves as they are
            is_opaque = array.ndim == 0 and not isinstance(items, Real)
            items = items if is_opaque else plain(items)
    else:
        return value
    if keep_labels and any(axes := _axes(value)):
        items = Labelled(items)
        items.axes = axes
    return items


def _axes(value: Any) -> list[list[str]]:
    if isinstance(value, Labelled):
        return value.axes
    if hasattr(value, "get_columns"):  # Polars
        return [[], list(value.columns)]
    if hasattr(value, "iloc"):  # pandas, which numbers an axis that has no labels
        return [[] if list(x) == list(range(len(x))) else list(map(str, x)) for x in value.axes]
    return []


def _check_size(value: Any, entry: str) -> None:
    """A level at a time, looking once at whatever is shared, so that nothing is expanded."""
    level, total, depth = [(value, 1)], 0, 0
    while level:
        _limits.DEPTH.check(depth, entry)
        below: dict[int, tuple[Any, int]] = {}
        for item, copies in level:
            count, inner = _contents(item, entry)
            total += copies * count
            _limits.ALL_ITEMS.check(total, entry)
            for each in inner:
                below[id(each)] = each, below.get(id(each), (each, 0))[1] + copies
        level, depth = list(below.values()), depth + 1


def _contents(value: Any, entry: str) -> tuple[int, list[Any]]:
    """How many items it holds, and those of them that may hold more."""
    if isinstance(value, Entry):
        value = value._keys
    if isinstance(value, range):
        count = len(value[: _limits.ITEMS.most + 1])  # the whole may be too long for `len`
        _limits.ITEMS.check(count, entry)
        return count, [*value[:1], *value[-1:]]
    if isinstance(value, list | tuple | Mapping):
        _limits.ITEMS.check(len(value), entry)
        items = [*value, *value.values()] if isinstance(value, Mapping) else value
        if set(map(type, items)) <= _SCALARS:
            return len(value), []
        small = _limits.LEAST_TOO_LONG
        return len(value), [
            x for x in items if not (type(x) in _SCALARS or (type(x) is int and abs(x) < small))
        ]
    if isinstance(value, int):
        _limits.check_digits(value, entry)
    elif hasattr(value, "__array__") and (shape := np.shape(value)):
        if len(shape) == 2:  # every matrix in a problem has a row for each variable of one group
            _limits.GROUP.check(max(shape), entry)
        else:
            _limits.ITEMS.check(math.prod(size or 1 for size in shape), entry)
        if (array := np.asarray(value)).dtype == object:
            return 0, [array.tolist()]
        return math.prod(shape), []
    return 0, []
