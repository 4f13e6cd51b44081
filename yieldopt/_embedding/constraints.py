"""SciPy's forms of inequality constraint, each read as limits on a function's values."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from operator import matmul
from typing import Any

import numpy as np

from yieldopt._core.annealing import Ruling
from yieldopt._embedding.inputs import numbers
from yieldopt._errors import ProblemError
from yieldopt._problem import entries
from yieldopt._problem.entries import wrong
from yieldopt._types import Floats

_EQUALITY = (
    "a random line never meets an equality; solve it for one variable and leave that one out, "
    "or allow a band about it"
)


@dataclass(frozen=True)
class Constraint:
    """`low <= function(x, *args) <= high`, where a single limit serves every value."""

    entry: str
    function: Callable[..., Any]
    args: tuple[Any, ...]
    low: Floats
    high: Floats
    is_linear: bool = False

    def values(self, x: Floats) -> Floats:
        given = self.function(x.copy(), *self.args)
        values = numbers(given, self.entry, "real numbers from its function")
        if len(self.low) not in (1, len(values)):
            raise wrong(self.entry, f"{len(self.low)} values, one for each limit", given)
        if np.asarray(given).dtype.kind == "b" and ((self.low <= 0) & (self.high >= 1)).all():
            raise ProblemError(
                f"{self.entry}: its function gave True or False, and both pass; "
                "return a number that is negative where the constraint is broken"
            )
        return values

    def holds(self, x: Floats) -> bool:
        values = self.values(x)
        return np.count_nonzero((self.low <= values) & (values <= self.high)) == len(values)

    def margins(self, x: Floats) -> Floats:
        """One for each limit: negative or NaN where it is broken."""
        values, low, high = np.broadcast_arrays(self.values(x), self.low, self.high)
        with np.errstate(all="ignore"):
            return np.append((values - low)[low > -np.inf], (high - values)[high < np.inf])


class Constraints:
    def __init__(self, given: Any, size: int) -> None:
        if isinstance(given, Iterable) and not isinstance(given, Mapping | str):
            read = [_read(item, f"constraints[{i}]", size) for i, item in enumerate(given)]
        else:
            read = [] if given is None else [_read(given, "constraints", size)]
        self._all = sorted(read, key=lambda constraint: not constraint.is_linear)

    def __bool__(self) -> bool:
        return bool(self._all)

    def ruling(self, x: Floats) -> Ruling:
        for constraint in self._all:
            if not constraint.holds(x):
                return Ruling.REFUSED_AND_BEYOND if constraint.is_linear else Ruling.REFUSED
        return Ruling.PERMITTED

    def permit(self, x: Floats) -> bool:
        return self.ruling(x) == Ruling.PERMITTED

    def margins(self, x: Floats) -> Floats:
        return np.concatenate([np.empty(0), *(each.margins(x) for each in self._all)])


def _read(given: Any, entry: str, size: int) -> Constraint:
    if isinstance(given, Mapping):
        return _read_dict(entries.table(dict(given), entry, ("type", "fun", "jac", "args")), entry)
    if not (hasattr(given, "lb") and hasattr(given, "ub")):
        raise wrong(entry, "a dict, a LinearConstraint or a NonlinearConstraint", given)
    low, high = (numbers(end, entry, "numbers for lb and ub") for end in (given.lb, given.ub))
    if len({len(low), len(high)} - {1}) > 1:
        raise ProblemError(f"{entry}: lb has {len(low)} limits, but ub has {len(high)}")
    low, high = (end.copy() for end in np.broadcast_arrays(low, high))
    if (low == high).any():
        raise ProblemError(f"{entry}: lb equals ub, and {_EQUALITY}")
    if not (low < high).all():
        raise wrong(entry, "lb below ub", (given.lb, given.ub))
    if hasattr(given, "fun"):
        return Constraint(entry, _function(given.fun, entry), (), low, high)
    matrix = given.A if hasattr(given, "A") else np.eye(size)  # a Bounds has no matrix
    if matrix.shape[1] != size:
        raise ProblemError(f"{entry}: A has {matrix.shape[1]} columns, but x0 has {size} variables")
    return Constraint(entry, partial(matmul, matrix), (), low, high, is_linear=True)


def _read_dict(keys: dict[str, Any], entry: str) -> Constraint:
    entries.require(keys, entry, "type", "fun")
    kind = str(keys["type"]).lower()
    if kind == "eq":
        raise ProblemError(f"{entry}: {_EQUALITY}")
    if kind != "ineq":
        raise wrong(f"{entry}.type", "'ineq'", keys["type"])
    args = keys.get("args", ())
    args = tuple(args) if isinstance(args, Iterable) else (args,)
    return Constraint(entry, _function(keys["fun"], entry), args, np.zeros(1), np.full(1, np.inf))


def _function(value: Any, entry: str) -> Callable[..., Any]:
    if not callable(value):
        raise wrong(f"{entry}.fun", "a function", value)
    function: Callable[..., Any] = value
    return function
