"""Chooses the instruction for each node, merging neighbours into it where the core can.

Merged arithmetic rounds exactly as the separate operations would; a merged draw is as precise as
a plain one. A node is merged into its user only if it has no other, so nothing is computed, or
drawn, twice.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from yieldopt._formulas.graph import SOURCES, Node

_LINEAR = ("normal", "add", "sub", "mul")


class Choice(NamedTuple):
    op: str
    registers: tuple[Node, ...]
    scalars: tuple[Node, ...] = ()
    subject: Node | None = None  # the draw, table or mix that the instruction's index is about


class Fuser:
    def __init__(self, roots: Sequence[Node], nodes: Sequence[Node], draws: bool) -> None:
        """`nodes` are all that the roots need; `draws` is whether the program draws its parts."""
        self._draws = draws
        self._uses = Counter([*roots, *(arg for node in nodes for arg in node.args)])
        constant = roots[0].graph.constant
        # Adding -0.0 changes nothing, not even the sign of a zero.
        self._one, self._nothing = constant(1.0), constant(-0.0)

    def choose(self, node: Node) -> Choice:
        if not node.varies:
            return Choice("fill", (), (node,))
        if node.op in SOURCES or node.op == "output":
            return Choice(node.op, (), (self._one, self._nothing), node)
        if node.op in ("table", "mix"):
            return Choice(node.op, node.args[:1], (), node)
        if node.op in ("add", "sub"):
            return self._sum(node)
        if node.op == "mul":
            return self._product(node, self._one, self._nothing)
        if node.op == "exp" and self._draws and self._owned(node.args[0], *_LINEAR):
            exponent = self.choose(node.args[0])
            if exponent.op == "normal":
                return exponent._replace(op="lognormal")
        return Choice(node.op, node.args)

    def _owned(self, node: Node, *ops: str) -> bool:
        return node.op in ops and self._uses[node] == 1

    def _scaled(self, node: Node, sign: Node) -> tuple[Node, Node]:
        """(a, x) such that a * x is sign * node."""
        if self._owned(node, "neg"):
            return -sign, node.args[0]
        if self._owned(node, "mul") and not _both_vary(node):
            scale, x = _scalar_first(node)
            return scale * sign, x
        return sign, node

    def _affine(self, a: Node, x: Node, b: Node) -> Choice:
        if self._owned(x, *SOURCES):
            return Choice(x.op, (), (a, b), x)
        return Choice("affine", (x,), (a, b))

    def _factors(self, node: Node, sign: Node) -> tuple[Node, Node, Node]:
        """(a, x, y) such that a * x * y is sign * node."""
        first, second = node.args
        if self._scaled(first, sign)[1] is first:
            first, second = second, first
        return *self._scaled(first, sign), second

    def _product(self, node: Node, sign: Node, added: Node) -> Choice:
        if not _both_vary(node):
            scale, x = _scalar_first(node)
            return self._affine(scale * sign, x, added)
        a, x, y = self._factors(node, sign)
        if a is self._one and added is self._nothing:
            return Choice("mul", (x, y))
        return Choice("product", (x, y), (a, added))

    def _signed_terms(self, node: Node) -> list[tuple[Node, Node]]:
        signs = (self._one, self._one if node.op == "add" else -self._one)
        return list(zip(node.args, signs, strict=True))

    def _blend(self, node: Node, added: Node) -> Choice:
        (a, x), (b, y) = (self._scaled(*term) for term in self._signed_terms(node))
        if a is self._one and added is self._nothing and b in (self._one, -self._one):
            return Choice("add" if b is self._one else "sub", (x, y))
        return Choice("blend", (x, y), (a, b, added))

    def _shifted_square(self, node: Node) -> tuple[Node, Node] | None:
        """(x, a) such that (x + a)^2 is the node."""
        if not self._owned(node, "mul") or node.args[0] is not node.args[1]:
            return None
        base = node.args[0]
        if base.op in ("add", "sub") and self._uses[base] == 2 and not base.args[1].varies:
            return base.args[0], base.args[1] if base.op == "add" else -base.args[1]
        return base, self._nothing

    def _sum(self, node: Node) -> Choice:
        terms = self._signed_terms(node)
        if not _both_vary(node):
            (scalar, scalar_sign), (x, sign) = sorted(terms, key=lambda term: term[0].varies)
            added = scalar * scalar_sign
            if self._owned(x, "mul"):
                return self._product(x, sign, added)
            if self._owned(x, "add", "sub") and _both_vary(x) and sign is self._one:
                return self._blend(x, added)
            return self._affine(*self._scaled(x, sign), added)
        if node.op == "add":
            first, second = map(self._shifted_square, node.args)
            if first and second:
                return Choice("squares", (first[0], second[0]), (first[1], second[1]))
            if square := first or second:
                return Choice("add_square", (square[0], node.args[1 if first else 0]), square[1:])
        for (term, sign), other in (terms, terms[::-1]):
            if self._owned(term, "mul") and _both_vary(term):
                (a, x, y), (b, w) = self._factors(term, sign), self._scaled(*other)
                return Choice("product_sum", (x, y, w), (a, b))
        return self._blend(node, self._nothing)


def _both_vary(node: Node) -> bool:
    return node.args[0].varies and node.args[1].varies


def _scalar_first(node: Node) -> tuple[Node, Node]:
    first, second = node.args
    return (second, first) if first.varies else (first, second)
