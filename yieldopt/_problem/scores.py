"""A variable's randomness, before its distribution shapes it.

Each distribution asks for the form that it needs: the normal score `z`, or the probability
`below` or `above` the part's value. Both tails are kept, since 1 - p loses a small one.
"""

from functools import reduce
from typing import NamedTuple

from yieldopt._formulas.graph import Node


class Tails(NamedTuple):
    below: Node
    above: Node


class Score:
    """Made from a standard normal."""

    def __init__(self, z: Node) -> None:
        self._z = z

    def z(self) -> Node:
        return self._z

    def scaled(self, scale: Node) -> Node:
        return scale * self.z()

    def tails(self) -> Tails:
        return Tails(self._z.apply("ndtr"), (-self._z).apply("ndtr"))

    def log_below(self) -> Node:
        below, above = self.tails()
        return _log_of(below, above)

    def log_above(self) -> Node:
        below, above = self.tails()
        return _log_of(above, below)


class BlendedScore(Score):
    """A weighted sum of a few standard normals. A scale joins the weights, which saves a pass."""

    def __init__(self, terms: list[tuple[Node, float]]) -> None:
        self._terms = terms
        super().__init__(self.scaled(terms[0][0].graph.constant(1.0)))

    def scaled(self, scale: Node) -> Node:
        return reduce(Node.__add__, (z * (scale * weight) for z, weight in self._terms))


class DrawnScore(Score):
    """For an independent variable on fresh parts: a normal or a uniform, whichever is needed."""

    def __init__(self, z: Node) -> None:
        super().__init__(z)
        self._uniform = z.graph.node("uniform", value=z.value)

    def tails(self) -> Tails:
        return Tails(self._uniform, 1.0 - self._uniform)

    def log_below(self) -> Node:
        return self.tails().below.apply("log")

    def log_above(self) -> Node:
        return self.tails().above.apply("log")


class ScreenedScore(Score):
    """A score squeezed between two limits, given the distribution's tails at each."""

    def __init__(self, whole: Score, low: Tails, high: Tails) -> None:
        self.kept = (low.below > 0.5).apply("where", low.above - high.above, high.below - low.below)
        below, above = whole.tails()
        self._tails = Tails(low.below + self.kept * below, high.above + self.kept * above)

    def z(self) -> Node:
        below, above = self._tails
        nearer = below.apply("min", above).apply("ndtri")
        return (below < above).apply("where", nearer, -nearer)

    def tails(self) -> Tails:
        return self._tails


def _log_of(p: Node, complement: Node) -> Node:
    # The bounds keep the branch that is not taken on the core's fast path.
    near_one = (-complement.apply("min", 0.5)).apply("log1p")
    return (p < 0.5).apply("where", p.apply("log"), near_one)
