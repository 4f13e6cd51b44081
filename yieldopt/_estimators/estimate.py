"""The public `estimate`."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from yieldopt import _options
from yieldopt._engine.job import Callback, Job
from yieldopt._engine.streams import Seed, Stream
from yieldopt._estimators import cautions
from yieldopt._estimators.auto import auto
from yieldopt._estimators.exact.exact import exact_or_refuse
from yieldopt._estimators.importance import importance
from yieldopt._estimators.monte_carlo import monte_carlo
from yieldopt._estimators.shares import Finding, Goal
from yieldopt._estimators.sobol import sobol
from yieldopt._frozen import FrozenDict
from yieldopt._problem.problem import Problem
from yieldopt._results import Estimate
from yieldopt._types import FilePath, Floats

DEFAULT_PRECISION = 0.01

METHODS: dict[str, Callable[[Job, Floats, Stream, Goal], Finding]] = {
    "auto": auto,
    "monte-carlo": monte_carlo,
    "sobol": sobol,
    "importance": importance,
    "exact": exact_or_refuse,
}


def estimate(
    problem: Problem,
    *,
    settings: Mapping[str, float] | None = None,
    method: str = "auto",
    samples: int | None = None,
    precision: float | None = None,
    budget: int | None = None,
    rng: Seed = None,
    workers: int | None = None,
    executor: object = None,
    checkpoint: FilePath | None = None,
    callback: Callback | None = None,
) -> Estimate:
    """The share of good parts, with its 95% interval.

    Args:
        settings: Values for some settings; the others stay at their starts.
        method: "auto", "monte-carlo", "sobol", "importance" or "exact".
        samples: Simulate this many parts, rather than stopping at a precision.
        precision: The interval's wanted half-width, relative to the smaller of yield and failure
            probability. 0.01 unless `samples` is given.
        budget: The most parts to simulate.
        rng: A seed or a NumPy generator. The result's `seed` repeats the run.
        workers: Threads; by default the usable cores. They never change the result.
        executor: A `concurrent.futures.Executor` or a Dask `Client`, to do the work instead.
        checkpoint: A file that keeps a model's finished calls, so that the run can resume.
        callback: Called with a `Progress` as work goes on. If it returns True or raises
            StopIteration, the estimate so far is returned.
    """
    job = _options.new_job(problem, rng, workers, budget, callback, executor, checkpoint)
    method = _options.method_name(method, METHODS)
    samples = _options.whole_number(samples, "samples")
    precision = _options.fraction(precision, "precision")
    goal = Goal(precision or (None if samples else DEFAULT_PRECISION), samples)
    with job.running():
        found = _estimated(job, problem._point(settings), method, goal)
        return _options.with_model_note(job, found)


def _estimated(job: Job, point: Floats, method: str, goal: Goal) -> Estimate:
    problem, stream = job.problem, job.stream.child("estimate")
    if not problem._fitted:
        return estimate_at(job, point, stream, method, goal)
    from yieldopt._uncertainty.fit import widened

    with job.allowing(max(job.left / 2, 1)):
        found = estimate_at(job, point, stream, method, goal)
    with np.errstate(all="ignore"):
        found = widened(job, point, stream.child("fit"), found)
    warnings = (*problem._fitted.warnings, *found.warnings)
    return replace(found, evaluations=job.spent, warnings=warnings)


def estimate_at(job: Job, point: Floats, stream: Stream, method: str, goal: Goal) -> Estimate:
    problem, before = job.problem, job.spent
    with np.errstate(all="ignore"):  # users' formulas may give infinities and NaN
        finding = METHODS[method](job, point, stream, goal)
    return Estimate(
        **vars(finding.whole),
        requirements=FrozenDict(zip(problem.requirements, finding.requirements, strict=True)),
        settings=problem._named(point),
        method=finding.method,
        evaluations=job.spent - before,
        stopped=finding.stopped,
        seed=job.seed,
        fitted_parts=max(problem._fitted.counts.values(), default=0) if problem._fitted else None,
        warnings=(
            *finding.warnings,
            *cautions.about_finding(problem, finding, goal),
            *cautions.about_scatter(problem, point),
            *cautions.about_settings(problem, point),
        ),
    )
