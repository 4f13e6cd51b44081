"""The plain data that a model's function carries with it, as digests for a checkpoint.

Stored files hold these, so their form must never change. The values themselves are not stored,
since they may be large or private.
"""

import dis
import hashlib
import json
import os
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import partial
from numbers import Integral, Number, Real
from pathlib import PurePath
from types import CodeType, FunctionType, NoneType
from typing import Any

import numpy as np

_DEEPEST = 8  # levels of nesting, which also ends a value that holds itself
_FUNCTIONS = (FunctionType, partial)
_UNCHANGING = (NoneType, Number, np.generic, str, bytes, PurePath, Enum, tuple, *_FUNCTIONS)


def digests(function: Any) -> dict[str, str]:
    """By the name of each argument or variable, after those of the functions that lead to it."""
    found, seen, waiting = {}, {id(function)}, deque([("", function)])
    while waiting:
        path, carrier = waiting.popleft()
        for name, value in sorted(_carried(carrier).items()):
            text = json.dumps(_plain(value, _DEEPEST), sort_keys=True)
            found[path + name] = hashlib.sha256(text.encode()).hexdigest()
            if isinstance(value, _FUNCTIONS) and id(value) not in seen:
                seen.add(id(value))
                waiting.append((f"{path}{name}.", value))
    return found


def name_of(function: Any) -> str:
    """Without its module, which is `__main__` or not according to how it is run."""
    while isinstance(function, partial):
        function = function.func
    return str(getattr(function, "__name__", type(function).__name__))


def _carried(function: Any) -> dict[str, Any]:
    if isinstance(function, partial):
        given = {f"argument {i}": x for i, x in enumerate(function.args, 1)} | function.keywords
        return _carried(function.func) | given
    held = _held(function) if isinstance(function, FunctionType) else ()
    return {name: value for name, value in held if _is_unchanging(value)}


def _is_unchanging(value: Any) -> bool:
    """A list, dict or array among defaults or in a closure is often a log or a cache."""
    options = getattr(type(value), "__dataclass_params__", None)
    return isinstance(value, _UNCHANGING) or getattr(options, "frozen", False)


def _held(function: FunctionType) -> Iterator[tuple[str, Any]]:
    """Its defaults, and the variables of its closure that it does not assign to."""
    code = function.__code__
    names, defaults = code.co_varnames[: code.co_argcount], function.__defaults__ or ()
    yield from zip(reversed(names), reversed(defaults), strict=False)
    yield from (function.__kwdefaults__ or {}).items()
    assigned = set(_assigned(code))
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        if name not in assigned:
            with suppress(ValueError):  # the variable has no value yet
                yield name, cell.cell_contents


def _assigned(code: CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "STORE_DEREF")
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _assigned(inner)


def _plain(value: Any, depth: int) -> Any:
    """For JSON. Whatever is not plain data becomes null."""
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":  # it may hold millions
        return [value.shape, hashlib.sha256(value.astype("<f8").tobytes()).hexdigest()]
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, str | bool):
        return value
    if isinstance(value, Integral):
        return hex(int(value))
    if isinstance(value, Real):
        return float(value)
    if isinstance(value, Number | bytes):
        return repr(value)
    if isinstance(value, PurePath):
        return os.fspath(value)
    return _nested(value, depth - 1) if depth else None


def _nested(value: Any, depth: int) -> Any:
    if isinstance(value, _FUNCTIONS):
        return name_of(value)
    if is_dataclass(value) and not isinstance(value, type):
        value = {field.name: getattr(value, field.name, None) for field in fields(value)}
    if isinstance(value, Mapping):
        return {json.dumps(_plain(key, depth)): _plain(x, depth) for key, x in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, depth) for item in value]
    return None
