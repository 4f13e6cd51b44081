"""Reads nodes, at given settings, as linear forms of independent draws or as sums of squares."""

import math
from collections import Counter
from collections.abc import Container, Sequence
from typing import NamedTuple, TypeAlias

from yieldopt._formulas.graph import Node, walk
from yieldopt._formulas.operations import OPERATIONS
from yieldopt._types import Floats

_SUMS = "add", "sub"


class Linear(NamedTuple):
    """Its terms are standard normals, mixes of them, or variables of other distributions."""

    offset: float
    terms: dict[Node, float]


class Squares(NamedTuple):
    """`offset + scale * (the sum of the parts' squares)`, or with `root` that sum's square root."""

    offset: float
    scale: float
    parts: tuple[Linear, ...]
    root: bool = False


Form: TypeAlias = float | Linear | Squares | None  # None for anything else


def read_forms(
    roots: Sequence[Node], point: Floats, opaque: Container[Node], *, partial_sums: bool = False
) -> dict[Node, Form]:
    """The forms of the roots and of all beneath them, down to the `opaque` variables.

    A long sum's `partial_sums` take quadratic time and memory, so they are kept only if asked for.
    """
    forms: dict[Node, Form] = {}
    nodes = walk(roots)
    readers = Counter([*roots, *(arg for node in nodes for arg in node.args)])

    def is_spent(node: Node) -> bool:
        return node.op in _SUMS and readers[node] == 1 and node.varies and node not in opaque

    for node in nodes:
        args = [forms[arg] for arg in node.args]
        if node.op in ("const", "setting"):
            forms[node] = node.value if node.op == "const" else float(point[node.value])
        elif not node.varies:
            forms[node] = OPERATIONS[node.op](*args)
        elif node.op in ("normal", "mix") or node in opaque:
            forms[node] = Linear(0.0, {node: 1.0})
        elif node.op in _SUMS and not partial_sums and is_spent(node.args[0]):
            term = args[1] if node.op == "add" else _scaled(args[1], -1.0)
            forms[node] = _sum(forms.pop(node.args[0]), term, in_place=True)
        else:
            forms[node] = None if None in args else _combined(node, args)
    return forms


def difference(first: Form, second: Form) -> Form:
    return _sum(first, _scaled(second, -1.0))


def _combined(node: Node, args: list[Form]) -> Form:
    first, last = args[0], args[-1]
    if node.op == "neg":
        return _scaled(first, -1.0)
    if node.op in _SUMS:
        return _sum(first, last) if node.op == "add" else difference(first, last)
    if node.op == "div" and isinstance(last, float) and last:
        return _scaled(first, 1 / last)
    if node.op == "mul" and isinstance(first, float):
        return _scaled(last, first)
    if node.op == "mul" and isinstance(last, float):
        return _scaled(first, last)
    if node.op == "mul" and node.args[0] is node.args[1]:
        return _square(first)
    if node.op in ("abs", "hypot", "sqrt"):
        inner = first if node.op == "sqrt" else _square(first)
        inner = _sum(inner, _square(last)) if node.op == "hypot" else inner
        if isinstance(inner, Squares) and not inner.root and inner.scale > 0 and inner.offset >= 0:
            fixed = Linear(math.sqrt(inner.offset / inner.scale), {})
            parts = (*inner.parts, fixed) if inner.offset else inner.parts
            return Squares(0.0, math.sqrt(inner.scale), parts, root=True)
    return None


def _square(form: Form) -> Form:
    if isinstance(form, Squares):
        return Squares(0.0, form.scale**2, form.parts) if form.root and not form.offset else None
    return Squares(0.0, 1.0, (form,)) if isinstance(form, Linear) else form and form * form


def _scaled_linear(form: Linear, factor: float) -> Linear:
    return Linear(form.offset * factor, {z: weight * factor for z, weight in form.terms.items()})


def _scaled(form: Form, factor: float) -> Form:
    if isinstance(form, Squares):
        return form._replace(offset=form.offset * factor, scale=form.scale * factor)
    return _scaled_linear(form, factor) if isinstance(form, Linear) else form and form * factor


def _sum(first: Form, second: Form, *, in_place: bool = False) -> Form:
    """It shares its terms with no other form, unless it takes over the first's `in_place`."""
    if isinstance(first, float):
        first, second, in_place = second, first, False
    if first is None or second is None:
        return None
    if isinstance(first, Linear) and not in_place:
        first = Linear(first.offset, dict(first.terms))
    if isinstance(second, float):
        return (
            first + second
            if isinstance(first, float)
            else first._replace(offset=first.offset + second)
        )
    if isinstance(first, Linear) and isinstance(second, Linear):
        terms = first.terms
        for z, weight in second.terms.items():
            terms[z] = terms.get(z, 0.0) + weight
        return Linear(first.offset + second.offset, terms)
    if isinstance(first, Squares) and isinstance(second, Squares):
        if first.root or second.root or not first.scale * second.scale > 0:
            return None
        more = (
            _scaled_linear(part, math.sqrt(second.scale / first.scale)) for part in second.parts
        )
        return Squares(first.offset + second.offset, first.scale, (*first.parts, *more))
    return None
