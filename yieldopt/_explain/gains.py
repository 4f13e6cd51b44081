"""The yield gained by tightening each variable, from the same parts before and after."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from yieldopt._engine.job import Job
from yieldopt._engine.sparsity import batches
from yieldopt._explain.noise import REACH, stated, summed
from yieldopt._explain.parts import Parts
from yieldopt._explain.system import System, run
from yieldopt._results import Estimate, Spread
from yieldopt._types import Floats, Interval

_KEPT = 0.9  # of the scatter
_PATIENCE = 1e9  # nanoseconds
_FEWEST_PARTS = 256
_MOST_PASSES = 200
_UNSEEN = 3.5  # parts' worth of variance, so that seeing no change does not claim that none exists

Gain = tuple[float, Interval]


def passes(system: System, spreads: Mapping[str, Spread]) -> list[list[int]]:
    """The variables to tighten, in sets that share no requirement and so need only one pass.

    If there would be very many, the parts are saved for the variables with some share of variance.
    """
    if len(found := batches(system.enters)) <= _MOST_PASSES:
        return found
    matters = np.zeros(len(system.names), dtype=bool)
    for name, variables in system.inputs.items():
        shares = spreads[name].shares if name in spreads else {}
        for i in variables:
            matters[i] |= not shares or shares.get(system.names[i], 0.0) >= 1 / _MOST_PASSES
    return batches(system.enters & matters)


def affordable_parts(system: System, runs: int, left: float) -> int:
    """None at all, if too few to be worth having."""
    cost = system.verdicts.cost + len(system.names) + 4 * len(system.enters) + 10
    count = int(min(_PATIENCE / cost, left) / (runs + 1))
    return count if count >= _FEWEST_PARTS else 0


def gains(
    job: Job,
    point: Floats,
    parts: Parts,
    centres: Floats,
    together: list[list[int]],
    estimate: Estimate,
) -> dict[int, Gain]:
    """By variable. Each is found as a fraction of the rarer outcome, to agree with the estimate."""
    system, (values, weights) = System.of(job.problem), parts

    def failures() -> NDArray[np.bool_]:
        job.repeat_report()
        job.charge(len(weights))
        return np.not_equal(run(system.verdicts, point, values), 1)

    before = failures()
    broken = before.sum(axis=0)
    failed, of_good = broken > 0, estimate.yield_ < 0.5
    is_rare = failed != of_good
    own, whole = summed(weights[is_rare]), stated(estimate, of_good=of_good)
    if not own.is_known:
        return {}
    whole = whole if whole.is_known and whole.value else own
    weights = weights / own.value
    rare = weights * is_rare
    unseen = _UNSEEN * float(rare @ rare) ** 2
    found = {}
    for batch in together:
        kept, centre = values[batch], centres[batch, None]
        values[batch] = centre + _KEPT * (kept - centre)
        changes = failures().view(np.int8) - before.view(np.int8)
        values[batch] = kept
        for variable in batch:
            fails = broken + changes[system.enters[:, variable]].sum(axis=0) > 0
            saved = weights * (failed.view(np.int8) - fails.view(np.int8))
            fraction = float(saved.sum())
            noise = REACH * math.sqrt(float(np.square(saved - fraction * rare).sum()) + unseen)
            gain = whole.value * fraction
            reach = whole.value * math.hypot(noise, fraction * whole.error)
            found[variable] = gain, (gain - reach, gain + reach)
    return found
