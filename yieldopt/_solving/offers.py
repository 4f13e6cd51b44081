"""Checks the cheapest settings on fresh parts, and builds the result."""

import math
from contextlib import suppress
from dataclasses import replace

from yieldopt._engine.job import Job, Stop
from yieldopt._errors import ProblemError
from yieldopt._estimators.shares import Goal
from yieldopt._optimizers.allocation.cost import Cost, Price
from yieldopt._optimizers.checker import START_PATIENCE, Checker
from yieldopt._optimizers.method import Check
from yieldopt._optimizers.search import Search
from yieldopt._optimizers.verdict import about_bounds
from yieldopt._results import Allocation, Estimate, Offer, Start
from yieldopt._solving.rounding import rounded
from yieldopt._types import Floats
from yieldopt._uncertainty.fit import widened

_BINDING = 0.9  # of the failures that a target allows


def allocation(
    job: Job,
    cost: Cost,
    points: dict[float | None, Floats | None],
    search: Search,
    precision: float,
) -> Allocation:
    """A target with no point gets the search's best, which is that of the highest yield."""
    problem, checker = job.problem, Checker(job, search, Check())
    warnings = [*(problem._fitted.warnings if problem._fitted else ()), *search.warnings]

    def fresh(point: Floats, name: str, goal: Goal, share: float) -> Estimate:
        with job.allowing(job.left * share):
            found = checker.at(point, name, goal, 0.6 if problem._fitted else 1.0)
            with checker.sparing():
                return widened(job, point, job.stream.child("fit"), found)

    def price(point: Floats) -> Price:
        if not checker.is_hasty:
            with suppress(Stop), checker.sparing():
                return cost.price(point)
        if not (checker.is_hasty and cost.calls_model):
            return cost.price(point)
        warnings.append("the run was stopped, so the cost rests on few parts and may miss a loss")
        return cost.price(point, most=checker.hasty_parts)

    start = problem._point()
    start_cost = price(start).mean
    before = fresh(start, "before", Goal(2 * precision, None, START_PATIENCE), 0.1)
    offers = []
    for done, (target, chosen) in enumerate(points.items()):
        point = search.best if chosen is None else chosen
        with job.allowing(job.left / (len(points) - done)):
            mean, reach, undefined = price(point)
            after = fresh(point, f"after {target}", Goal(precision), 1.0)
        if not math.isfinite(mean):
            raise ProblemError("cost: it is not a number at any settings that were tried")
        # If the budget starves the check, it starved the search too.
        if job.budget and after.stopped == "budget" and search.stopped == "converged":
            search.stopped = "budget"
        met = target is None or after.simulation_interval[1] + _noise(after) >= target
        met &= target is None or chosen is not None or after.yield_ >= target
        has_slack = target is None or after.failure_probability < _BINDING * (1 - target)
        short = rounded(problem, after, for_cost=True, has_slack=has_slack)
        interval = mean - reach, mean + reach
        offers.append(Offer(target, met, mean, interval, after.settings, after, short))
        warnings += _about(offers[-1], search)
        if undefined:
            warnings.append(
                f"the cost is not a number for {undefined:,} simulated parts, "
                "which count as the dearest seen"
            )
        if done == 0:
            search.record(start, before.yield_, True)
            warnings += [*after.warnings, *about_bounds(problem, point, "a better answer")]
        search.record(point, after.yield_, met)
    if search.stopped == "budget":
        warnings.insert(0, "the budget cut the search short, so much cheaper settings may exist")
    first = offers[0]
    is_unmet = search.stopped == "converged" and not all(offer.met for offer in offers)
    result = Allocation(
        **vars(first),
        start=Start(before.settings, before),
        start_cost=start_cost,
        curve=tuple(sorted(offers, key=lambda offer: offer.target_yield or 0)),
        method="auto",
        iterations=search.iterations,
        evaluations=job.spent,
        stopped=search.stopped,
        seed=job.seed,
        warnings=tuple(dict.fromkeys(warnings)),
        history=search.history(problem),
    )
    return replace(result, stopped="infeasible") if is_unmet else result


def _noise(estimate: Estimate) -> float:
    """Half of a half-width more, so that chance alone does not call a target unmet."""
    low, high = estimate.simulation_interval
    return (high - low) / 4


def _about(offer: Offer, search: Search) -> list[str]:
    target, found = offer.target_yield, offer.estimate
    if target is None:
        return []
    if offer.met:
        if found.yield_ < target:
            return [f"the yield on fresh parts is below {target:.10g}, but within their noise"]
        if found.interval[0] < target and found.fitted_parts:
            return [f"the fitted process meets {target:.10g}, but the true one may not"]
        return []
    why = (
        "cannot be met" if search.stopped == "converged" else "was not met before the search ended"
    )
    return [
        f"a yield of {target!r} {why}; these settings give the highest found, {found.yield_:.7g}"
    ]
