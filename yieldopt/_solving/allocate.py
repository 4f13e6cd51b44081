"""The public `allocate`."""

import math
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np

from yieldopt import _options
from yieldopt._engine.job import Callback, Job, Stop
from yieldopt._engine.region import Region
from yieldopt._engine.streams import Seed
from yieldopt._errors import ProblemError
from yieldopt._optimizers.allocation.cheapest import Cheapest
from yieldopt._optimizers.allocation.cost import Cost
from yieldopt._optimizers.allocation.tighten import weighed
from yieldopt._optimizers.auto.auto import auto
from yieldopt._optimizers.auto.scope import narrowed_guess
from yieldopt._optimizers.permitted import permitted_start
from yieldopt._optimizers.search import Plan, Search
from yieldopt._problem.entries import wrong
from yieldopt._problem.problem import Problem
from yieldopt._results import Allocation
from yieldopt._solving.conclusion import with_explanation
from yieldopt._solving.offers import allocation
from yieldopt._types import FilePath, Floats

DEFAULT_PRECISION = 0.01
_CHECK_SHARE = 0.3
_LEAST_BUDGET = 1000  # for each target


def allocate(
    problem: Problem,
    *,
    target_yield: float | Sequence[float] | None = None,
    explain: bool = False,
    precision: float | None = None,
    budget: int | None = None,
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
    targets = _targets(target_yield)
    if problem._part.cost is None:
        raise ProblemError(
            'cost: there is none to minimise; write one such as cost = "1/t1 + 1/t2" at the top, '
            "above the first [section]"
        )
    if not len(Region.of(problem).free):
        raise ProblemError("settings: there is nothing to choose; add tolerances under [settings]")
    if job.left < _LEAST_BUDGET * len(targets):
        raise wrong("budget", f"at least {_LEAST_BUDGET:,} for each target", budget)
    start = permitted_start(Region.of(problem), problem._point(), job.stream.child("permitted"))
    cost, search = Cost(job, job.stream.child("cost")), Search(start)
    found: dict[float | None, Cheapest] = {}
    job.report("starting", None, start, None)
    with job.running():
        job.is_searching = True
        try:
            with job.allowing(job.left * (1 - _CHECK_SHARE)):
                _search(job, cost, targets, precision, search, found)
        except Stop as stop:
            search.stopped = str(stop)
        job.is_searching = False
        points = {target: found[target].best if target in found else None for target in targets}
        result = allocation(job, cost, points, search, precision)
        return _options.with_model_note(job, with_explanation(job, result) if explain else result)


def _search(
    job: Job,
    cost: Cost,
    targets: list[float | None],
    precision: float,
    search: Search,
    found: dict[float | None, Cheapest],
) -> None:
    """Leaves the settings of the highest yield in `search`: the fallback, and a good seed."""
    guess = narrowed_guess(job, search, job.stream.child("guess"), whole=True)
    start, highest = search.best, Search(search.best)
    try:
        with job.allowing(job.left / 4):
            auto(job, Plan(None, None), highest)
    except Stop:
        job.charge(0)
    finally:
        search.best = highest.best
    top = weighed(guess, highest.best, 0.05, job.stream.child("highest"))
    seeds: list[Floats] = [start, top.point]
    for target in sorted(targets, key=lambda target: -(target or 0)):
        odds = -math.inf if target is None else math.log(target / (1 - target))
        if abs(top.odds - odds) < 2 * top.doubt:
            top = weighed(guess, top.point, precision, job.stream.child(f"highest {target}"))
        if top.odds + top.doubt < odds:
            continue
        cheapest = found[target] = Cheapest(guess, cost, target, precision)
        # What meets a stricter target meets this one, so the curve never falls.
        for stricter in found.values():
            if stricter.best is not None and stricter is not cheapest:
                cheapest.offer(stricter.best)
        if top.meets(odds):
            cheapest.offer(top.point)
        cheapest.search(np.array(seeds), job.stream.child(f"target {target}"))
        if cheapest.best is top.point and top.odds > odds + 1:
            search.warnings.append(
                "nothing cheaper was found than the settings of the highest yield; "
                "if that seems wrong, try another seed or start"
            )
        seeds[0] = start if cheapest.best is None else cheapest.best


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
