"""How far the true yields may lie from the fitted ones, in probits."""

from typing import NamedTuple

import numpy as np

from yieldopt._engine.job import Stop
from yieldopt._engine.space import Space
from yieldopt._engine.streams import Stream
from yieldopt._types import Floats
from yieldopt._uncertainty.gauges import Counting, Distances
from yieldopt._uncertainty.processes import Processes

_PARTS, _FEWEST_PARTS = 2048, 256  # for each process
_DRAWS, _FEWEST_DRAWS = 400, 100
_PATIENCE = 3e8  # nanoseconds of work
_LONGEST = 2e9  # beyond which each process gets fewer parts, and the intervals widen a little
_COUNTABLE = 40  # failures among one process's parts
_CENTRED = 3  # one process in so many is also judged with the fitted means
_MANY = 20  # requirements
_LUCK = 0.1
_TAILS = (0.025, 0.5, 0.975)


class Doubt(NamedTuple):
    """For each requirement and then the whole: a rough probit, and the truth's offsets from it."""

    fitted: Floats
    below: Floats
    above: Floats


def simulated_doubt(
    space: Space, point: Floats, stream: Stream, processes: Processes, failures: Floats
) -> Doubt:
    """Raises `Stop` if the budget is too small, or at the callback's word."""
    job = space.job
    part_cost = space.limits.verdicts.cost + processes.part_cost
    draws = int(np.clip(_PATIENCE / (processes.cost + _PARTS * part_cost), _FEWEST_DRAWS, _DRAWS))
    samples = job.left / 2  # the rest is for the worst cases and the bias
    draws = int(np.clip(samples / _PARTS, _FEWEST_DRAWS, draws))
    parts = int(np.clip(min(samples, _LONGEST / part_cost) / draws, _FEWEST_PARTS, _PARTS))
    is_rare = failures < min(_COUNTABLE / parts, 0.05)
    if not is_rare.all() and samples < draws * parts:
        raise Stop("budget")
    gauges: list[Counting | Distances] = []
    if is_rare.any():
        gauges.append(Distances(space, point, stream.child("distances")))
    if not is_rare.all():
        gauges.append(Counting(space, point, stream.child("counting"), parts))
    else:
        draws = int(np.clip(_PATIENCE / 4 / processes.cost, draws, 2 * _DRAWS))

    found, centred = [], []
    for i, process in enumerate(processes.draw(stream.child("processes"), draws)):
        if i % 16 == 0:
            job.report("weighing the fit", i / draws, point, None)
            job.charge(0)
        found.append([gauge.probits(process) for gauge in gauges])
        if i % _CENTRED == 0:
            centred.append([gauge.probits(process.centred()) for gauge in gauges])
    doubts = [
        _unbiased(gauge, np.array(found)[:, i], np.array(centred)[:, i], processes)
        for i, gauge in enumerate(gauges)
    ]
    return Doubt(*np.where(is_rare, doubts[0], doubts[-1]))


def _unbiased(
    gauge: Counting | Distances, found: Floats, centred: Floats, processes: Processes
) -> Doubt:
    """The quantiles of the plausible processes, less their bias.

    With many limits, chance errors lower the yield on the whole. They did so once from the truth
    to the fit, and do so again from the fit to the plausible processes, so that drop is given back
    twice. But settings that were chosen to suit the fitted means really do lose what the means'
    errors cost, so that share of the drop never raises the lower end.
    """
    low, middle, high = np.quantile(found, _TAILS, axis=0, method="median_unbiased")
    fitted, typical = gauge.closely([processes.fitted(), processes.typical()])
    drop = np.maximum(typical - middle, 0)
    of_means = np.clip((centred - found[::_CENTRED]).mean(axis=0), 0, drop)
    of_scatter, shrink = drop - of_means, processes.shrink
    # The fit singles out a worst limit among equals, so a large drop is less than the first was.
    hidden = of_scatter * np.fmin(6 * shrink * of_scatter / (high - low), 2)
    below = shrink * (low - middle) + shrink**2 * (middle - fitted + 2 * of_scatter)
    if isinstance(gauge, Distances):
        # Rare failures come from that limit alone, which is the unluckier the more there are.
        hidden[-1] += _LUCK * np.log(len(drop) - 1) * (high - low)[-1]
    if len(drop) > _MANY:
        # Chance correlations bunch a plausible process's failures, which masks the whole's drop.
        unmasked = _as_independent(typical) - np.median(_as_independent(found))
        hidden[-1] += 2 * max(unmasked - drop[-1], 0)
    above = shrink * (high - middle) + shrink**2 * (middle - fitted + 2 * drop + hidden)
    return Doubt(
        fitted,
        np.where(low <= 1e-9 - gauge.reach, -np.inf, below),
        np.where(high >= gauge.reach - 1e-9, np.inf, above),
    )


def _as_independent(probits: Floats) -> Floats:
    """The whole's probit, from those of the requirements alone."""
    from scipy.special import log_ndtr, ndtri_exp

    whole: Floats = ndtri_exp(log_ndtr(probits[..., :-1]).sum(axis=-1))
    return whole


def one_limit_doubt(probits: Floats, count: int, stream: Stream) -> Doubt:
    """A stand-in that costs no parts: as if each yield were that of one limit on one variable."""
    rng = np.random.default_rng(stream.key)
    scales = np.sqrt(rng.chisquare(count - 1, 4000) / (count - 1))
    found = probits * scales[:, None] + rng.standard_normal((len(scales), 1)) / count**0.5
    low, _, high = np.quantile(found, _TAILS, axis=0)
    return Doubt(probits, low - probits, high - probits)
