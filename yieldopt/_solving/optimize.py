"""The public `optimize`."""

from yieldopt import _options
from yieldopt._engine.job import Callback, Job, Stop
from yieldopt._engine.region import Region
from yieldopt._engine.streams import Seed
from yieldopt._errors import ProblemError
from yieldopt._optimizers.auto.auto import auto
from yieldopt._optimizers.deterministic import deterministic
from yieldopt._optimizers.hide_and_seek import hide_and_seek
from yieldopt._optimizers.method import Check, Method
from yieldopt._optimizers.permitted import permitted_start
from yieldopt._optimizers.search import Plan, Search
from yieldopt._optimizers.surrogate.surrogate import SURROGATE, suits
from yieldopt._optimizers.unmendable import always_failing, conflicting, without
from yieldopt._problem.entries import wrong
from yieldopt._problem.problem import Problem
from yieldopt._results import Optimum
from yieldopt._solving.conclusion import conclusion, with_explanation
from yieldopt._types import FilePath, Floats

DEFAULT_PRECISION = 0.02
_FEWEST_CHECKED = 2

METHODS = {
    method.name: method
    for method in (
        Method("auto", auto),
        Method("hide-and-seek", hide_and_seek, Check("monte-carlo")),  # as the paper judges it
        Method("deterministic", deterministic, Check("exact")),
        SURROGATE,
    )
}


def optimize(
    problem: Problem,
    *,
    method: str = "auto",
    iterations: float | None = None,
    samples: float | None = None,
    reuse: bool = False,
    explain: bool = False,
    precision: float | None = None,
    budget: float | None = None,
    rng: Seed = None,
    workers: int | None = None,
    executor: object = None,
    checkpoint: FilePath | None = None,
    callback: Callback | None = None,
) -> Optimum:
    """The settings with the highest yield, and that yield on fresh parts beside the start's.

    Args:
        method: "auto", "hide-and-seek", "deterministic" where the yield is exact, or "surrogate"
            for a slow model, which "auto" picks if the budget is small.
        iterations: Steps of Hide-and-Seek (3,000 for that method, 128 for auto).
        samples: Parts for each step of Hide-and-Seek (10,000), or for auto's last refinement.
        reuse: Lets Hide-and-Seek reweight the parts of earlier steps, and drop a poor candidate
            early. It saves parts where the settings only shift the means of normal variables.
        explain: Also says what limits the yield at the answer, in `estimate.explanation`.
        precision: Of the two yields reported, as for `estimate` (0.02).
        budget: The most parts to simulate, the final check included. 1,000 for "surrogate".
        rng: A seed or a NumPy generator. The result's `seed` repeats the run.
        workers: Threads; by default, or with -1, the usable cores. They never change the result.
        executor: A `concurrent.futures.Executor` or a Dask `Client`, to do the work instead.
        checkpoint: A file that keeps a model's finished calls, so that the run can resume.
        callback: Called with a `Progress` as work goes on. If it returns True or raises
            StopIteration, the best settings so far are checked briefly and returned.
    """
    chosen = METHODS[_options.method_name(method, METHODS)]
    budget = chosen.default_budget if budget is None else budget
    job = _options.new_job(problem, rng, workers, budget, callback, executor, checkpoint)
    precision = _options.fraction(precision, "precision") or DEFAULT_PRECISION
    plan = Plan(
        _options.whole_number(iterations, "iterations"),
        _options.whole_number(samples, "samples"),
        _options.flag(reuse, "reuse"),
    )
    explain = _options.flag(explain, "explain")
    if plan.reuse and chosen.search is not hide_and_seek:
        raise ProblemError(
            f"reuse: it is an option of the method hide-and-seek, not of {chosen.name}; "
            "choose that method, or leave reuse out"
        )
    if job.left < _FEWEST_CHECKED:
        raise wrong("budget", "at least 2, to check the start and the answer", budget)
    if not problem.settings:
        mend = "give a variable adjust = [low, high], or add [settings]"
        if problem._fitted:
            mend = (
                "name the measured characteristics whose mean can be moved, with --adjust NAME "
                f"(adjust= in Python); or in a problem file {mend}"
            )
        raise ProblemError(f"settings: there is nothing to optimise; {mend}")
    if chosen.name == "auto" and suits(job):
        chosen = SURROGATE
    start = permitted_start(Region.of(problem), problem._point(), job.stream.child("permitted"))
    kept = chosen.check.share + (chosen.check.fit_share if problem._fitted else 0)
    job.report("starting", None, start, None)
    with job.running():
        with job.allowing(min(job.left * (1 - kept), job.left - _FEWEST_CHECKED)):
            search, aside = _searched(job, chosen, plan, start)
        with job.allowing(max(job.left * (0.8 if explain else 1), _FEWEST_CHECKED)):
            best = conclusion(job, search, aside, chosen, precision)
        return _options.with_model_note(job, with_explanation(job, best) if explain else best)


def _searched(job: Job, method: Method, plan: Plan, start: Floats) -> tuple[Search, list[str]]:
    """The search, and the requirements that it had to set aside."""
    problem, search = job.problem, Search(start)
    aside: list[str] = []
    job.is_searching = True
    try:
        if len(Region.of(problem).free):
            aside = always_failing(job, start) if method.sets_aside else []
            with job.turning_to(without(problem, aside)):
                method.search(job, plan, search)
                may_conflict = search.is_hopeless and method.sets_aside
                more = conflicting(job, start, search.best) if may_conflict else []
            if more:
                search, aside = Search(start), aside + more
                with job.turning_to(without(problem, aside)):
                    method.search(job, plan, search)
    except Stop as stop:
        search.stopped = str(stop)
    job.is_searching = False
    return search, aside
