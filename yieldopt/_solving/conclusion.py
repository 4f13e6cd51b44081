"""Builds the whole result: the verdict, the fit's uncertainty, the move and what was set aside."""

import math
from dataclasses import replace
from typing import TypeVar

from yieldopt._engine.job import Job
from yieldopt._estimators.estimate import estimate_at
from yieldopt._estimators.shares import Goal
from yieldopt._frozen import FrozenDict
from yieldopt._optimizers.checker import START_PATIENCE, Checker
from yieldopt._optimizers.method import Method
from yieldopt._optimizers.move import about_rotation, describe_move
from yieldopt._optimizers.search import Search
from yieldopt._optimizers.unmendable import untouched, without
from yieldopt._optimizers.verdict import verdict
from yieldopt._problem.problem import Problem
from yieldopt._results import Estimate, Optimum, Rest, Start
from yieldopt._solving.rounding import rounded
from yieldopt._types import Floats
from yieldopt._uncertainty.fit import setting_intervals, widened
from yieldopt._wording import quoted

Best = TypeVar("Best", bound=Optimum)

_FOR_BEST_FITS = 1000  # parts, at least
_FOR_WHOLE = 100_000
_NOTABLE = 0.01  # failures
_BLURRED = (
    "the search took the skipped parts for bad ones, so better settings may exist; "
    "let the function try a failed call again"
)


def conclusion(
    job: Job, search: Search, aside: list[str], method: Method, precision: float
) -> Optimum:
    whole = job.problem
    with job.turning_to(without(whole, aside)):
        has_more_to_do = whole._fitted or whole._statement.pattern or aside
        is_divided = has_more_to_do and job.left > method.check.undivided
        with job.allowing(max(job.left * 0.5, 2) if is_divided else job.left):
            best = verdict(job, search, method, precision)
        point, checker = whole._point(best.settings), Checker(job, search, method.check)

        def judge(other: Floats) -> Estimate | None:
            if job.left < _FOR_BEST_FITS or checker.is_hasty:
                return None
            return checker.at(other, "after", Goal(precision, None, 3 * START_PATIENCE), 0.15)

        best = replace(best, rounded_settings=rounded(job.problem, best.estimate))
        best = replace(best, move=describe_move(job, point, best.estimate, judge))
        best = replace(
            best, warnings=(*best.warnings, *_about_untouched(job.problem, best.estimate))
        )
        if whole._fitted:
            with checker.sparing():
                best = _with_uncertainty(job, best, point, bool(aside))
    if aside:
        parts = checker.hasty_parts if checker.is_hasty and whole.model else _FOR_WHOLE
        with checker.sparing():
            best = _with_whole(job, best, aside, parts)
    if not search.surrogate and job.is_blurred_by_skips(best.estimate.failure_probability):
        best = replace(best, warnings=(*best.warnings, _BLURRED))
    notes = whole._fitted.warnings if whole._fitted else ()
    stopped = "callback" if job.halted else search.stopped
    warnings = tuple(dict.fromkeys([*notes, *about_rotation(whole), *best.warnings]))
    return replace(best, evaluations=job.spent, stopped=stopped, warnings=warnings)


def with_explanation(job: Job, best: Best) -> Best:
    from yieldopt._explain.explain import explained

    if best.stopped == "callback":
        return best
    point, stream = job.problem._point(best.settings), job.stream.child("explain")
    estimate = explained(job, point, stream, best.estimate)
    warnings = (*best.warnings, *estimate.warnings[len(best.estimate.warnings) :])
    return replace(best, estimate=estimate, evaluations=job.spent, warnings=warnings)


def _about_untouched(problem: Problem, after: Estimate) -> list[str]:
    least = max(after.failure_probability / 2, _NOTABLE)
    names = [n for n in untouched(problem) if after.requirements[n].failure_probability >= least]
    return [f"no setting can mend {quoted(names)}, the cause of most failures"] if names else []


def _with_uncertainty(job: Job, best: Optimum, point: Floats, is_partial: bool) -> Optimum:
    stream, start = job.stream.child("fit"), best.start
    with job.allowing(job.left * (0.8 if is_partial else 1.0)):
        with job.allowing(job.left * 0.3):
            after = before = widened(job, point, stream, best.estimate)
        if start.settings != best.settings:
            with job.allowing(job.left * 0.4):
                before = widened(job, job.problem._point(), stream, start.estimate)
        ranges = {name: setting.range for name, setting in job.problem.settings.items()}
        is_blurred = job.is_blurred_by_skips(best.estimate.failure_probability)
        intervals = (
            ranges if is_blurred else setting_intervals(job, point, stream.child("settings"))
        )
    is_unknown = intervals == ranges and (is_blurred or job.halted or math.isfinite(job.left))
    cause = "the model skipped too many parts" if is_blurred else "the run ended too soon"
    note = f"{cause} to narrow the settings' intervals, so they are the whole ranges"
    return replace(
        best,
        estimate=after,
        start=Start(start.settings, before),
        setting_intervals=FrozenDict(intervals),
        warnings=(*best.warnings, *after.warnings, *[note] * is_unknown),
    )


def _with_whole(job: Job, best: Optimum, aside: list[str], most: int) -> Optimum:
    """`yield` is always that of whole parts, however small."""
    # Only of a requirement that no setting touches is it known that none could do better.
    is_untouched = set(aside) <= set(untouched(job.problem))

    def whole(rest: Estimate, name: str, share: float) -> Estimate:
        point, stream = job.problem._point(rest.settings), job.stream.child(name)
        with job.allowing(max(job.left * share, 1)):
            parts = int(min(most, job.left))
            found = estimate_at(job, point, stream, "monte-carlo", Goal(None, parts))
        if job.problem._fitted and is_untouched:
            hopeless = without(job.problem, list(rest.requirements))
            own = FrozenDict({name: found.requirements[name] for name in hopeless.requirements})
            # Whole parts fail with these few, so their uncertainty is the whole's, and is quicker.
            with job.allowing(job.left * share / 2), job.turning_to(hopeless):
                found = widened(job, point, stream.child("fit"), replace(found, requirements=own))
        elif job.problem._fitted:
            with job.allowing(job.left * share / 2):
                found = widened(job, point, stream.child("fit"), found)
        shares = {**found.requirements, **rest.requirements}
        return replace(
            found, requirements=FrozenDict({n: shares[n] for n in job.problem.requirements})
        )

    before, after = (
        whole(best.start.estimate, "whole before", 0.3),
        whole(best.estimate, "whole", 0.6),
    )
    warning = (
        f"no setting can mend {quoted(aside)}, which next to no part meets"
        if is_untouched
        else f"no settings were found that meet {quoted(aside)} along with the rest"
    ) + "; check the limits; the settings are the best for the other requirements"
    return replace(
        best,
        estimate=after,
        start=Start(before.settings, before),
        rest=Rest(tuple(aside), best.start, best.estimate),
        warnings=(warning, *best.warnings),
    )
