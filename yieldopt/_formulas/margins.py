"""Turns a condition into signed distances from its limits, which give a search its slope."""

import math
from collections.abc import Container
from functools import reduce

from yieldopt._formulas.graph import Node, walk

_Goal = tuple[Node, bool]  # a condition, and whether it should hold or fail
_MOST_SPLITS = 20_000  # of one comparison, after which a `min` is left whole


def margins(condition: Node) -> list[Node]:
    """Numbers that are all 0 or more where the condition holds, one for each way it can fail."""
    found: dict[_Goal, list[Node]] = {}
    stack = [(condition, True)]
    while stack:
        goal = stack.pop()
        if goal in found:
            continue
        needs = _needs(*goal)
        if missing := [need for need in needs if need not in found]:
            stack += [goal, *missing]
        else:
            inner = [found[need] for need in needs]
            found[goal] = list(dict.fromkeys(_combine(*goal, inner)))
    return found[condition, True]


def can_jump(nodes: list[Node], smooth: Container[Node]) -> bool:
    """Whether a small change in the `smooth` nodes can make a large one in these."""
    return any(node.is_condition and node.op != "const" for node in walk(nodes, smooth))


def _needs(node: Node, holds: bool) -> list[_Goal]:
    if _needs_all(node, holds):
        return conjuncts(node, holds)
    if node.op in ("and", "or"):
        return [(arg, holds) for arg in node.args]
    return [(arg, holds) for arg in node.args[1:]] if node.op == "where" else []


def _needs_all(node: Node, holds: bool) -> bool:
    return node.op in ("not", "and" if holds else "or")


def conjuncts(node: Node, holds: bool) -> list[_Goal]:
    """Each once, since derived formulas can repeat one twice as often at every step."""
    seen: dict[_Goal, None] = {}
    stack = [(node, holds)]
    while stack:
        node, holds = goal = stack.pop()
        if goal not in seen and _needs_all(*goal):
            stack += [(arg, holds != (node.op == "not")) for arg in reversed(node.args)]
        seen[goal] = None
    return [goal for goal in seen if not _needs_all(*goal)]


def _combine(node: Node, holds: bool, inner: list[list[Node]]) -> list[Node]:
    if _needs_all(node, holds):
        return [margin for some in inner for margin in some]
    if node.op in ("and", "or"):
        return [_least(inner[0]).apply("either", _least(inner[1]))]
    if node.op == "where":
        return [node.args[0].apply("where", _least(inner[0]), _least(inner[1]))]
    if node.op in ("lt", "le"):
        gaps = _gaps(*(node.args if holds else node.args[::-1]))
        is_strict = (node.op == "lt") == holds
        return [_without_ties(gap) for gap in gaps] if is_strict else gaps
    return [node - 0.5 if holds else 0.5 - node]


def _without_ties(gap: Node) -> Node:
    """A tie breaks a strict limit. That matters only where values repeat."""
    return gap - 1e-300 if gap.has_flats or not gap.varies else gap


def _least(some: list[Node]) -> Node:
    return reduce(lambda x, y: x.apply("min", y), some)


def _gaps(lesser: Node, greater: Node) -> list[Node]:
    """`abs(x) < c`, `max(x, y) < c` and `c < min(x, y)` can each fail in two ways."""
    gaps: list[Node] = []
    stack, seen = [(lesser, greater)], set()
    while stack:
        lesser, greater = pair = stack.pop()
        if pair in seen:
            continue
        seen.add(pair)
        if lesser.op == "abs":
            stack += [(-lesser.args[0], greater), (lesser.args[0], greater)]
        elif lesser.op == "max":
            stack += [(arg, greater) for arg in reversed(lesser.args)]
        elif greater.op == "min" and len(seen) < _MOST_SPLITS:
            stack += [(lesser, arg) for arg in reversed(greater.args)]
        elif greater.is_constant(math.inf) or lesser.is_constant(-math.inf):
            gaps.append(lesser.graph.constant(1.0))
        else:
            gaps.append(greater - lesser)
    return gaps
