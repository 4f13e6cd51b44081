"""How far the best settings for the true process may lie from those for the fitted one."""

import numpy as np

from yieldopt._engine.job import Job, Stop
from yieldopt._engine.streams import Stream
from yieldopt._optimizers.auto.centring import centre
from yieldopt._optimizers.auto.guess import Guess
from yieldopt._optimizers.auto.scope import narrowed_guess
from yieldopt._optimizers.search import Search
from yieldopt._types import Floats
from yieldopt._uncertainty.optima import Optima
from yieldopt._uncertainty.processes import Processes

_CLIMBS, _FEWEST_CLIMBS = 64, 8  # plausible processes whose optimum is found
_SHIFTS = 200  # those for which only the errors of the means are undone
_MINOR = 0.02  # of the failures
_FOR_DRAWS, _FOR_CLIMBS = 1.5e8, 1e9  # nanoseconds of work


def best_between(
    job: Job, point: Floats, stream: Stream, counts: dict[str, int]
) -> tuple[Floats, Floats]:
    """The ends of each setting's 95% interval. Raises `Stop` for the budget or the callback."""
    from scipy.special import stdtrit

    guess = narrowed_guess(job, Search(point), stream.child("guess")).settled(point)
    free, widths = guess.region.free, np.zeros(len(point))
    processes = Processes(guess.space, counts)
    if not len(free) or not processes.tiers:
        return point, point
    guess.calibrate(point)
    touches = np.asarray(guess.pulls(point).any(axis=2))
    centred = _centred(guess, point, touches, stream.child("centre"))
    optima = Optima(guess, centred, stream.child("parts"))
    draws = int(np.clip(_FOR_DRAWS / processes.cost, _CLIMBS, _SHIFTS))
    plausible = list(processes.draw(stream.child("processes"), draws))
    offsets = optima.offsets(plausible)

    moves: list[Floats] = []
    for process in plausible[: int(np.clip(_FOR_CLIMBS / optima.cost, _FEWEST_CLIMBS, _CLIMBS))]:
        job.report("weighing the settings", None, point, None)
        try:
            moves.append(optima.move(process))
        except Stop:
            if len(moves) < _FEWEST_CLIMBS:
                raise
            break
    # Where a range stops half of the moves, the others show how far they go.
    moved = np.count_nonzero(moves, axis=0).clip(len(moves) / 2)
    # A climb hardly moves a setting whose limits are far off, though its best follows the means.
    spreads = np.sqrt(np.maximum(np.square(moves).sum(axis=0) / moved, (offsets**2).mean(axis=0)))
    widths[free] = stdtrit(len(moves), 0.975) * processes.shrink * spreads
    widths[free[~touches.any(axis=1)]] = np.inf
    return np.minimum(point, centred) - widths, np.maximum(point, centred) + widths


def _centred(guess: Guess, point: Floats, touches: np.ndarray, stream: Stream) -> Floats:
    """The search leaves a setting anywhere if it hardly changes the yield; this finds its best."""
    from scipy.special import log_ndtr, softmax

    region = guess.region
    is_minor = touches @ softmax(log_ndtr(-guess.levels(point[None])[0])) < _MINOR
    if not (is_minor & touches.any(axis=1)).any():
        return point
    return centre(guess.within(region.holding(point, region.free[~is_minor])), point, stream)[0]
