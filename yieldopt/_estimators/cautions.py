"""What a user should know before trusting an estimate."""

from collections.abc import Iterator

from yieldopt._engine.region import Region
from yieldopt._estimators.shares import Finding, Goal, relative_half_width
from yieldopt._formulas.graph import scalar_values
from yieldopt._problem.laws import ByMoments
from yieldopt._problem.problem import Problem
from yieldopt._types import Floats
from yieldopt._wording import quoted

_FINEST_SCATTER = 1e-13  # of the mean: some 500 doubles to a standard deviation


def about_finding(problem: Problem, finding: Finding, goal: Goal) -> Iterator[str]:
    whole = finding.whole
    if whole.undefined and problem.model:
        is_skipped = problem.model.on_failure == "skip" and finding.method == "monte-carlo"
        fate = "are left out of the yield" if is_skipped else "count as failures"
        yield f"{whole.undefined:,} simulated parts gave no number, and {fate}"
    elif whole.undefined:
        shares = zip(problem.requirements, finding.requirements, strict=True)
        names = [name for name, share in shares if share.undefined]
        yield (
            f"{quoted(names)}: not a number for {whole.undefined:,} simulated parts, which count "
            "as failures; look for a root or logarithm of a negative value, or 0/0"
        )
    if finding.stopped == "budget":
        reached = relative_half_width(whole)
        if whole.yield_ == 0 or whole.failure_probability == 0:
            unseen = "good" if whole.yield_ == 0 else "failing"
            yield f"the budget ran out with no {unseen} part seen, so only the interval means much"
        elif goal.precision is not None and reached > goal.precision and goal.warns_if_imprecise:
            yield (
                f"the budget ran out at a precision of {reached:.2g}, short of the "
                f"{goal.precision:g} wanted; raise the budget for a narrower interval"
            )
        elif goal.precision is None:
            yield f"the budget allowed fewer parts than the {goal.samples:,} samples asked for"


def about_scatter(problem: Problem, point: Floats) -> Iterator[str]:
    laws = {n: v.law for n, v in problem._part.variables.items() if isinstance(v.law, ByMoments)}
    values = scalar_values([x for law in laws.values() for x in (law.mean, law.std)], point)
    pairs = zip(laws, values[::2], values[1::2], strict=True)
    if blurred := [name for name, mean, std in pairs if 0 < std < _FINEST_SCATTER * abs(mean)]:
        yield (
            f"{quoted(blurred)}: the scatter is too small beside the mean for double precision, "
            "so the yield may be wrong; state such variables as deviations from nominal"
        )


def about_settings(problem: Problem, point: Floats) -> Iterator[str]:
    chosen = zip(problem.settings.items(), point, strict=True)
    if outside := [name for (name, s), value in chosen if not s.range[0] <= value <= s.range[1]]:
        yield f"these settings are outside their ranges: {quoted(outside)}"
    if problem._part.constraints and (broken := Region.of(problem).broken_constraints(point)):
        yield f"these settings break the constraint {quoted(broken)}"
