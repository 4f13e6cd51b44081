"""Draws fresh parts and counts the good ones: on threads, on an executor, or through a model."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from yieldopt._core import regions
from yieldopt._core.program import BLOCK
from yieldopt._engine.compiler import compile_counter, compile_function, model_outputs
from yieldopt._engine.ledger import Ledger
from yieldopt._engine.models.caller import Caller
from yieldopt._engine.models.program import ModelProgram
from yieldopt._engine.pool import Pool
from yieldopt._engine.program import Program
from yieldopt._engine.streams import Stream
from yieldopt._engine.threads import LONGEST_TASK, WORTH_A_THREAD, in_order, worthwhile_threads
from yieldopt._errors import ProblemError
from yieldopt._problem.part import Part
from yieldopt._problem.problem import Problem
from yieldopt._types import Floats

# A row (passed, undefined) for each requirement, and a last one for whole parts.
Tally: TypeAlias = NDArray[np.int64]

_SHORTEST_SENT, _LONGEST_SENT = 2e7, 2.5e8  # nanoseconds of work in a task for an executor


@dataclass(frozen=True)
class Draw:
    """So many parts at a point, from the stream's `block` on."""

    point: Floats
    stream: Stream
    parts: int
    block: int

    def split(self, tasks: float) -> Iterator["Draw"]:
        return self.pieces(BLOCK * max(math.ceil(self.parts / BLOCK / tasks), 1))

    def pieces(self, size: int) -> Iterator["Draw"]:
        for first in range(0, self.parts, size):
            some = min(size, self.parts - first)
            yield Draw(self.point, self.stream, some, self.block + first // BLOCK)


def tally_of(verdicts: Floats) -> Tally:
    """From a row for each requirement: 1 if met, 0 if not, NaN if undefined."""
    rows = np.vstack([verdicts, verdicts.min(axis=0)])
    return np.column_stack([(rows == 1).sum(axis=1), np.isnan(rows).sum(axis=1)]).astype(np.int64)


def counter_of(problem: Problem) -> Program:
    return problem._cached("counter", lambda: _compiled(problem._part))


def _compiled(part: Part) -> Program:
    if model_outputs(conditions := list(part.requirements.values())):
        program = compile_function(conditions, part.normals(), len(part.settings))
        program.sizes["requirements"] = len(conditions)
        return program
    part = part.with_any_draws()
    return compile_counter(list(part.requirements.values()), len(part.settings))


def by_formulas(
    problem: Problem, draw: Draw, workers: int | None, pool: Pool | None
) -> Iterator[tuple[int, Tally]]:
    """Each task's size and tally."""
    counter = counter_of(problem)
    cost = counter.cost * draw.parts
    # A problem with a model may not pickle, and its model is not needed for this count.
    if pool and cost > WORTH_A_THREAD and not problem.model:
        tasks = draw.split(max(cost / _LONGEST_SENT, min(cost / _SHORTEST_SENT, pool.size), 1))
        recipe = problem._cached(
            "recipe", lambda: _Recipe(problem, list(problem.requirements), str(counter))
        )
        for finished in pool.run(_count_by_recipe, recipe, "problem", lambda: next(tasks, None)):
            yield from finished
        return
    threads, loaded = worthwhile_threads(cost, workers), counter.loaded(draw.point)
    # Short tasks keep a thread from idling while the last one ends.
    even = min(max(cost / WORTH_A_THREAD, 4 * threads), 16 * threads)
    tasks = draw.split(max(cost / LONGEST_TASK, 1 if threads == 1 else even))
    yield from in_order(lambda task: _count(counter, loaded, task), tasks, threads)


def _count(counter: Program, loaded: object, draw: Draw) -> tuple[int, Tally]:
    tally = np.zeros((counter.sizes["requirements"] + 1, 2), dtype=np.int64)
    regions.count(loaded, draw.point, draw.stream.key, draw.block, draw.parts, tally)
    return draw.parts, tally


@dataclass
class _Recipe:
    """What a worker needs to compile a problem's counter."""

    problem: Problem  # which pickles as first stated, with any requirements since set aside
    kept: list[str]
    listing: str  # of the counter

    def __reduce__(self) -> tuple[object, ...]:
        return _Recipe, (self.problem, self.kept, self.listing)  # a program does not pickle

    @cached_property
    def counter(self) -> Program:
        problem, stated = self.problem, self.problem._statement.requirements
        if list(stated) != self.kept:
            problem = problem._restated(requirements={name: stated[name] for name in self.kept})
        counter = counter_of(problem)
        if str(counter) != self.listing:
            raise ProblemError(
                "executor: a worker compiled the problem differently; install the same version "
                "of yieldopt on every machine"
            )
        return counter


def _count_by_recipe(recipe: _Recipe, draw: Draw) -> tuple[int, Tally]:
    point = np.array(draw.point)  # what has travelled may be read-only
    return _count(recipe.counter, recipe.counter.loaded(point), replace(draw, point=point))


class Step(NamedTuple):
    parts: int
    skipped: int  # of those, since the model failed on them and its policy says so
    tally: Tally


def through_model(
    counter: ModelProgram, draw: Draw, ledger: Ledger, caller: Caller
) -> Iterator[Step]:
    """Pays as it goes, and ends early if repeated calls have used up the budget."""
    model = counter.binding.model
    for piece in draw.pieces(4 * BLOCK):
        normals = draw.stream.normal(counter.sizes["inputs"], piece.parts, piece.block)
        while normals.shape[1]:
            if ledger.left < 1:
                return
            some = caller.step(model)
            z, normals = normals[:, :some], normals[:, some:]
            ledger.spent += z.shape[1]
            outputs = counter.simulated(draw.point[None], z)[0]
            is_skipped = np.isnan(outputs).any(axis=0) & (model.on_failure == "skip")
            verdicts = counter.judged(draw.point, z, outputs)[:, ~is_skipped]
            yield Step(z.shape[1], int(is_skipped.sum()), tally_of(verdicts))
