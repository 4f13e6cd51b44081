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

from yieldopt._formulas.graph import Node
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


def mixed_terms(nodes: Iterable[Node]) -> dict[Node, dict[Node, float]]:
    """Each `mix` among the nodes, which follow their operands, as weights on the normals."""
    stages: dict[Node, tuple[list[Node], Floats]] = {}  # the normals so far, and the sums of them
    rows: dict[Node, Floats] = {}
    for node in nodes:
        if node.op == "group":
            sums = [arg for arg in node.args if arg.op == "mix"]
            earlier = stages[sums[0].args[0]][0] if sums else []
            handed = np.array([rows[arg] for arg in sums]).reshape(len(sums), len(earlier))
            stages[node] = [*earlier, *node.args[len(sums) :]], handed
        elif node.op == "mix":
            handed, weights = stages[node.args[0]][1], np.frombuffer(node.value)
            rows[node] = np.append(weights[: len(handed)] @ handed, weights[len(handed) :])
    return {
        node: dict(zip(stages[node.args[0]][0], row.tolist(), strict=False))
        for node, row in rows.items()
    }
