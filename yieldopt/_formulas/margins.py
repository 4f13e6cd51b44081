"""Turns a condition into signed distances from its limits, which give a search its slope."""

import math
from functools import reduce

from yieldopt._formulas.graph import Node

_Goal = tuple[Node, bool]  # a condition, and whether it should hold or fail


def margins(condition: Node) -> list[Node]:
    """Numbers that are all positive where the condition holds, one for each way it can fail."""
    found: dict[_Goal, list[Node]] = {}
    stack = [(condition, True)]
    while stack:
        goal = stack[-1]
        needs = [need for need in _needs(*goal) if need not in found]
        if needs:
            stack += needs
        else:
            found[stack.pop()] = _combine(*goal, [found[need] for need in _needs(*goal)])
    return list(dict.fromkeys(found[condition, True]))


def _needs(node: Node, holds: bool) -> list[_Goal]:
    if node.op == "not":
        return [(node.args[0], not holds)]
    if node.op in ("and", "or"):
        return [(arg, holds) for arg in node.args]
    return [(arg, holds) for arg in node.args[1:]] if node.op == "where" else []


def _combine(node: Node, holds: bool, inner: list[list[Node]]) -> list[Node]:
    if node.op == "not":
        return inner[0]
    if node.op == ("and" if holds else "or"):
        return inner[0] + inner[1]
    if node.op in ("and", "or"):
        return [_least(inner[0]).apply("max", _least(inner[1]))]
    if node.op == "where":
        return [node.args[0].apply("where", _least(inner[0]), _least(inner[1]))]
    if node.op in ("lt", "le"):
        return _gaps(*(node.args if holds else node.args[::-1]))
    return [node - 0.5 if holds else 0.5 - node]


def _least(some: list[Node]) -> Node:
    return reduce(lambda x, y: x.apply("min", y), some)


def _gaps(lesser: Node, greater: Node) -> list[Node]:
    """`abs(x) < c`, `max(x, y) < c` and `c < min(x, y)` can each fail in two ways."""
    gaps: list[Node] = []
    stack = [(lesser, greater)]
    while stack:
        lesser, greater = stack.pop()
        if lesser.op == "abs":
            stack += [(-lesser.args[0], greater), (lesser.args[0], greater)]
        elif lesser.op == "max":
            stack += [(arg, greater) for arg in reversed(lesser.args)]
        elif greater.op == "min" and len(gaps) + len(stack) < 10_000:
            stack += [(lesser, arg) for arg in reversed(greater.args)]
        elif greater.is_constant(math.inf) or lesser.is_constant(-math.inf):
            gaps.append(lesser.graph.constant(1.0))
        else:
            gaps.append(greater - lesser)
    return gaps
