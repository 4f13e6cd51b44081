"""The mean cost of a part: as stated, and with its steps softened so that it has a slope."""

import math
from typing import NamedTuple

import numpy as np

from yieldopt._engine.compiler import compile_function
from yieldopt._engine.job import Job
from yieldopt._engine.space import spreads
from yieldopt._engine.streams import Stream
from yieldopt._formulas.graph import Node, walk
from yieldopt._optimizers.auto.guess import balanced
from yieldopt._optimizers.auto.sampler import mirrored
from yieldopt._types import Floats

_BATCH = 1 << 20  # numbers
_FEWEST_PRICED, _MOST_PRICED = 32_768, 5e8  # parts, and nanoseconds
_PRECISION = 0.002  # of a price, as its interval's half-width


class Price(NamedTuple):
    mean: float
    reach: float  # of its 95% interval
    undefined: int  # parts whose cost is not a number, which count as the dearest seen


class Cost:
    def __init__(self, job: Job, stream: Stream) -> None:
        part = job.problem._part
        assert part.cost is not None
        self._job, self._stream, self.varies = job, stream, part.cost.varies
        normals, settings = part.normals([part.cost]), len(part.settings)
        self._size = len(normals)
        self._stated = compile_function([part.cost], normals, settings)
        given = [*(drawn.value for drawn in part.variables.values()), *part.outputs.values()]
        soft, gaps = _softened(part.cost, settings, given)
        self._soft = compile_function([soft], normals, settings + len(gaps))
        self._gaps = compile_function(gaps, normals, settings) if gaps else None
        self._z, self._blur, self._widths = np.empty((0, 1)), 0.0, np.empty(0)
        self.nanoseconds = 50.0

    def draw(self, parts: float, blur: float) -> None:
        """Fixes the parts for `soft`, and the width of its steps in standard deviations."""
        if self.varies:
            parts = 2 * int(min(parts, 4 * _BATCH / self._size, max(self._job.left / 500, 32)) / 2)
            stream = self._stream.child(parts)
            is_small = parts * self._size**2 < 1e8
            self._z = (
                balanced(stream, self._size, parts)
                if is_small
                else mirrored(stream, self._size, parts).z
            )
            self._blur, self.nanoseconds = blur, parts * (self._soft.cost + 2)

    def focus(self, point: Floats) -> None:
        """Suits the steps' widths to the scatter at this point."""
        if self._gaps is not None:
            gaps = self._gaps.evaluate(point[None], self._charged(self._z[:, :256], 1))[0]
            self._widths = self._blur * spreads(gaps)

    def soft(self, points: Floats) -> Floats:
        points = np.hstack([points, np.tile(self._widths, (len(points), 1))])
        means, step = np.empty(len(points)), max(_BATCH // self._z.shape[1], 1)
        for at in range(0, len(points), step):
            some = points[at : at + step]
            costs = self._soft.evaluate(some, self._charged(self._z, len(some)))[:, 0]
            means[at : at + step] = _defined(costs).mean(axis=1)
        return np.where(np.isfinite(means), means, 1e100)

    def price(self, point: Floats, name: str = "price") -> Price:
        """On parts that no search has seen, and the same ones for every point."""
        if not self.varies:
            return Price(float(self._stated.evaluate(point[None], self._z)[0, 0, 0]), 0.0, 0)
        most = max(min(_MOST_PRICED / (self._stated.cost + 2 * self._size), self._job.left / 8), 2)
        parts, undefined, mean, squares = 0, 0, 0.0, 0.0
        while True:
            some = int(max(min(most - parts, _FEWEST_PRICED, _BATCH / self._size), 2))
            z = self._stream.child(f"{name} {parts}").normal(self._size, some)
            costs = self._stated.evaluate(point[None], self._charged(z, 1))[0]
            undefined += int(np.count_nonzero(~np.isfinite(costs)))
            costs = _defined(costs)[0]
            change, parts = float(costs.mean()) - mean, parts + some
            mean += change * some / parts
            squares += float(costs.var()) * some + change**2 * some * (parts - some) / parts
            reach = 1.96 * math.sqrt(squares / (parts - 1) / parts)
            is_precise = parts >= _FEWEST_PRICED and not reach > _PRECISION * abs(mean)
            if is_precise or parts + 2 > most:
                return Price(mean, reach, undefined)

    def _charged(self, z: Floats, points: int) -> Floats:
        self._job.charge(points * z.shape[1] if self.varies else 0)
        return z


def _defined(costs: Floats) -> Floats:
    known = np.isfinite(costs)
    if known.all():
        return costs
    dearest = np.where(known, costs, -np.inf).max(axis=1, keepdims=True)
    return np.where(known, costs, np.where(dearest > -np.inf, dearest, np.nan))


def _softened(cost: Node, settings: int, given: list[Node]) -> tuple[Node, list[Node]]:
    """The cost with a smooth chance for each comparison that varies, and those comparisons' gaps.

    A further setting for each gap gives its width.
    """
    graph = cost.graph
    gaps: list[Node] = []
    soft = {node: node for node in given}
    for node in walk([cost], set(given)):
        args = [soft[arg] for arg in node.args]
        if node.varies and node.op in ("lt", "le"):
            width = graph.node("setting", value=settings + len(gaps))
            gaps.append(node.args[1] - node.args[0])
            x = (gaps[-1] / width).clip(-1, 1)
            soft[node] = x * (0.75 - x * x * 0.25) + 0.5
        elif args == list(node.args):
            soft[node] = node
        elif node.op == "and":
            soft[node] = args[0] * args[1]
        elif node.op == "or":
            soft[node] = args[0] + args[1] - args[0] * args[1]
        elif node.op == "where" and args[0] is not node.args[0]:
            chance, yes, no = args
            # A branch may be undefined where it is not taken.
            yes, no = (
                x.apply("eq", x).apply("either", 0).apply("where", x, y)
                for x, y in ((yes, no), (no, yes))
            )
            soft[node] = no + chance * (yes - no)
        else:
            soft[node] = graph.node(node.op, tuple(args), node.value)
    return soft[cost], gaps
