"""Chen and Pollock's MC/H&S: Hide-and-Seek on yields counted from fresh parts."""

import math

import numpy as np

from yieldopt._core.program import BLOCK
from yieldopt._engine.job import Job
from yieldopt._engine.region import Region
from yieldopt._errors import ProblemError
from yieldopt._optimizers.chain import new_chain
from yieldopt._optimizers.reuse import Pool
from yieldopt._optimizers.search import Plan, Search
from yieldopt._optimizers.shifts import NotShifted
from yieldopt._types import Floats

DEFAULT_ITERATIONS = 3000
DEFAULT_SAMPLES = 10_000

# A candidate this many temperatures below the chain has a chance of 5% at most to be accepted.
_HOPELESS = 3


def hide_and_seek(job: Job, plan: Plan, search: Search) -> None:
    samples = plan.samples or DEFAULT_SAMPLES
    wanted = plan.iterations or DEFAULT_ITERATIONS
    affordable = int(min(wanted, job.left / samples - 1))
    if affordable < 1:
        raise ProblemError(
            f"budget: too small for an iteration of {samples:,} parts and the final check; "
            "raise the budget or lower samples"
        )
    pool = _pool(job, samples, search) if plan.reuse else None
    iterations = wanted if pool else affordable  # a pool goes on until the job stops it
    parts, blocks = job.stream.child("search"), math.ceil(samples / BLOCK)

    def yield_at(point: Floats, iteration: int, bar: float) -> float:
        if pool:
            return pool.weigh(point, bar).yield_
        return job.count_good(point, parts, samples, iteration * blocks) / samples

    record = yield_at(search.best, 0, 0.0)
    steps = job.stream.child("steps")
    region = Region.of(job.problem)
    chain = new_chain(region, search.best, record, steps, floor=0, ceiling=1)
    search.record(search.best, record, True, chain.temperature)
    for iteration in range(1, iterations + 1):
        candidate = np.empty_like(search.best)
        chain.propose(candidate)
        candidate, value = region.snapped(candidate), 0.0
        if not region.choices or region.permits(candidate):
            value = yield_at(candidate, iteration, chain.value - _HOPELESS * chain.temperature)
        search.record(candidate, value, chain.tell(value), chain.temperature)
        if value > record:
            search.best, record = candidate, value
        job.report("annealing", iteration / iterations, search.best, record)
        job.charge(0)
    search.stopped = "iterations" if iterations == wanted else "budget"
    if record == 0:
        search.warnings.append("the search saw no good part, so counting gave it nothing to follow")
    elif record == 1:
        search.warnings.append(
            f"the search reached settings where all {samples:,} parts passed, "
            "and counting cannot tell such settings apart"
        )


def _pool(job: Job, samples: int, search: Search) -> Pool | None:
    try:
        return Pool(job, samples)
    except NotShifted as reason:
        search.warnings.append(f"parts were not reused, since {reason}; every step drew fresh ones")
        return None
