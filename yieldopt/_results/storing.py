"""Turns results into plain data and back, guided by the types of their fields.

Stored results must keep opening, so a field that is added to a result needs a default.
"""

import math
from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass
from reprlib import repr as brief
from types import UnionType
from typing import Any, get_args, get_origin

import numpy as np

from yieldopt._errors import ProblemError
from yieldopt._frozen import FrozenDict
from yieldopt._types import Interval

_WORDS = {float: "a number", int: "a whole number", bool: "true or false", str: "text"}


def _keyed(kind: Any) -> dict[str, Any]:
    """The public fields by their JSON keys."""
    return {each.name.rstrip("_"): each for each in fields(kind) if not each.name.startswith("_")}


def as_data(value: Any, *, is_strict: bool) -> Any:
    """Dicts, lists and Python's own scalars. Strict JSON has None for what is not finite."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) or not is_strict else None
    if isinstance(value, tuple):
        return [as_data(item, is_strict=is_strict) for item in value]
    if isinstance(value, Mapping):
        return {key: as_data(item, is_strict=is_strict) for key, item in value.items()}
    if is_dataclass(value):
        items = {"format": value.format} if hasattr(value, "format") else {}
        items |= {key: getattr(value, each.name) for key, each in _keyed(type(value)).items()}
        return as_data(items, is_strict=is_strict)
    return value


def from_data(kind: Any, data: Any, entry: str) -> Any:
    """The value of the type `kind` that `as_data` turned into `data`."""
    if kind in _WORDS:
        return _scalar(kind, data, entry)
    if isinstance(kind, UnionType):  # always of one type and None
        return None if data is None else from_data(get_args(kind)[0], data, entry)
    if get_origin(kind) is tuple:
        return _tuple(kind, data, entry)
    if not isinstance(data, Mapping):
        raise _wrong(entry, "a mapping", data)
    if get_origin(kind) is Mapping:
        inner = get_args(kind)[1]
        return FrozenDict({key: from_data(inner, x, f"{entry}.{key}") for key, x in data.items()})
    given = {}
    for key, each in _keyed(kind).items():
        if key in data:
            given[each.name] = from_data(each.type, data[key], f"{entry}.{key}")
        elif each.default is MISSING and each.default_factory is MISSING:
            raise ProblemError(
                f"{entry}: the key {key!r} is missing; Estimate, Optimum and Allocation read the "
                "whole JSON of estimate, optimize and allocate respectively"
            )
    return kind(**given)


def _scalar(kind: type, data: Any, entry: str) -> Any:
    if kind is float and data is None:
        return math.nan
    # Some writers of JSON drop the ".0" of a number, and others add it.
    if kind is float and type(data) is int and data.bit_length() < 1024:
        return float(data)
    if kind is int and isinstance(data, float) and data.is_integer():
        return int(data)
    if not isinstance(data, kind) or isinstance(data, bool) != (kind is bool):
        raise _wrong(entry, _WORDS[kind], data)
    return data


def _tuple(kind: Any, data: Any, entry: str) -> tuple[Any, ...]:
    kinds = get_args(kind)  # all alike
    is_open = kinds[-1] is ...
    if not isinstance(data, list | tuple) or not (is_open or len(data) == len(kinds)):
        raise _wrong(entry, "a list" if is_open else f"a list of {len(kinds)}", data)
    if kind == Interval:
        data = [-math.inf if data[0] is None else data[0], math.inf if data[1] is None else data[1]]
    return tuple(from_data(kinds[0], item, f"{entry}[{i}]") for i, item in enumerate(data))


def _wrong(entry: str, expected: str, data: object) -> ProblemError:
    return ProblemError(f"{entry}: expected {expected}, got {brief(data)}")
