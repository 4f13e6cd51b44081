"""Rounds recommended settings for print, to the fewest digits that do as well.

A loss too small to count would take too many parts to rule out. So this bounds how far the
variables and margins move, against their scatter, on a few fixed parts. It never calls a model.
"""

import math
from statistics import NormalDist

import numpy as np

from yieldopt._decimals import decimals_near
from yieldopt._engine.compiler import compile_function
from yieldopt._engine.region import Region
from yieldopt._engine.space import Limits, spreads
from yieldopt._engine.streams import Stream
from yieldopt._formulas.graph import Node, walk
from yieldopt._frozen import FrozenDict
from yieldopt._problem.problem import Problem
from yieldopt._results import Estimate
from yieldopt._types import Floats

# The change in the rarer outcome that is allowed for, as a share of it. At a free maximum the
# yield has no slope, and the real change is far less.
_AT_A_MAXIMUM, _ON_A_SLOPE = 0.02, 0.002
_FLAWLESS, _WHEN_FLAWLESS = 1e-14, 0.2  # failures that are as good as none, and the share then
_OF_COST = 2e-4
# The most that a setting moves, as a share of its reach; and if its effect cannot be seen.
_COARSEST, _UNSEEN = 1e-3, 1e-6
_PARTS = 32
_NEAREST = 16  # margins, whose scatter is also measured out in the tail
_NUDGE = 1e-3  # standard deviations


def rounded(problem: Problem, estimate: Estimate, *, for_cost: bool = False) -> FrozenDict[float]:
    """The estimate's settings. A start, a choice and the end of a range keep their digits."""
    point, limits = problem._point(estimate.settings), Limits.of(problem)
    region = Region(problem, _without_calls(problem, limits.fixed))
    is_typed = np.array([float(f"{value:.12g}") == value for value in point], dtype=bool)
    is_end = is_typed & ((point == region.low) | (point == region.high))
    region = region.settled(point).holding(point, np.flatnonzero(is_end | (point == problem._point())))
    if not len(region.free) or not region.permits(point):
        return problem._named(point)
    is_opaque = bool(problem.model) or limits.can_jump  # a setting's effect may not show
    share = _ON_A_SLOPE if for_cost or is_opaque or _is_held(region, point) else _AT_A_MAXIMUM
    if estimate.failure_probability < _FLAWLESS:
        share = _WHEN_FLAWLESS
    change = _Change(problem, estimate, share, for_cost)
    nudged, nudges = region.nudged(point)
    slopes = np.array([change(other) for other in nudged[1:]]) / abs(nudges)
    is_mean = np.isin(list(problem.settings), problem.variables)[region.free]
    most = np.where(is_mean | (not is_opaque), _COARSEST, _UNSEEN) * region.reach(point)
    steps = np.fmin(most, 1 / (slopes * math.sqrt(len(slopes))))
    for scale in (1, 0.1, 1e-2, 1e-4):
        if change(short := _shortened(region, point, scale * steps)) <= 1:
            return problem._named(short)
    return problem._named(point)


def _is_held(region: Region, point: Floats) -> bool:
    """Whether a constraint is so near that the yield may still be rising."""
    moves = np.diag(_COARSEST * region.reach(point))
    return not region.admits(region.moved(point, np.vstack([moves, -moves]))).all()


def _without_calls(problem: Problem, nodes: list[Node]) -> list[Node]:
    return [n for n in nodes if not problem.model or all(m.op != "call" for m in walk([n]))]


class _Change:
    """The largest move of any margin, variable or cost, as a share of what it is allowed."""

    def __init__(self, problem: Problem, estimate: Estimate, share: float, for_cost: bool) -> None:
        part, point = problem._part, problem._point(estimate.settings)
        margins = _without_calls(problem, Limits.of(problem).nodes)
        costs = _without_calls(problem, [part.cost] if for_cost and part.cost else [])
        nodes = [*margins, *(drawn.value for drawn in part.variables.values()), *costs]
        normals = part.normals(nodes) or [part.graph.node("normal", value=-1)]
        self._program = compile_function(nodes, normals, len(point))
        self._z = Stream(estimate.seed).child("rounding").normal(len(normals), _PARTS)
        values = self._at(point, self._z)
        scales = spreads(values)
        # The limit is this many standard deviations out, where moving it by d changes the
        # failures by a share of about (1 + depth) d.
        depth = -NormalDist().inv_cdf(min(max(estimate.failure_probability, 1e-15), 0.5))
        nearest = np.argsort((values.mean(axis=1) / scales)[: len(margins)])[:_NEAREST]
        tail, in_tail = self._in_tail(point, nearest, depth)
        scales[nearest] = np.fmin(scales[nearest], in_tail)
        # A low yield may come of a narrow band, which a small move could close.
        self._allowed = scales * share / (1 + depth) * min(max(2 * estimate.yield_, 1e-4), 1)
        if costs:
            self._allowed[-1] = _OF_COST * abs(values[-1]).mean()
        self._z = np.hstack([self._z, tail])
        self._values = self._at(point, self._z)

    def _at(self, point: Floats, z: Floats) -> Floats:
        found: Floats = self._program.evaluate(point[None], z)[0]
        return found

    def _in_tail(self, point: Floats, rows: np.ndarray, depth: float) -> tuple[Floats, Floats]:
        """A part near each margin's limit, and its scatter there: far less, if it is bounded."""
        size, own = len(self._z), np.arange(len(rows))
        around = self._at(point, _NUDGE * np.eye(size, size + 1))[rows]
        downhill = np.nan_to_num(around[:, -1:] - around[:, :-1]).T
        downhill /= np.linalg.norm(downhill, axis=0).clip(1e-300)
        near, far = (self._at(point, r * downhill)[rows, own] for r in (depth, depth + 1))
        return depth * downhill, np.fmax(abs(near), abs(far))

    def __call__(self, point: Floats) -> float:
        new, old = self._at(point, self._z), self._values
        is_same = (new == old) | (np.isnan(new) & np.isnan(old))
        shares = np.where(is_same, 0, abs(new - old) / self._allowed[:, None])
        return float(np.nan_to_num(shares.max(initial=0), nan=np.inf))


def _shortened(region: Region, point: Floats, steps: Floats) -> Floats:
    """Each free setting within its step, at the shortest decimal that the region permits."""
    moves = list(zip(region.free, steps.tolist(), strict=True))
    short = point.copy()
    short[region.free] = [next(decimals_near(float(point[i]), step)) for i, step in moves]
    if region.permits(short):
        return short
    short = point.copy()
    for i, step in moves * 2:  # one that has moved may make room for another
        present = short[i]
        for value in decimals_near(float(point[i]), step):
            short[i] = value
            if region.permits(short):
                break
            short[i] = present
    return short
