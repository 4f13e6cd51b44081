"""The public `allocate`."""

from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

from yieldopt import _options
from yieldopt._engine.job import Callback, Stop
from yieldopt._engine.region import Region
from yieldopt._engine.streams import Seed
from yieldopt._errors import ProblemError
from yieldopt._optimizers.allocation.cost import Cost
from yieldopt._optimizers.allocation.curve import Curve
from yieldopt._optimizers.permitted import permitted_start
from yieldopt._optimizers.search import Search
from yieldopt._problem.entries import wrong
from yieldopt._problem.problem import Problem
from yieldopt._results import Allocation
from yieldopt._solving.conclusion import with_explanation
from yieldopt._solving.offers import allocation
from yieldopt._types import FilePath

DEFAULT_PRECISION = 0.01
_CHECK_SHARE = 0.3
_LEAST_BUDGET = 1000  # for each target


def allocate(
    problem: Problem,
    *,
    target_yield: float | Sequence[float] | None = None,
    explain: bool = False,
    precision: float | None = None,
    budget: float | None = None,
    rng: Seed = None,
    workers: int | None = None,
    executor: object = None,
    checkpoint: FilePath | None = None,
    callback: Callback | None = None,
) -> Allocation:
    """The settings of least `cost`. If `met` is false, they are those of the highest yield.

    Args:
        target_yield: The least yield allowed, such as 0.9973. Several give the curve of cost
            against yield. With none, only the mean cost counts.
        explain: Also says what limits the yield at the answer, in `estimate.explanation`.
        precision: Of the yields, as for `estimate` (0.01). The search aims above the target by
            about this share of the failures, so that chance does not leave it short.
        budget: The most parts to simulate, the final check included.
        rng: A seed or a NumPy generator. The result's `seed` repeats the run.
        workers: Threads; by default the usable cores. They never change the result.
        executor: A `concurrent.futures.Executor` or a Dask `Client`, to do the work instead.
        checkpoint: A file that keeps a model's finished calls, so that the run can resume.
        callback: As for `optimize`.
    """
    job = _options.new_job(problem, rng, workers, budget, callback, executor, checkpoint)
    precision = _options.fraction(precision, "precision") or DEFAULT_PRECISION
    targets, explain = _targets(target_yield), _options.flag(explain, "explain")
    if problem._part.cost is None:
        raise ProblemError(
            'cost: there is none to minimise; write one such as cost = "1/t1 + 1/t2" at the top, '
            "above the first [section]"
        )
    if not len(Region.of(problem).free):
        raise ProblemError("settings: there is nothing to choose; add tolerances under [settings]")
    if job.skips_failures:
        raise ProblemError(
            'model.on_failure: allocate cannot leave parts out, as "skip" asks; let the function '
            'try a failed call again, or use "fail", which counts such parts against the target'
        )
    if job.left < _LEAST_BUDGET * len(targets):
        raise wrong("budget", f"at least {_LEAST_BUDGET:,} for each target", budget)
    start = permitted_start(Region.of(problem), problem._point(), job.stream.child("permitted"))
    cost, search = Cost(job, job.stream.child("cost")), Search(start)
    curve = Curve(job, cost, search, precision)
    job.report("starting", None, start, None)
    with job.running():
        job.is_searching = True
        try:
            with job.allowing(job.left * (1 - _CHECK_SHARE)):
                curve.run(targets)
        except Stop as stop:
            search.stopped = str(stop)
        job.is_searching = False
        points = {target: curve.best(target) for target in targets}
        result = allocation(job, cost, points, search, precision)
        return _options.with_model_note(job, with_explanation(job, result) if explain else result)


def _targets(value: object) -> list[float | None]:
    if value is None:
        return [None]
    many: list[Any] = (
        list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    )
    for target in many or [value]:
        if not isinstance(target, Real) or not 0 < float(target) < 1:
            raise wrong(
                "target yield", "a fraction above 0 and below 1, such as 0.9973 for 99.73%", target
            )
    return list(dict.fromkeys(float(target) for target in many))
