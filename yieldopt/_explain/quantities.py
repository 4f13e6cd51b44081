"""Reads from a requirement's formula the one quantity that it limits, and the limits."""

import math
from collections.abc import Container, Mapping
from functools import reduce
from typing import NamedTuple

from yieldopt._formulas.formula import Formula
from yieldopt._formulas.graph import Node, scalar_values
from yieldopt._problem.part import Part
from yieldopt._types import Floats

_ZONE = " / 2)**2"  # how a hole's formula ends, under [pattern] or from a measurement file


class Side(NamedTuple):
    limit: Node
    met: Node


class Quantity(NamedTuple):
    kind: str
    name: str | None  # if it is a variable or a derived formula
    node: Node
    sides: tuple[Side | None, Side | None]  # the lower and the upper

    def limits(self, point: Floats) -> tuple[float | None, float | None]:
        """An infinite limit is none."""
        lower, upper = (scalar_values([s.limit], point)[0] if s else math.nan for s in self.sides)
        return (lower if math.isfinite(lower) else None, upper if math.isfinite(upper) else None)


class _Bound(NamedTuple):
    subject: Node
    limit: Node
    is_upper: bool
    op: str  # "lt" or "le"

    def met(self) -> Node:
        pair = (self.subject, self.limit) if self.is_upper else (self.limit, self.subject)
        return self.subject.graph.apply(self.op, *pair)


def read_quantities(part: Part, formulas: Mapping[str, Formula]) -> dict[str, Quantity]:
    """Of the requirements that have one."""
    names = {node: name for name, node in reversed(part.values.items())}
    found = {
        name: _position(condition, formulas[name]) or _limited(condition, names)
        for name, condition in part.requirements.items()
    }
    return {name: quantity for name, quantity in found.items() if quantity}


def _position(condition: Node, formula: Formula) -> Quantity | None:
    """Of `x**2 + y**2 <= (zone / 2)**2`, where the zone may be a fixed one plus a bonus."""
    if condition.op != "le" or not formula.text.endswith(_ZONE):
        return None
    distance, radius = condition.args  # both squared
    if distance.op != "add" or not distance.varies or not all(map(_is_square, distance.args)):
        return None
    error, zone = 2 * distance.apply("sqrt"), 2 * radius.apply("sqrt")
    if radius.varies:
        half = radius.args[0] if _is_square(radius) else None
        if half is None or half.op != "mul" or not half.args[1].is_constant(0.5):
            return None
        grown = half.args[0]
        if grown.op != "add" or grown.args[0].varies:
            return None
        zone, bonus = grown.args
        error -= bonus
    return Quantity("position", None, error, (None, Side(zone, condition)))


def _is_square(node: Node) -> bool:
    return node.op == "const" or (node.op == "mul" and node.args[0] is node.args[1])


def _limited(condition: Node, names: Mapping[Node, str]) -> Quantity | None:
    comparisons = _comparisons(condition)
    if not comparisons:
        return None
    if len(comparisons) == 1 and all(side.varies for side in comparisons[0][:2]):
        lesser, greater, _ = comparisons[0]
        side = Side(condition.graph.constant(0.0), condition)
        return Quantity("difference", None, greater - lesser, (side, None))
    if any(lesser.varies and greater.varies for lesser, greater, _ in comparisons):
        return None
    written = [
        _Bound(lesser, greater, True, op) if lesser.varies else _Bound(greater, lesser, False, op)
        for lesser, greater, op in comparisons
    ]
    for bounds in ([side for bound in written for side in _unfolded(bound, names)], written):
        if len({bound.subject for bound in bounds}) == 1:
            lower = _tightest([bound for bound in bounds if not bound.is_upper], "max")
            upper = _tightest([bound for bound in bounds if bound.is_upper], "min")
            subject = bounds[0].subject
            return Quantity("value", names.get(subject), subject, (lower, upper))
    return None


def _comparisons(condition: Node) -> list[tuple[Node, Node, str]]:
    """The inequalities that must all hold; none if the condition has another shape."""
    found, pending = [], [(condition, True)]
    seen = set(pending)
    for node, holds in pending:
        if node.is_constant(holds):
            continue
        if node.op == "not" or node.op == ("and" if holds else "or"):
            inner = [(arg, holds != (node.op == "not")) for arg in node.args]
            pending += [goal for goal in inner if goal not in seen]
            seen.update(inner)
        elif node.op in ("lt", "le") and node.varies:
            first, second = node.args
            opposite = "le" if node.op == "lt" else "lt"
            found.append((first, second, node.op) if holds else (second, first, opposite))
        else:
            return []
    return found


def _unfolded(bound: _Bound, named: Container[Node]) -> list[_Bound]:
    """`abs(x - c) <= t` is two limits on x."""
    if not bound.is_upper or bound.subject.op != "abs":
        return [bound]
    subject, centre = bound.subject.args[0], bound.subject.graph.constant(0.0)
    if subject not in named and subject.op in ("add", "sub"):
        inner, fixed = sorted(subject.args, key=lambda arg: not arg.varies)
        if not fixed.varies:
            subject, centre = inner, fixed if subject.op == "sub" else -fixed
    return [
        _Bound(subject, centre - bound.limit, False, bound.op),
        _Bound(subject, centre + bound.limit, True, bound.op),
    ]


def _tightest(bounds: list[_Bound], op: str) -> Side | None:
    if not bounds:
        return None
    limit = reduce(lambda x, y: x.apply(op, y), (bound.limit for bound in bounds))
    return Side(limit, reduce(Node.__and__, (bound.met() for bound in bounds)))
