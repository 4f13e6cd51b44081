"""The problem in standard normal space, where every distribution looks alike.

A part is a column `z` of independent standard normals. Each way to fail has a margin, a function
of the settings and `z` that is negative when the part fails that way.
"""

from collections.abc import Callable
from functools import cached_property
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from yieldopt._core.program import TILE
from yieldopt._engine.compiler import compile_function
from yieldopt._engine.job import Job
from yieldopt._engine.program import Program
from yieldopt._engine.threads import LONGEST_TASK, in_order
from yieldopt._formulas.graph import Node
from yieldopt._formulas.margins import can_jump, margins
from yieldopt._problem.part import Part
from yieldopt._problem.problem import Problem
from yieldopt._types import Floats

_MOST_HELD = 1 << 21  # numbers in one temporary array of margins
_NOT_WORTH_SPLITTING = 2e5  # nanoseconds
_CACHED_TILES = 128  # of normals, which take 256 KiB


class Limits:
    """The problem's margins, compiled. Those that no part's luck can change stand apart."""

    def __init__(self, part: Part, owned: list[tuple[int, Node]] | None = None) -> None:
        """Of all the requirements, or only the `owned` margins, each with its requirement."""
        self._part = part
        roots = None if owned is None else [m for _, m in owned]
        if owned is None:
            owned = [(i, m) for i, c in enumerate(part.requirements.values()) for m in margins(c)]
        self.fixed = [m for _, m in owned if not m.varies]
        varying = [(i, m) for i, m in owned if m.varies] or [(0, part.graph.constant(1.0))]
        self.requirement_of = np.array([i for i, _ in varying])
        self.nodes = [m for _, m in varying]
        self.normals = part.normals(roots) or [part.graph.node("normal", value=-1)]
        self.can_jump = can_jump(self.nodes, {drawn.value for drawn in part.variables.values()})

    @classmethod
    def of(cls, problem: Problem) -> "Limits":
        return problem._cached("limits", lambda: cls(problem._part))

    def only(self, kept: NDArray[np.bool_]) -> "Limits":
        if kept.all():
            return self
        owned = zip(self.requirement_of.tolist(), self.nodes, strict=True)
        return Limits(self._part, list(compress(owned, kept)))

    @cached_property
    def margins(self) -> Program:
        return compile_function(self.nodes, self.normals, len(self._part.settings))

    @cached_property
    def verdicts(self) -> Program:
        conditions = list(self._part.requirements.values())
        return compile_function(conditions, self.normals, len(self._part.settings))


class Space:
    """Evaluates given parts, and charges the job for each."""

    def __init__(self, job: Job, limits: Limits | None = None) -> None:
        self.job = job
        self.limits = limits or Limits.of(job.problem)
        self.size = len(self.limits.normals)
        self.count = len(self.limits.requirement_of)

    def margins(self, points: Floats, z: Floats) -> Floats:
        """`[point, margin, part]`."""
        self.job.charge(len(points) * z.shape[1])
        return self.limits.margins.evaluate(points, z)

    def margins_at(self, point: Floats, z: Floats) -> Floats:
        """`[margin, part]`."""
        found: Floats = self.margins(point[None], z)[0]
        return found

    def chosen_margins(self, point: Floats, z: Floats, which: NDArray[np.intp]) -> Floats:
        """One margin of each part."""
        chosen, step = np.empty(len(which)), max(_MOST_HELD // self.count, 1)
        for at in range(0, len(which), step):
            some = which[at : at + step]
            found = self.margins_at(point, z[:, at : at + step])
            chosen[at : at + step] = found[some, np.arange(len(some))]
        return chosen

    def least(self, points: Floats, z: Floats, scales: Floats) -> Floats:
        """`[point, part]`: the least of the margins times their scales."""
        program = self.limits.margins
        return self._shared(
            program, len(points), z, lambda some: program.least(points, some, scales)
        )

    def verdicts(self, point: Floats, z: Floats) -> Floats:
        """`[requirement, part]`: 1 if met, 0 if not, NaN if undefined."""
        program = self.limits.verdicts
        return self._shared(program, 1, z, lambda some: program.evaluate(point[None], some)[0])

    def _shared(
        self, program: Program, points: int, z: Floats, work: Callable[[Floats], Floats]
    ) -> Floats:
        """Splits the parts among threads, in pieces that stay in cache from point to point."""
        parts = z.shape[1]
        self.job.charge(points * parts)
        cost = program.cost * points * parts
        threads = self.job.threads_for(cost / 4)
        if cost < (LONGEST_TASK if points == 1 else _NOT_WORTH_SPLITTING):
            return work(z)
        tile_cost = program.cost * points * TILE
        tiles = min(_CACHED_TILES // self.size, int(LONGEST_TASK / tile_cost) + 1)
        step = TILE * max(tiles, int(_NOT_WORTH_SPLITTING / tile_cost), 1)
        pieces = []
        for piece in in_order(
            lambda at: work(z[:, at : at + step]), range(0, parts, step), threads
        ):
            pieces.append(piece)
            if cost > 10 * LONGEST_TASK:
                self.job.repeat_report()
                self.job.charge(0)
        return np.concatenate(pieces, axis=1) if pieces else work(z)


def spreads(margins: Floats) -> Floats:
    """A positive scale for each row: its standard deviation, where it has one."""
    if not (can_square := np.abs(margins) < 1e150).all():
        margins = np.where(can_square, margins, 0.0)
    std = margins.std(axis=1)
    size = np.abs(margins[:, 0])
    return np.where(std > 1e-15 * size + 1e-290, std, np.where(size > 1e-290, size, 1.0))
