"""The public `estimate`."""

from collections.abc import Mapping
from dataclasses import replace

from yieldopt import _options
from yieldopt._engine.job import Callback, Job
from yieldopt._engine.streams import Seed, Stream
from yieldopt._estimators.estimate import METHODS, estimate_at
from yieldopt._estimators.shares import Goal
from yieldopt._problem.problem import Problem
from yieldopt._results import Estimate
from yieldopt._types import FilePath, Floats

DEFAULT_PRECISION = 0.01


def estimate(
    problem: Problem,
    *,
    settings: Mapping[str, float] | None = None,
    method: str = "auto",
    samples: float | None = None,
    precision: float | None = None,
    budget: float | None = None,
    explain: bool | None = None,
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
        explain: Also says what limits the yield, in `explanation`, with what is left of the
            budget. By default it does, unless the method is "monte-carlo", `samples` is given
            or the problem has a model.
        rng: A seed or a NumPy generator. The result's `seed` repeats the run.
        workers: Threads; by default, or with -1, the usable cores. They never change the result.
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
    point, stream = problem._point(settings), job.stream.child("estimate")
    if explain is None:
        explain = method != "monte-carlo" and samples is None and not problem.model
    explain = _options.flag(explain, "explain")
    with job.running():
        estimator = _fitted_estimate if problem._fitted else estimate_at
        found = estimator(job, point, stream, method, goal)
        if explain:
            from yieldopt._explain.explain import explained

            found = explained(job, point, job.stream.child("explain"), found)
        return _options.with_model_note(job, found)


def _fitted_estimate(job: Job, point: Floats, stream: Stream, method: str, goal: Goal) -> Estimate:
    from yieldopt._uncertainty.fit import widened

    with job.allowing(max(job.left / 2, 1)):
        found = estimate_at(job, point, stream, method, goal)
    found = widened(job, point, stream.child("fit"), found)
    notes = job.problem._fitted.warnings if job.problem._fitted else ()
    return replace(found, evaluations=job.spent, warnings=(*notes, *found.warnings))
