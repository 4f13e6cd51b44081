"""Correlated normal scores, as weighted sums of independent normals.

A row of the correlation's factor weighs every earlier normal, so n scores cost n^2 / 2 products.
But where the correlation comes from a few common causes, or joins only neighbours, later rows
depend on earlier normals only through a few sums of them (the factor is semiseparable). The
normals are then taken in stages, each of which hands just those sums to the next.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yieldopt._formulas.graph import Node, walk
from yieldopt._problem.scores import BlendedScore, Score
from yieldopt._types import Floats

_LONGEST_WRITTEN_SUM = 4  # longer ones use the core's instruction for weighted sums
_NARROWEST, _WIDEST = 8, 512  # inputs of a stage; beyond, looking for few sums is given up
_NEGLIGIBLE = 1e-11  # a singular value that rounding explains


class Stage(NamedTuple):
    """Its inputs are the sums that it was handed, and then its own normals."""

    normals: slice
    scores: dict[str, Floats]  # the weights of those that need no later normal
    handed_on: Floats  # a row of weights for each sum


@dataclass(frozen=True)
class Group:
    """Variables whose scores are `factor` times as many independent normals as it has columns."""

    names: list[str]
    factor: Floats

    def scores(self, normals: dict[str, Node]) -> dict[str, Score]:
        """From the variables' own `normals`, of which the first serve the whole group."""
        sources = [normals[name] for name in self.names[: self.factor.shape[1]]]
        if len(sources) <= _LONGEST_WRITTEN_SUM:
            return {
                name: BlendedScore([(z, w) for z, w in zip(sources, row, strict=True) if w])
                for name, row in zip(self.names, self.factor.tolist(), strict=True)
            }
        graph = sources[0].graph
        scores: dict[str, Score] = {}
        sums: list[Node] = []
        for stage in self._stages:
            inputs = (graph.node("group", (*sums, *sources[stage.normals])),)
            for name, weights in stage.scores.items():
                scores[name] = Score(graph.node("mix", inputs, weights.tobytes()))
            sums = [graph.node("mix", inputs, weights.tobytes()) for weights in stage.handed_on]
        return scores

    @cached_property
    def _stages(self) -> list[Stage]:
        return list(_staged(self.names, self.factor))


def _staged(names: list[str], factor: Floats) -> Iterator[Stage]:
    ends = factor.shape[1] - (factor[:, ::-1] != 0).argmax(axis=1)  # past each row's last weight
    rows, start = np.arange(len(factor)), 0
    on_sums = np.empty((len(rows), 0))
    while len(rows):
        handed, width = on_sums.shape[1], max(2 * on_sums.shape[1], _NARROWEST)
        while True:
            end = start + width - handed if width <= _WIDEST else factor.shape[1]
            weights, is_later = np.hstack([on_sums, factor[rows, start:end]]), ends[rows] > end
            _, sizes, directions = np.linalg.svd(weights[is_later], full_matrices=False)
            sums = directions[sizes > _NEGLIGIBLE]
            if 2 * len(sums) <= len(sizes):  # or else forming them would cost more than it saves
                break
            width *= 2
        finished = zip(rows[~is_later], weights[~is_later], strict=True)
        scores = {names[i]: row[: handed + ends[i] - start] for i, row in finished}
        yield Stage(slice(start, end), scores, sums)
        rows, start, on_sums = rows[is_later], end, weights[is_later] @ sums.T


class Loadings:
    """Turns a sum of the `normals`, and of `mix` nodes under the roots, into a row of weights."""

    def __init__(self, roots: Iterable[Node], normals: list[Node]) -> None:
        self.size = len(normals)
        self._columns = {z: i for i, z in enumerate(normals)}
        self._mixes: dict[Node, Floats] = {}
        stages: dict[Node, tuple[Floats, NDArray[np.intp]]] = {}
        for node in walk(roots):
            if node.op == "group":
                sums = [self._mixes[arg] for arg in node.args if arg.op == "mix"]
                handed = np.array(sums).reshape(len(sums), self.size)
                own = [self._columns[z] for z in node.args[len(sums) :]]
                stages[node] = handed, np.array(own)
            elif node.op == "mix":
                handed, columns = stages[node.args[0]]
                on_sums, on_own = np.split(np.frombuffer(node.value), [len(handed)])
                row = self._mixes[node] = on_sums @ handed
                row[columns[: len(on_own)]] = on_own

    def row(self, terms: dict[Node, float]) -> Floats:
        row = np.zeros(self.size)
        for node, weight in terms.items():
            if node.op == "mix":
                row += weight * self._mixes[node]
            else:
                row[self._columns[node]] += weight
        return row
