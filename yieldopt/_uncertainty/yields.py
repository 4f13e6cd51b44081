"""How far the true yields may lie from the fitted ones, in probits."""

import numpy as np

from yieldopt._engine.job import Stop
from yieldopt._engine.space import Space
from yieldopt._engine.streams import Stream
from yieldopt._types import Floats
from yieldopt._uncertainty.bias import CENTRED, TAILS, Doubt, Probits, corrected
from yieldopt._uncertainty.gauges import Counting, Distances
from yieldopt._uncertainty.processes import Processes

_PARTS, _FEWEST_PARTS = 2048, 256  # for each process
_DRAWS, _FEWEST_DRAWS = 400, 100
_PATIENCE = 3e8  # nanoseconds of work
_LONGEST = 2e9  # beyond which each process gets fewer parts, and the intervals widen a little
_COUNTABLE = 40  # failures among one process's parts
MANY = 20  # limits, from which a fit's bias needs a gauge of its own
_STAND_IN_DRAWS = 4000


def simulated_doubt(
    space: Space, point: Floats, stream: Stream, processes: Processes, failures: Floats
) -> Doubt:
    """Raises `Stop` if the budget is too small, or at the callback's word."""
    part_cost = space.limits.verdicts.cost + processes.part_cost
    draws = int(np.clip(_PATIENCE / (processes.cost + _PARTS * part_cost), _FEWEST_DRAWS, _DRAWS))
    samples = space.job.left / 2  # the rest is for the worst cases and the bias
    draws = int(np.clip(samples / _PARTS, _FEWEST_DRAWS, draws))
    parts = int(np.clip(min(samples, _LONGEST / part_cost) / draws, _FEWEST_PARTS, _PARTS))
    is_rare, has_many = failures < min(_COUNTABLE / parts, 0.05), space.count >= MANY
    if not is_rare.all() and samples < draws * parts:
        raise Stop("budget")
    gauges: list[Counting | Distances] = []
    if is_rare.any() or has_many:
        gauges.append(Distances(space, point, stream.child("distances")))
    if not is_rare.all():
        gauges.append(Counting(space, point, stream.child("counting"), parts))
    else:
        draws = int(np.clip(_PATIENCE / 4 / processes.cost, draws, 2 * _DRAWS))

    found = _gauged(space, point, stream.child("processes"), processes, gauges, draws)
    # Chance correlations bunch a plausible process's failures, which hides the drop from a count.
    # The fit has few of them, and the distances ignore them.
    least_drop = found[0].drop if has_many else np.zeros(len(failures))
    # Rare failures come from the worst limit alone. Two sides count as one limit.
    limits = np.maximum(np.bincount(space.limits.requirement_of, None, len(failures) - 1) / 2, 1)
    rare = corrected(found[0], processes.shrink, least_drop, np.append(limits, limits.sum()))
    common = corrected(found[-1], processes.shrink, least_drop, np.ones(len(failures)))
    return Doubt(*np.where(is_rare, rare, common))


def _gauged(
    space: Space,
    point: Floats,
    stream: Stream,
    processes: Processes,
    gauges: list[Counting | Distances],
    draws: int,
) -> list[Probits]:
    """What each gauge makes of the same plausible processes."""
    plausible, centred = [], []
    for i, process in enumerate(processes.draw(stream, draws)):
        if i % 16 == 0:
            space.job.report("weighing the fit", i / draws, point, None)
            space.job.charge(0)
        plausible.append([gauge.probits(process) for gauge in gauges])
        if i % CENTRED == 0:
            centred.append([gauge.probits(process.centred()) for gauge in gauges])
    found = []
    for i, gauge in enumerate(gauges):
        fitted, typical = gauge.closely([processes.fitted(), processes.typical()])
        rows = np.array(plausible)[:, i], np.array(centred)[:, i]
        found.append(Probits(fitted, typical, *rows, gauge.reach))
    return found


def one_limit_doubt(probits: Floats, count: int, stream: Stream) -> Doubt:
    """A stand-in that costs no parts: as if each yield were that of one limit on one variable."""
    rng = np.random.default_rng(stream.key)
    scales = np.sqrt(rng.chisquare(count - 1, (_STAND_IN_DRAWS, 1)) / (count - 1))
    found = probits * scales + rng.standard_normal(scales.shape) / count**0.5
    low, _, high = np.quantile(found, TAILS, axis=0)
    return Doubt(probits, low - probits, high - probits, np.zeros_like(probits))
