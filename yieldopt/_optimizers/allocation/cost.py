"""The mean cost of a part: as stated, and with its steps softened so that it has a slope."""

import math
from typing import NamedTuple

import numpy as np

from yieldopt._engine.compiler import compile_function
from yieldopt._engine.job import Job
from yieldopt._engine.space import spreads
from yieldopt._engine.streams import Stream
from yieldopt._formulas.graph import Node, calls_model, walk
from yieldopt._optimizers.allocation.losses import Steps
from yieldopt._optimizers.auto.guess import balanced
from yieldopt._optimizers.auto.sampler import mirrored
from yieldopt._types import Floats

_BATCH = 1 << 20  # numbers
_FEWEST_PRICED, _MOST_PRICED = 32_768, 5e8  # parts, and nanoseconds
_FOR_STEPS = 2048  # parts that tell which steps are rare; a smaller sample is not aimed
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
        self.calls_model = calls_model(part.cost)
        self._stated = compile_function([part.cost], normals, settings)
        given = [*(drawn.value for drawn in part.variables.values()), *part.outputs.values()]
        soft, gaps = _softened(part.cost, settings, given)
        self._soft = compile_function([soft], normals, settings + len(gaps))
        self._gaps = compile_function(gaps, normals, settings) if gaps else None
        self._steps = Steps(job, gaps, normals)
        self._plain = self._z = np.empty((0, 1))
        self._weights: Floats | None = None
        self._blur, self._widths = 0.0, np.empty(0)
        self.nanoseconds = 50.0

    def draw(self, parts: float, blur: float) -> None:
        """Fixes the parts for `soft`, and the width of its steps in standard deviations."""
        if self.varies:
            parts = 2 * int(min(parts, 4 * _BATCH / self._size, max(self._job.left / 500, 32)) / 2)
            stream = self._stream.child(parts)
            is_small = parts * self._size**2 < 1e8
            self._plain = self._z = (
                balanced(stream, self._size, parts)
                if is_small
                else mirrored(stream, self._size, parts).z
            )
            self._blur, self.nanoseconds = blur, parts * (self._soft.cost + 2)
            self._weights = None

    def focus(self, point: Floats) -> None:
        """Suits the steps' widths to the scatter at this point, and aims at the rare ones."""
        if self._gaps is None:
            return
        z = self._charged(self._plain[:, :_FOR_STEPS], 1)
        gaps = self._gaps.evaluate(point[None], z)[0]
        self._widths = self._blur * spreads(gaps)
        self._z, self._weights = self._plain, None
        stream = self._stream.child("focus")
        if z.shape[1] == _FOR_STEPS and (aim := self._steps.aim(point, gaps, stream)):
            self._z, self._weights = aim.weighted(self._plain, stream.child("aimed"))

    def soft(self, points: Floats) -> Floats:
        points = np.hstack([points, np.tile(self._widths, (len(points), 1))])
        means, step = np.empty(len(points)), max(_BATCH // self._z.shape[1], 1)
        for at in range(0, len(points), step):
            some = points[at : at + step]
            costs = self._soft.evaluate(some, self._charged(self._z, len(some)))[:, 0]
            means[at : at + step] = np.average(_defined(costs), axis=1, weights=self._weights)
        return np.where(np.isfinite(means), means, 1e100)

    def price(self, point: Floats, name: str = "price", most: float = math.inf) -> Price:
        """On parts that no search has seen, and the same ones for every point.

        If `most` limits them, none are spent on aiming at rare steps.
        """
        if not self.varies:
            return Price(float(self._stated.evaluate(point[None], self._z)[0, 0, 0]), 0.0, 0)
        may_aim, affordable = math.isinf(most), _MOST_PRICED / (self._stated.cost + 2 * self._size)
        most = max(min(most, affordable, self._job.left / 8), 2)
        stream, aim = self._stream.child(name), None
        if self._gaps is not None and may_aim:
            z = self._charged(stream.normal(self._size, int(min(most, _FOR_STEPS))), 1)
            aim = self._steps.aim(
                point, self._gaps.evaluate(point[None], z)[0], stream.child("aim")
            )
        batch = min(_FEWEST_PRICED, _BATCH / self._size)
        parts, undefined, total = 0, 0, _WeightedMean()
        while True:
            own, some = stream.child(parts), min(most - parts, batch) / (2 if aim else 1)
            z, weights = own.normal(self._size, int(max(some, 2))), np.ones(int(max(some, 2)))
            if aim:
                z, weights = aim.weighted(z, own.child("aimed"))
            costs = self._stated.evaluate(point[None], self._charged(z, 1))[0]
            undefined += int(np.count_nonzero(~np.isfinite(costs)))
            parts += len(weights)
            mean, reach = total.add(_defined(costs)[0], weights)
            is_precise = parts >= _FEWEST_PRICED and not reach > _PRECISION * abs(mean)
            if is_precise or parts + 2 > most:
                return Price(mean, reach, undefined)

    def _charged(self, z: Floats, points: int) -> Floats:
        self._job.charge(points * z.shape[1] if self.varies else 0)
        return z


class _WeightedMean:
    def __init__(self) -> None:
        self._first: float | None = None  # subtracted from all, to keep the digits of their scatter
        self._sums = np.zeros(5)

    def add(self, values: Floats, weights: Floats) -> tuple[float, float]:
        """The mean so far, and the half-width of its 95% interval by the delta method."""
        self._first = float(values[0]) if self._first is None else self._first
        terms = weights * (values - self._first)
        self._sums += weights.sum(), terms.sum(), weights @ weights, weights @ terms, terms @ terms
        weight, total, squared_weights, products, squares = self._sums.tolist()
        mean = total / weight
        variance = max(squares - 2 * mean * products + mean * mean * squared_weights, 0.0)
        return self._first + mean, 1.96 * math.sqrt(variance) / weight


def _defined(costs: Floats) -> Floats:
    known = np.isfinite(costs)
    if known.all():
        return costs
    dearest = np.where(known, costs, -np.inf).max(axis=1, keepdims=True)
    return np.where(known, costs, np.where(dearest > -np.inf, dearest, np.nan))


def _softened(cost: Node, settings: int, given: list[Node]) -> tuple[Node, list[Node]]:
    """The cost with a smooth chance for each comparison that varies, and the gaps of its steps.

    A further setting for each gap gives its width.
    """
    graph = cost.graph
    gaps: list[Node] = []
    soft = {node: node for node in given}
    for node in walk([cost], set(given)):
        args = [soft[arg] for arg in node.args]
        if node.op in ("min", "max") and node.args[0].varies != node.args[1].varies:
            gaps.append(node.args[1] - node.args[0])  # it has a slope already, but may be rare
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
