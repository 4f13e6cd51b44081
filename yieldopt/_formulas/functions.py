"""The functions and operators that a formula may use, as nodes of the graph."""

import math
from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

from yieldopt._formulas.graph import Node


class Function(NamedTuple):
    build: Callable[..., Node]
    arguments: int
    takes_more: bool = False
    conditions: int = 0  # how many leading arguments must be conditions


def _plain(op: str, arguments: int, conditions: int = 0) -> Function:
    return Function(lambda *args: args[0].graph.apply(op, *args), arguments, False, conditions)


def _repeated(op: str, arguments: int) -> Function:
    return Function(lambda *all_: reduce(lambda x, y: x.apply(op, y), all_), arguments, True)


_UNARY = ("sqrt", "exp", "log", "log10", "abs", "sin", "cos", "tan", "asin", "acos", "atan")

FUNCTIONS: dict[str, Function] = {
    **{name: _plain(name, 1) for name in _UNARY},
    "atan2": _plain("atan2", 2),
    "hypot": _repeated("hypot", 2),
    "radians": Function(lambda x: x * (math.pi / 180), 1),
    "degrees": Function(lambda x: x * (180 / math.pi), 1),
    "min": _repeated("min", 1),
    "max": _repeated("max", 1),
    "where": _plain("where", 3, conditions=1),
}

OPERATORS: dict[str, Function] = {
    "+": _plain("add", 2),
    "-": _plain("sub", 2),
    "*": _plain("mul", 2),
    "/": _plain("div", 2),
    "**": _plain("pow", 2),
    "negate": _plain("neg", 1),
    "<": _plain("lt", 2),
    "<=": _plain("le", 2),
    ">": Function(lambda x, y: y < x, 2),
    ">=": Function(lambda x, y: y <= x, 2),
    "==": _plain("eq", 2),
    "!=": Function(lambda x, y: x.apply("eq", y).apply("not"), 2),
    "and": _plain("and", 2, conditions=2),
    "or": _plain("or", 2, conditions=2),
    "not": _plain("not", 1, conditions=1),
}

CONSTANTS = {"pi": math.pi}
