"""Reads a start, bounds and a function's value as SciPy's users write them."""

from typing import Any

import numpy as np

from yieldopt._errors import ProblemError
from yieldopt._problem.entries import wrong
from yieldopt._types import Floats

_WIDEST = 1e300  # a step is the width times a normal draw, and may not overflow


def numbers(value: Any, entry: str, expected: str) -> Floats:
    """A flat copy. NumPy alone would read None as NaN, parse text and drop imaginary parts."""
    try:
        array = np.asarray(value)
        if array.dtype.kind in "biuf":
            return array.astype(np.float64).ravel()
        if array.dtype.kind == "O":
            return np.array([float(item) for item in array.flat])
    except (TypeError, ValueError, OverflowError):
        pass
    raise wrong(entry, expected, value)


def one_number(value: Any, entry: str) -> float:
    if isinstance(value, float):
        return float(value)
    found = numbers(value, entry, "one real number")
    if len(found) != 1:
        raise wrong(entry, "one real number", value)
    return float(found[0])


def read_start(x0: Any) -> Floats:
    expected = "a flat list of finite numbers"
    start = numbers(x0, "x0", expected)
    if not len(start) or np.ndim(x0) > 1 or not np.isfinite(start).all():
        raise wrong("x0", expected, x0)
    return start


def read_bounds(bounds: Any, size: int) -> tuple[Floats, Floats]:
    """The lower and upper ends. As in SciPy, a single pair serves every variable."""
    reason = "Hide-and-Seek draws from the whole of a line, so every variable needs finite bounds"
    if bounds is None:
        raise ProblemError(f"bounds: {reason}; pass bounds=[(low, high), ...]")
    expected = f"a (low, high) pair for each of the {size} variables, or a scipy.optimize.Bounds"
    try:
        pairs = zip(bounds.lb, bounds.ub, strict=True) if hasattr(bounds, "lb") else bounds
        ends = [(-np.inf if a is None else a, np.inf if b is None else b) for a, b in pairs]
        table = numbers(ends, "bounds", expected).reshape(len(ends), 2)
        low, high = np.broadcast_to(table, (size, 2)).T.copy()
    except (TypeError, ValueError):
        raise wrong("bounds", expected, bounds) from None
    for i, pair in enumerate(zip(low.tolist(), high.tolist(), strict=True)):
        if not np.isfinite(pair).all():
            raise ProblemError(f"bounds[{i}]: {reason}, but this one has {pair}")
        if pair[0] > pair[1]:
            raise wrong(f"bounds[{i}]", "(low, high), the lower end first", pair)
        if pair[1] - pair[0] > _WIDEST:
            raise wrong(f"bounds[{i}]", "a narrower range", pair)
    return low, high
