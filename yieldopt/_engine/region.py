"""The settings that a search may visit: within the ranges, the constraints and the rules."""

from collections.abc import Sequence
from copy import copy
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from yieldopt._core import regions
from yieldopt._engine.compiler import compile_counter, compile_function
from yieldopt._engine.program import Program
from yieldopt._formulas.graph import Node
from yieldopt._formulas.margins import margins
from yieldopt._formulas.ties import with_ties
from yieldopt._problem.problem import Problem
from yieldopt._types import Floats

FINE = 1e-7  # a nudge, as a share of a setting's reach
_DECADE = 10.0
_NO_PARTS = np.empty((0, 1))


class Region:
    def __init__(self, problem: Problem, demands: Sequence[Node] = ()) -> None:
        """`demands` are further margins of the settings, which may not be negative."""
        ranges = [setting.range for setting in problem.settings.values()]
        # A simulator may round its outputs, or solve only so far, and a fine nudge would not show.
        self._coarseness = 100.0 if problem.model else 1.0
        self._span(*np.array(ranges, dtype=np.float64).reshape(-1, 2).T.copy())
        # A search may pass between the choices, but must end on one.
        listed = enumerate(setting.choices for setting in problem.settings.values())
        self.choices = {i: np.array(some) for i, some in listed if some and len(some) > 1}
        part = problem._part
        self._constraints = part.constraints
        # Listed values often land on a limit. A setting that is free to move meets it exactly.
        continuous = set(self.free.tolist()) - set(self.choices)
        typed = set(range(len(ranges))) - continuous
        conditions = with_ties(list(part.constraints.values()), typed)
        conditions += [rule.condition for rule in part.rules if not rule.condition.is_constant(1)]
        conditions += [part.graph.constant(0.0).apply("le", margin) for margin in demands]
        self._conditions, self.is_box = conditions, not conditions

    def _span(self, low: Floats, high: Floats) -> None:
        self.low, self.high, self.free = low, high, np.flatnonzero(high > low)
        self._widths, self._highs = (high - low)[self.free], high[self.free]
        self._growth = np.where(low[self.free] > 0, _DECADE, np.inf)

    @cached_property
    def _counter(self) -> Program:
        return compile_counter(self._conditions, len(self.low))

    @cached_property
    def _as_typed(self) -> Program:
        size = len(self.low)
        return compile_function(with_ties(list(self._constraints.values()), range(size)), [], size)

    @cached_property
    def margin_nodes(self) -> list[Node]:
        return [margin for condition in self._conditions for margin in margins(condition)]

    @cached_property
    def _margin_program(self) -> Program:
        return compile_function(self.margin_nodes, [], len(self.low))

    @classmethod
    def of(cls, problem: Problem) -> "Region":
        return problem._cached("region", lambda: cls(problem))

    def holding(self, point: Floats, held: NDArray[np.intp]) -> "Region":
        """This region with some settings locked where the point has them."""
        narrowed, low, high = copy(self), self.low.copy(), self.high.copy()
        low[held] = high[held] = point[held]
        narrowed._span(low, high)
        return narrowed

    def settled(self, point: Floats) -> "Region":
        """This region with the point's choices made."""
        if not self.choices:
            return self
        settled = self.holding(point, np.array(list(self.choices)))
        settled.choices = {}
        return settled

    def snapped(self, points: Floats) -> Floats:
        """With the nearest of their choices."""
        points = points.copy()
        for i, some in self.choices.items():
            points[..., i] = some[np.searchsorted((some[1:] + some[:-1]) / 2, points[..., i])]
        return points

    def loaded(self) -> object:
        """The program with which the core tests a point against all but the ranges."""
        return self._counter.loaded(self.low)

    def _meets_all(self, point: Floats) -> bool:
        tally = np.zeros((self._counter.sizes["requirements"] + 1, 2), dtype=np.int64)
        regions.count(self.loaded(), point, (0, 0), 0, 1, tally)
        return bool(tally[-1, 0])

    def permits(self, point: Floats) -> bool:
        return self.spans(point) and (self.is_box or self._meets_all(point))

    def spans(self, point: Floats) -> bool:
        return bool(((self.low <= point) & (point <= self.high)).all())

    def broken_constraints(self, point: Floats) -> list[str]:
        """By more than rounding, since the user may have typed the point."""
        if not self._constraints:
            return []
        met = self._as_typed.evaluate(point[None], _NO_PARTS)[0, :, 0]
        return [name for name, holds in zip(self._constraints, met, strict=True) if holds != 1]

    def margins(self, points: Floats) -> Floats:
        """A row for each point, negative where it breaks an inequality."""
        return self._margin_program.evaluate(points, _NO_PARTS)[:, :, 0]

    def admits(self, points: Floats) -> NDArray[np.bool_]:
        """As `permits`, for many points that are within the ranges."""
        if self.is_box:
            return np.ones(len(points), dtype=bool)
        return np.asarray((self.margins(points) >= 0).all(axis=1))

    def reach(self, points: Floats) -> Floats:
        """How large a large move of each free setting is. A positive one may span decades."""
        return np.fmin(self._widths, self._growth * abs(points.take(self.free, axis=-1)))

    def moved(self, points: Floats, moves: Floats) -> Floats:
        """After `moves` of the free settings, as far as their ranges allow."""
        if len(self.free) < len(self.low):
            some, moves = moves, np.zeros((*moves.shape[:-1], len(self.low)))
            moves[..., self.free] = some
        return np.minimum(np.maximum(points + moves, self.low), self.high)

    def nudges(self, points: Floats, sizes: Floats | None = None) -> Floats:
        """For slopes: a small step of each free setting, within its range."""
        now = points.take(self.free, axis=-1)
        sizes = self._coarseness * (FINE * self.reach(points) if sizes is None else sizes)
        sizes = np.maximum(sizes, 1e-12 * abs(now))  # or rounding would swallow them
        nudges: Floats = (now + np.copysign(sizes, self._highs - now - sizes)) - now
        return nudges

    def nudged(self, points: Floats, sizes: Floats | None = None) -> tuple[Floats, Floats]:
        """Each point, then a copy with each free setting nudged; and the nudges."""
        nudges = self.nudges(points, sizes)
        copies = points[..., None, :].repeat(len(self.free) + 1, axis=-2)
        copies[..., np.arange(1, len(self.free) + 1), self.free] += nudges
        return copies, nudges
