"""Rounds recommended settings for print, to the fewest digits that do as well.

A loss too small to count would take too many parts to rule out. So this bounds how far the
margins move, against their scatter, on a few fixed parts. It never calls a model.
"""

import math
from statistics import NormalDist

import numpy as np

from yieldopt._core.program import TILE
from yieldopt._decimals import decimals_near
from yieldopt._engine.compiler import compile_function
from yieldopt._engine.region import Region
from yieldopt._engine.space import Limits, spreads
from yieldopt._engine.sparsity import setting_batches
from yieldopt._engine.streams import Stream
from yieldopt._formulas.graph import Node, calls_model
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


def rounded(
    problem: Problem, estimate: Estimate, *, for_cost: bool = False, has_slack: bool = False
) -> FrozenDict[float]:
    """The estimate's settings. A start, a choice and the end of a range keep their digits.

    `has_slack` says that nothing pressed the search to make the most of the yield.
    """
    point = problem._point(estimate.settings)
    demands = _without_calls(problem, Limits.of(problem).fixed)
    region = Region(problem, demands) if demands else Region.of(problem)
    is_typed = np.array([float(f"{value:.12g}") == value for value in point], dtype=bool)
    is_end = is_typed & ((point == region.low) | (point == region.high))
    region = region.settled(point).holding(
        point, np.flatnonzero(is_end | (point == problem._point()))
    )
    if not len(region.free) or not region.permits(point):
        return problem._named(point)
    change = _Change(problem, estimate, for_cost)
    moves = _COARSEST * region.reach(point)
    is_level = np.full(len(moves), not (has_slack or _is_opaque(problem)))
    for other in (region.moved(point, moves), region.moved(point, -moves)):
        is_level &= ~change.moves_cost(region, point, other)
        if not region.is_box:
            is_level &= region.admits(
                np.where(region.free[:, None] == np.arange(len(point)), other, point)
            )
    for group, share in ((~is_level, _ON_A_SLOPE), (is_level, _AT_A_MAXIMUM)):
        if group.any():
            narrowed = region.holding(point, region.free[~group])
            allowed = _WHEN_FLAWLESS if estimate.failure_probability < _FLAWLESS else share
            point = _rounded_within(problem, narrowed, point, change, allowed)
    return problem._named(point)


def _rounded_within(
    problem: Problem, region: Region, point: Floats, change: "_Change", share: float
) -> Floats:
    """The region's free settings share one allowance: a change of size 1."""
    nudges = region.nudges(point)
    slopes = change.sizes(region, point, region.moved(point, nudges), share) / abs(nudges)
    is_seen = np.isin(list(problem.settings), problem.variables) | (not _is_opaque(problem))
    most = np.where(is_seen[region.free], _COARSEST, _UNSEEN) * region.reach(point)
    steps = np.fmin(most, 1 / (slopes * math.sqrt(len(slopes))))
    tries = (_shortened(region, point, scale * steps) for scale in (1, 0.1, 1e-2, 1e-4))
    return next((short for short in tries if change.size(point, short, share) <= 1), point)


def _is_opaque(problem: Problem) -> bool:
    """Whether a setting may act on the yield without moving a margin that can be watched."""
    return bool(problem.model) or Limits.of(problem).can_jump


def _without_calls(problem: Problem, nodes: list[Node]) -> list[Node]:
    return [n for n in nodes if not (problem.model and calls_model(n))]


class _Change:
    """Watches the margins, any cost, and the variables if the margins do not tell all."""

    def __init__(self, problem: Problem, estimate: Estimate, for_cost: bool) -> None:
        part, point = problem._part, problem._point(estimate.settings)
        limits = Limits.of(problem)
        margins = _without_calls(problem, limits.nodes)
        costs = _without_calls(problem, [part.cost] if for_cost and part.cost else [])
        drawn = [each.value for each in part.variables.values()] if _is_opaque(problem) else []
        self._nodes = nodes = [*margins, *drawn, *costs]
        if nodes == limits.nodes:  # which the search has compiled
            normals, self._program = limits.normals, limits.margins
        else:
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
        self._scales = scales / (1 + depth) * min(max(2 * estimate.yield_, 1e-4), 1)
        self._cost = float(abs(values[-1]).mean()) if costs else None
        self._z = np.hstack([self._z, tail])

    def _at(self, point: Floats, z: Floats) -> Floats:
        found: Floats = self._program.evaluate(point[None], z)[0]
        return found

    def _in_tail(self, point: Floats, rows: np.ndarray, depth: float) -> tuple[Floats, Floats]:
        """A part near each margin's limit, and its scatter there: far less, if it is bounded."""
        size, own = len(self._z), np.arange(len(rows))
        blocks = ((min(size + 1 - at, TILE), -at) for at in range(0, size + 1, TILE))
        around = np.hstack([self._at(point, _NUDGE * np.eye(size, *each))[rows] for each in blocks])
        downhill = np.nan_to_num(around[:, -1:] - around[:, :-1]).T
        downhill /= np.linalg.norm(downhill, axis=0).clip(1e-300)
        near, far = (self._at(point, r * downhill)[rows, own] for r in (depth, depth + 1))
        return depth * downhill, np.fmax(abs(near), abs(far))

    def _moves(self, old: Floats, other: Floats) -> Floats:
        """Of each thing watched, from its `old` values: the largest move on any part."""
        new = self._at(other, self._z)
        is_same = (new == old) | (np.isnan(new) & np.isnan(old))
        # One part may cross a limit by chance, but more mean a discrete value that lies on it.
        crossed = ((new < 0) != (old < 0))[:, :_PARTS].sum(axis=1)
        moves = np.where(crossed > 1, np.inf, np.where(is_same, 0, abs(new - old)).max(axis=1))
        return np.nan_to_num(moves, nan=np.inf)

    def _alone(self, region: Region, point: Floats, other: Floats, allowed: Floats) -> Floats:
        """The size of the change if each free setting alone takes its other value."""
        old, sizes = self._at(point, self._z), np.zeros(len(region.free))
        for inputs, watched, causes in setting_batches(self._nodes, len(point), region.free):
            there, moved = point.copy(), region.free[inputs]
            there[moved] = other[moved]
            np.fmax.at(sizes, causes, (self._moves(old, there) / allowed)[watched])
        return sizes

    def _allowed(self, share: float) -> Floats:
        allowed: Floats = share * self._scales
        if self._cost is not None:
            allowed[-1] = _OF_COST * self._cost
        return allowed

    def moves_cost(self, region: Region, point: Floats, other: Floats) -> np.ndarray:
        if self._cost is None:
            return np.zeros(len(region.free), dtype=bool)
        only_cost = np.append(np.full(len(self._nodes) - 1, np.inf), 1.0)
        return self._alone(region, point, other, only_cost) > 0

    def sizes(self, region: Region, point: Floats, other: Floats, share: float) -> Floats:
        """As `size`, for each free setting alone."""
        return self._alone(region, point, other, self._allowed(share))

    def size(self, point: Floats, other: Floats, share: float) -> float:
        """Of the change: 1 is all that `share` allows."""
        moves = self._moves(self._at(point, self._z), other)
        return float(np.where(moves > 0, moves / self._allowed(share), 0).max(initial=0))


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
