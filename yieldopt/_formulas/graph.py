"""Expressions as a graph in which equal subexpressions are one node and constants are folded.

Nothing is reordered: `+ - * /` round just as the formula is written. Nothing recurses either, so
a formula may be as deep as it is long.
"""

from __future__ import annotations

import math
from collections.abc import Container, Hashable, Iterable, Sequence
from typing import Any, TypeAlias

from yieldopt import _limits
from yieldopt._formulas.operations import CONDITIONS, OPERATIONS

Operand: TypeAlias = "Node | float"

SOURCES = frozenset({"normal", "uniform"})
_FLATTENING = CONDITIONS | {"min", "max", "table"}
_LARGEST_MULTIPLIED_POWER = 32
_NEUTRAL = {"mul": 1.0, "sub": 0.0, "min": math.inf, "max": -math.inf}


class Node:
    """An operation on earlier nodes, or a leaf: `const`, `setting`, `normal` or `uniform`."""

    __slots__ = ("args", "graph", "has_flats", "is_condition", "op", "value", "varies")

    def __init__(
        self, graph: Graph, op: str, args: tuple[Node, ...], value: Any, is_condition: bool
    ) -> None:
        self.graph, self.op, self.args, self.value = graph, op, args, value
        self.is_condition = is_condition
        # Whether it differs from part to part, rather than only with the settings.
        self.varies: bool = op in SOURCES
        # Whether it may stay level as its leaves change, so that parts can share a value.
        self.has_flats: bool = op in _FLATTENING
        for arg in args:
            self.varies |= arg.varies
            self.has_flats |= arg.has_flats

    def __repr__(self) -> str:
        return f"<{self.op}{'' if self.value is None else f' {self.value!r}'}>"

    def is_constant(self, value: float) -> bool:
        return self.op == "const" and bool(self.value == value)

    def apply(self, op: str, *others: Operand) -> Node:
        return self.graph.apply(op, self, *others)

    def clip(self, low: Operand, high: Operand) -> Node:
        return self.apply("max", low).apply("min", high)

    def __neg__(self) -> Node:
        return self.apply("neg")

    def __add__(self, other: Operand) -> Node:
        return self.apply("add", other)

    def __sub__(self, other: Operand) -> Node:
        return self.apply("sub", other)

    def __rsub__(self, other: float) -> Node:
        return self.graph.apply("sub", other, self)

    def __mul__(self, other: Operand) -> Node:
        return self.apply("mul", other)

    def __truediv__(self, other: Operand) -> Node:
        return self.apply("div", other)

    def __rtruediv__(self, other: float) -> Node:
        return self.graph.apply("div", other, self)

    def __pow__(self, other: Operand) -> Node:
        return self.apply("pow", other)

    def __lt__(self, other: Operand) -> Node:
        return self.apply("lt", other)

    def __le__(self, other: Operand) -> Node:
        return self.apply("le", other)

    def __gt__(self, other: Operand) -> Node:
        return self.graph.apply("lt", other, self)

    def __ge__(self, other: Operand) -> Node:
        return self.graph.apply("le", other, self)

    def __and__(self, other: Node) -> Node:
        return self.apply("and", other)

    __radd__ = __add__
    __rmul__ = __mul__


class Graph:
    """Makes nodes. Threads may add to one graph at once."""

    def __init__(self) -> None:
        self._nodes: dict[Hashable, Node] = {}
        self.has_call = False  # to the user's model

    def constant(self, value: float, is_condition: bool = False) -> Node:
        value = float(value)
        # As text, 0.0 and -0.0 differ and NaN is NaN.
        key = (value if value and value == value else value.hex(), is_condition)
        return self._nodes.get(key) or self._nodes.setdefault(
            key, Node(self, "const", (), value, is_condition)
        )

    def node(self, op: str, args: tuple[Node, ...] = (), value: Hashable = None) -> Node:
        """The node as given, with no simplifying."""
        key = (op, args, value)
        if known := self._nodes.get(key):
            return known
        _limits.OPERATIONS.check(len(self._nodes))
        return self._nodes.setdefault(key, Node(self, op, args, value, _gives_condition(op, args)))

    def apply(self, op: str, *operands: Operand) -> Node:
        args = tuple([x if isinstance(x, Node) else self.constant(x) for x in operands])
        for arg in args:
            if arg.op != "const":
                return self._simplified(op, args) or self.node(op, args)
        value = OPERATIONS[op](*[arg.value for arg in args])
        return self.constant(value, _gives_condition(op, args))

    def _simplified(self, op: str, args: tuple[Node, ...]) -> Node | None:
        first, last = args[0], args[-1]
        if op == "neg" and first.op == "neg":
            return first.args[0]
        if op == "where" and first.op == "const" and not math.isnan(first.value):
            return args[1] if first.value else args[2]
        if last.op != "const" or first.is_condition:
            return None
        if op == "pow":
            return self._constant_power(first, last.value)
        if op == "div" and abs(math.frexp(last.value)[0]) == 0.5 and abs(last.value) > 1e-300:
            return first * (1 / float(last.value))
        return first if last.value == _NEUTRAL.get(op) else None

    def _constant_power(self, base: Node, exponent: float) -> Node | None:
        if exponent == 0.5:
            return base.apply("sqrt")
        if not (exponent.is_integer() and 0 < abs(exponent) <= _LARGEST_MULTIPLIED_POWER):
            return None
        power = base
        for bit in bin(int(abs(exponent)))[3:]:
            power = power * power * base if bit == "1" else power * power
        return power if exponent > 0 else 1.0 / power


def _gives_condition(op: str, args: tuple[Node, ...]) -> bool:
    return op in CONDITIONS or (op == "where" and args[1].is_condition and args[2].is_condition)


def walk(roots: Iterable[Node], known: Container[Node] = ()) -> list[Node]:
    """Every node that the roots need and that is not yet `known`, each after its operands."""
    order: list[Node] = []
    seen: set[Node] = set()
    path: list[Node] = []
    pending = [iter(roots)]
    while pending:
        for node in pending[-1]:
            if node not in seen and node not in known:
                seen.add(node)
                if node.args:
                    path.append(node)
                    pending.append(iter(node.args))
                    break
                order.append(node)
        else:
            pending.pop()
            if path:
                order.append(path.pop())
    return order


def calls_model(root: Node) -> bool:
    return any(node.op == "call" for node in walk([root]))


def scalar_values(roots: Sequence[Node], settings: Iterable[float]) -> list[float]:
    """The values, at these settings, of nodes that do not vary from part to part."""
    chosen = [float(value) for value in settings]
    values: dict[Node, float] = {}
    for node in walk(roots):
        if node.op == "const":
            values[node] = node.value
        elif node.op == "setting":
            values[node] = chosen[node.value]
        else:
            values[node] = OPERATIONS[node.op](*[values[arg] for arg in node.args])
    return [values[root] for root in roots]
