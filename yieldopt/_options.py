"""Checks the options that the public functions share."""

import math
from collections.abc import Iterable
from dataclasses import replace
from numbers import Real
from typing import TypeVar

import numpy as np

from yieldopt._engine.job import Callback, Job
from yieldopt._engine.models.checkpoint import Checkpoint
from yieldopt._engine.pool import pool_on
from yieldopt._engine.streams import Seed, choose_seed
from yieldopt._engine.threads import usable_cores
from yieldopt._errors import ProblemError, suggestion
from yieldopt._problem.entries import wrong
from yieldopt._problem.problem import Problem
from yieldopt._results import Estimate, Optimum
from yieldopt._types import FilePath

Result = TypeVar("Result", bound=Estimate | Optimum)

_MOST = 2**62


def whole_number(value: object, name: str) -> int | None:
    """A count from 1 up, or None. `1e6` will do."""
    if value is None:
        return None
    if isinstance(value, Real) and not isinstance(value, bool) and not value < 1 and value < _MOST:
        count = math.floor(value)
        if count == value:
            return int(count)
    raise wrong(name, "a whole number from 1 up", value)


def fraction(value: object, name: str) -> float | None:
    if value is None:
        return None
    if isinstance(value, Real) and value < 1 and float(value) > 0:
        return float(value)
    raise wrong(name, "a fraction between 0 and 1, such as 0.01", value)


def flag(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise wrong(name, "True or False", value)
    return bool(value)


def method_name(value: object, known: Iterable[str]) -> str:
    name = str(value).strip().lower().replace("_", "-")
    if name not in known:
        raise ProblemError(f"method: unknown method {value!r}{suggestion(name, known)}")
    return name


def with_model_note(job: Job, result: Result) -> Result:
    caller = job.caller
    if not caller.failed:
        return result
    calls = caller.failed + caller.succeeded
    note = f"the model failed on {caller.failed:,} of {calls:,} parts; first {caller.first_failure}"
    return replace(result, warnings=(*result.warnings, note))


def new_job(
    problem: Problem,
    rng: Seed,
    workers: int | None,
    budget: float | None,
    callback: Callback | None,
    executor: object = None,
    checkpoint: FilePath | None = None,
) -> Job:
    if callback is not None and not callable(callback):
        raise wrong("callback", "a function of one argument", callback)
    if not isinstance(problem, Problem):
        raise wrong("problem", "a Problem, from yieldopt.load or Problem.from_dict", problem)
    workers = usable_cores() if workers == -1 else whole_number(workers, "workers")
    budget, seed = whole_number(budget, "budget"), choose_seed(rng)
    pool = None if executor is None else pool_on(executor, workers)
    if checkpoint is None:
        return Job(problem, seed, workers, budget, callback, pool)
    kept = Checkpoint(checkpoint, problem, seed, is_seed_free=rng is None)
    return Job(problem, kept.seed, workers, budget, callback, pool, kept)
