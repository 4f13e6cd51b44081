"""Adds to an estimate what limits its yield."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from yieldopt._engine.job import Job, Stop
from yieldopt._engine.space import Limits
from yieldopt._engine.streams import Stream
from yieldopt._explain import gains
from yieldopt._explain.lines import read_lines
from yieldopt._explain.marginals import marginals
from yieldopt._explain.parts import Parts, aimed_parts, plain_parts
from yieldopt._explain.sides import Sides
from yieldopt._explain.spreads import Apportioner, described
from yieldopt._explain.system import System
from yieldopt._frozen import FrozenDict
from yieldopt._results import Estimate, Explanation, Influence, Spread
from yieldopt._types import Floats

_MOST_PARTS, _USUAL_PARTS, _FEWEST_PARTS = 32_768, 4096, 256
_MOST_AIMED = 16_384
_MOST_HELD = 1 << 22  # numbers in one array of parts, unless that leaves fewer than usual
_RARE = 0.02


def explained(job: Job, point: Floats, stream: Stream, estimate: Estimate) -> Estimate:
    """With less, or with no explanation, if the budget is short or the callback says stop."""
    if job.halted or job.left < 8 * _FEWEST_PARTS:
        return estimate
    before, explanation = job.spent, None
    with suppress(Stop), np.errstate(all="ignore"):  # users' formulas may give infinities and NaN
        if not job.is_blurred_by_skips(estimate.failure_probability):
            spreads, found = _figures(job, point, stream, estimate)
            explanation = _explanation(System.of(job.problem), spreads, found, job.spent - before)
    job.repeat_report()
    if job.is_blurred_by_skips(estimate.failure_probability):
        note = "there is no explanation, since it would take the skipped parts for bad ones"
        return replace(estimate, warnings=(*estimate.warnings, note))
    return replace(estimate, explanation=explanation)


def _figures(
    job: Job, point: Floats, stream: Stream, estimate: Estimate
) -> tuple[dict[str, Spread], dict[int, gains.Gain]]:
    system = System.of(job.problem)
    own, lines = marginals(system, point), read_lines(system, point)
    roomy = max(_MOST_HELD // sum(system.enters.shape), _USUAL_PARTS)
    count = int(min(_MOST_PARTS, roomy, job.left / 8))
    plain = plain_parts(system, point, stream.child("plain"), count)
    spreads = described(job, point, plain, lines, own)

    sides = Sides(job, point, estimate)
    for name, line in lines.items():
        sides.rule_out(name, spreads[name], line.range_over(own.ends))
    sides.integrate(lines)
    sides.count(plain)
    with job.allowing(job.left / 3):
        Apportioner(job, point, spreads).run(stream, estimate, lines, own.stds)

    found, together = {}, gains.passes(system, spreads)
    if together and gains.affordable_parts(system, len(together), job.left / 3):
        with job.allowing(job.left * 2 / 3):
            aimed = _aimed(job, point, stream.child("rare"), estimate, min(count, _MOST_AIMED))
            if aimed and estimate.yield_ > 0.5 and job.left > 4 * len(aimed.weights):
                sides.count(aimed)
            if some := gains.affordable_parts(system, len(together), job.left):
                parts = (aimed or plain).first(some)
                found = gains.gains(job, point, parts, own.centres, together, estimate)
    sides.aim(stream.child("sides"), spreads)
    return {name: sides.added_to(name, spread) for name, spread in spreads.items()}, found


def _aimed(job: Job, point: Floats, stream: Stream, estimate: Estimate, count: int) -> Parts | None:
    """At the rarer outcome, if it is rare and not known to be impossible."""
    of_good = estimate.yield_ < 0.5
    most = (estimate.interval if of_good else estimate.failure_interval)[1]
    if not most or min(estimate.yield_, estimate.failure_probability) >= _RARE:
        return None
    return aimed_parts(job, point, stream, Limits.of(job.problem), count, of_good=of_good)


def _explanation(
    system: System, spreads: dict[str, Spread], found: dict[int, gains.Gain], evaluations: int
) -> Explanation:
    shares: dict[str, dict[str, float]] = {name: {} for name in system.names}
    for requirement, spread in spreads.items():
        for name, share in spread.shares.items():
            shares[name][requirement] = share
    idle = np.flatnonzero(~system.enters.any(axis=0)).tolist()
    found = dict.fromkeys(idle, (0.0, (0.0, 0.0))) | found
    variables = {name: Influence(shares=FrozenDict(own)) for name, own in shares.items()}
    for index, (gain, (low, high)) in found.items():
        name = system.names[index]
        variables[name] = replace(
            variables[name],
            yield_gain=gain,
            ppm_saved=1e6 * gain,
            ppm_saved_interval=(1e6 * low, 1e6 * high),
        )
    requirements = {name: spreads.get(name, Spread()) for name in system.part.requirements}
    return Explanation(FrozenDict(requirements), FrozenDict(variables), evaluations)
