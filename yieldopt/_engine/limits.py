"""Rewrites a condition as limits on one value, which the core tests in a single pass."""

import math
import struct
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from yieldopt._formulas.graph import Node
from yieldopt._formulas.operations import OPERATIONS

_COSTLY = {"log", "log10", "sqrt", "exp"}
_MOST_PEELED = 8
_INFINITY_RANK = 0x7FF0000000000000
_DOUBLE = struct.Struct("<d")

_Layer = tuple[str, tuple[float, ...]]  # an operation, and its constant operand if it has one


class LimitTest(NamedTuple):
    """Met if `low <= value <= high`, and undefined unless `value >= least`."""

    value: Node
    low: Node
    high: Node
    least: Node


def as_limits(condition: Node) -> LimitTest:
    constant = condition.graph.constant
    low, high = constant(-math.inf), constant(math.inf)
    values = set()
    for side in condition.args if condition.op == "and" else [condition]:
        if side.op not in ("lt", "le") or side.args[0].varies == side.args[1].varies:
            break
        lesser, greater = side.args
        if lesser.varies:
            high = (greater.apply("below") if side.op == "lt" else greater).apply("min", high)
        else:
            low = (-(-lesser).apply("below") if side.op == "lt" else lesser).apply("max", low)
        values.add(lesser if lesser.varies else greater)
    else:
        if len(values) == 1:
            return _peeled(LimitTest(values.pop(), low, high, constant(-math.inf)))
    return LimitTest(condition, constant(1), constant(1), constant(-math.inf))


def _peeled(limits: LimitTest) -> LimitTest:
    """Moves costly rising functions onto constant limits: `10 * log10(x) <= 3` needs no logarithm.

    The new limits come from bisecting on the doubles, so the same values pass as before.
    """
    if not all(end.op == "const" and not math.isnan(end.value) for end in limits[1:]):
        return limits
    layers: list[_Layer] = []
    inner = limits.value
    while len(layers) < _MOST_PEELED and _rises(inner):
        layers.insert(0, (inner.op, tuple(arg.value for arg in inner.args if not arg.varies)))
        inner = next(arg for arg in inner.args if arg.varies)
    if not any(op in _COSTLY for op, _ in layers):
        return limits
    ends = _inner_ends(tuple(layers), limits.low.value, limits.high.value)
    return LimitTest(inner, *map(inner.graph.constant, ends)) if ends else limits


@lru_cache(maxsize=256)
def _inner_ends(
    layers: tuple[_Layer, ...], low: float, high: float
) -> tuple[float, float, float] | None:
    """The first and last doubles that the layers bring within the limits, and the least defined."""
    steps = [(OPERATIONS[op], constants) for op, constants in layers]

    def outer(x: float) -> float:
        for operation, constants in steps:
            x = operation(x, *constants)
        return x

    least = _first(lambda x: not math.isnan(outer(x)))
    first = least if low == -math.inf else _first(lambda x: outer(x) >= low)
    beyond = _first(lambda x: outer(x) > high) if high < math.inf else math.inf
    last = math.nextafter(beyond, -math.inf) if outer(beyond) > high else beyond
    if math.isnan(outer(least)) or not outer(first) >= low or beyond == -math.inf:
        return None
    return first, last, least


def _rises(node: Node) -> bool:
    if node.op in _COSTLY:
        return True
    if node.op not in ("add", "sub", "mul", "div"):
        return False
    first, second = node.args
    fixed = first if second.varies and node.op in ("add", "mul") else second
    if fixed.op != "const" or not math.isfinite(fixed.value):
        return False
    return node.op in ("add", "sub") or bool(fixed.value > 0)


def _first(holds: Callable[[float], bool]) -> float:
    """The least double from which on `holds` is true; infinity if there is none."""
    low, high = -_INFINITY_RANK, _INFINITY_RANK
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(_ranked(middle)) else (middle + 1, high)
    return _ranked(low)


def _ranked(rank: int) -> float:
    return math.copysign(_DOUBLE.unpack(abs(rank).to_bytes(8, "little"))[0], rank)
