"""The estimators by name, and the result that one gives at a point."""

from collections.abc import Callable
from dataclasses import asdict

import numpy as np

from yieldopt._engine.job import Job
from yieldopt._engine.streams import Stream
from yieldopt._errors import ProblemError
from yieldopt._estimators import cautions
from yieldopt._estimators.auto import auto
from yieldopt._estimators.exact.exact import exact_or_refuse
from yieldopt._estimators.importance import importance
from yieldopt._estimators.monte_carlo import monte_carlo
from yieldopt._estimators.shares import Finding, Goal
from yieldopt._estimators.sobol import sobol
from yieldopt._frozen import FrozenDict
from yieldopt._results import Estimate
from yieldopt._types import Floats

METHODS: dict[str, Callable[[Job, Floats, Stream, Goal], Finding]] = {
    "auto": auto,
    "monte-carlo": monte_carlo,
    "sobol": sobol,
    "importance": importance,
    "exact": exact_or_refuse,
}


def estimate_at(job: Job, point: Floats, stream: Stream, method: str, goal: Goal) -> Estimate:
    problem, before = job.problem, job.spent
    if method in ("sobol", "importance") and job.skips_failures:
        raise ProblemError(
            f'method: {method} cannot leave parts out, as the model\'s on_failure="skip" asks; '
            "use auto or monte-carlo"
        )
    with np.errstate(all="ignore"):  # users' formulas may give infinities and NaN
        finding = METHODS[method](job, point, stream, goal)
    return Estimate(
        **asdict(finding.whole),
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
