"""Lets comparisons of typed decimals come out as on paper, where 0.1 + 0.2 is exactly 0.3."""

import math
import sys
from collections.abc import Container

from yieldopt._formulas.graph import Node, walk

_ROUNDING = 2 * sys.float_info.epsilon  # four times what one operation can lose


def with_ties(conditions: list[Node], typed: Container[int]) -> list[Node]:
    """Sides that differ only by rounding count as equal, so `<=` holds and `<` does not.

    That goes for each comparison whose settings are all `typed`. The others stay exact.
    """
    new: dict[Node, Node] = {}
    sizes: dict[Node, Node] = {}
    exact: set[Node] = set()
    for node in walk(conditions):
        args = tuple(new[arg] for arg in node.args)
        new[node] = node if args == node.args else node.graph.node(node.op, args, node.value)
        if exact.intersection(node.args) or (node.op == "setting" and node.value not in typed):
            exact.add(node)
        elif node.op in ("lt", "le"):
            for term in walk(args, sizes):
                sizes[term] = _size(term, [sizes[arg] for arg in term.args])
            slack = (_ROUNDING * (sizes[args[0]] + sizes[args[1]])).apply("either", 0.0)
            slack = (slack < math.inf).apply("where", slack, 0.0)  # so never NaN or infinite
            new[node] = _loosened(node.op, *args, slack=slack if node.op == "le" else -slack)
    return [new[condition] for condition in conditions]


def _loosened(op: str, lesser: Node, greater: Node, *, slack: Node) -> Node:
    """Leaves a `min` or `max` bare, so that its margins can still be told apart."""
    if greater.op == "min":
        return (lesser - slack).apply(op, greater)
    return lesser.apply(op, greater + slack)


def _size(node: Node, sizes: list[Node]) -> Node:
    """A first-order bound on the node's rounding error, in roundings of 1, from its operands'."""
    own, args = node.apply("abs"), node.args
    if node.is_condition:
        return node.graph.constant(0.0)
    if node.op in ("neg", "abs"):
        return sizes[0]
    if node.op == "where":
        return args[0].apply("where", *sizes[1:])
    if node.op in ("min", "max"):
        return node.apply("eq", args[0]).apply("where", *sizes)
    if node.op in ("add", "sub", "hypot"):
        return own + sizes[0] + sizes[1]
    if node.op == "mul":
        return own + sizes[0] * args[1].apply("abs") + sizes[1] * args[0].apply("abs")
    if node.op == "div":
        return own + (sizes[0] + own * sizes[1]) / args[1].apply("abs")
    if node.op in ("log", "log10"):
        return own + sizes[0] / args[0]
    if node.op in ("sqrt", "pow"):
        power = args[1].apply("abs") if node.op == "pow" else 0.5
        return own + (own * power * sizes[0] / args[0].apply("abs")).apply("either", 0.0)
    return own + sizes[0] * (own if node.op == "exp" else 1.0) if args else own
