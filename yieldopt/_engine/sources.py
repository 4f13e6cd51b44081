"""Which settings and which normals a node depends on."""

from collections.abc import Iterable
from typing import NamedTuple

from yieldopt._formulas.graph import Node, walk


class Sources(NamedTuple):
    """As the bits of integers. The normal -1, which stands in where there are none, has no bit."""

    settings: int
    normals: int


def sources(roots: list[Node]) -> list[Sources]:
    found: dict[Node, tuple[int, int]] = {}
    for node in walk(roots):
        settings = 1 << node.value if node.op == "setting" else 0
        normals = 1 << node.value if node.op == "normal" and node.value >= 0 else 0
        for arg in node.args:
            settings, normals = settings | found[arg][0], normals | found[arg][1]
        found[node] = settings, normals
    return [Sources(*found[root]) for root in roots]


def bits(indices: Iterable[int]) -> int:
    return sum(1 << int(index) for index in indices)
