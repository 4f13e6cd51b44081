"""Quasi-Monte Carlo: independent scrambles of the Sobol points, whose spread gives the interval."""

import numpy as np

from yieldopt._engine.job import Job, Stop, Tally, tally_of
from yieldopt._engine.space import Space
from yieldopt._engine.streams import Stream
from yieldopt._errors import ProblemError
from yieldopt._estimators.monte_carlo import monte_carlo
from yieldopt._estimators.shares import Finding, Goal, counted_shares, share_of
from yieldopt._results import Share
from yieldopt._types import Floats

_SCRAMBLES = 32
_REACH = 2.15  # standard errors; over Student's 2.04, since a run stops when the spread is small
_BITS = 30
_FIRST_ROUND = 256
_FEWEST_RARE = 4 * _SCRAMBLES  # with fewer, the scrambles' spread is itself too uncertain


def sobol(job: Job, point: Floats, stream: Stream, goal: Goal) -> Finding:
    from scipy.special import ndtri
    from scipy.stats import qmc

    space = Space(job)
    most, stopped = goal.limit(job, 0, space.limits.verdicts.cost + 30 * space.size)
    each = min(most // _SCRAMBLES, 2**_BITS)
    if space.size > qmc.Sobol.MAXDIM:
        raise ProblemError(
            f"method: sobol takes at most {qmc.Sobol.MAXDIM:,} variables; use monte-carlo"
        )
    if each == 0:
        counted = monte_carlo(job, point, stream, goal)
        counted.warnings.append(f"sobol needs {_SCRAMBLES} parts, so these were counted plainly")
        return counted
    # `seed` is the spelling that every supported SciPy takes.
    seeds = np.random.SeedSequence(stream.key).spawn(_SCRAMBLES)
    engines = [qmc.Sobol(space.size, bits=_BITS, seed=np.random.default_rng(s)) for s in seeds]
    tallies = np.zeros((_SCRAMBLES, len(job.problem.requirements) + 1, 2), dtype=np.int64)
    longest = 1 << max(16 - (space.size + tallies.shape[1]).bit_length(), 4)
    done = 0
    while done < each and not job.halted:
        # The points are best balanced at a power of two, so those are where it starts and stops.
        some = min(done or _FIRST_ROUND, longest, 1 << ((each - done).bit_length() - 1))
        if job.problem.model and not done:  # the rest may be needed to repeat a call that raises
            some = max(some // 8, 1)
        try:
            tallies += [
                tally_of(space.verdicts(point, ndtri(engine.random(some).T + 0.5 ** (_BITS + 1))))
                for engine in engines
            ]
        except Stop:
            if not done:
                raise
            break
        done += some
        whole = _shares(tallies[:, -1:], done)[0]
        job.report("counting", None if goal.precision else done / each, point, whole.yield_)
        may_stop = done == each or (done.bit_count() == 1 and done >= min(_FIRST_ROUND, longest))
        if may_stop and goal.is_met(whole):
            stopped = "precision"
            break
    *requirements, whole = _shares(tallies, done)
    return Finding(whole, requirements, "sobol", "callback" if job.halted else stopped)


def _shares(tallies: Tally, each: int) -> list[Share]:
    parts = each * _SCRAMBLES
    shares = counted_shares(tallies.sum(axis=0), parts)
    # Counts are whole numbers, so scrambles can agree by chance: a quarter allows for that.
    errors = np.sqrt((tallies[:, :, 0].var(axis=0, ddof=1) + 0.25) / _SCRAMBLES) / each
    for i, (share, error) in enumerate(zip(shares, errors, strict=True)):
        rare, reach = min(share.yield_, share.failure_probability), _REACH * error
        if rare * parts >= _FEWEST_RARE:
            shares[i] = share_of(
                rare,
                (rare - reach, rare + reach),
                is_yield=rare == share.yield_,
                undefined=share.undefined,
            )
    return shares
