"""How far the best settings for the true process may lie from those for the fitted one."""

import numpy as np

from yieldopt._core.margins import normal_odds
from yieldopt._engine.job import Job, Stop
from yieldopt._engine.streams import Stream
from yieldopt._optimizers.auto.centring import centre
from yieldopt._optimizers.auto.guess import PARTS, Guess, urgency
from yieldopt._optimizers.auto.scope import narrowed_guess
from yieldopt._optimizers.climb import NUDGE, Frame, climb
from yieldopt._optimizers.search import Search
from yieldopt._types import Floats
from yieldopt._uncertainty.processes import Process, Processes

_PAIRS = 128  # of mirrored parts
_CLIMBS, _FEWEST_CLIMBS = 64, 8
_SHIFTS = 200
_STEPS = 8
_MINOR = 0.02  # of the failures
_PATIENCE = 3e8  # nanoseconds of work
_MOST_HELD = 1 << 20  # margins at a time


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
    tops = _Tops(guess, centred, stream.child("parts"))
    draws = int(np.clip(_PATIENCE / 2 / processes.cost, _CLIMBS, _SHIFTS))
    plausible = list(processes.draw(stream.child("processes"), draws))
    offsets = tops.offsets(plausible)

    moves: list[Floats] = []
    for process in plausible[: int(np.clip(_PATIENCE / tops.cost, _FEWEST_CLIMBS, _CLIMBS))]:
        job.report("weighing the settings", None, point, None)
        try:
            moves.append(tops.move(process))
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


class _Tops:
    """Climbs the search's guess at the yield, on parts enough to follow a change of scatter.

    Its top is only near the true one, but moves with the process much as that does.
    """

    def __init__(self, guess: Guess, point: Floats, stream: Stream) -> None:
        self._guess, self._space = guess, guess.space
        size, settings = guess.space.size, len(guess.region.free)
        pairs = max(_PAIRS, size)
        # Orthogonal, so that a linear margin's mean and scatter are exact.
        half = np.linalg.qr(stream.normal(pairs, size))[0].T * pairs**0.5
        self._z = np.hstack([half, -half])
        self.cost = 2e6 + _STEPS * (settings + 2) * pairs * guess.cost / PARTS / 8
        self._frame = guess.frame(point)
        self._frame = guess.frame(self._top(self._z, self._frame, 4 * _STEPS))

    def move(self, process: Process) -> Floats:
        """Of the free settings, from the fitted process's top to this one's."""
        top = self._top(process.normals(self._z), self._frame, _STEPS)
        move: Floats = (top - self._frame.origin)[self._guess.region.free]
        return move

    def offsets(self, processes: list[Process]) -> Floats:
        """`[process, free setting]`: the moves that best undo the errors of the means alone."""
        frame, space, z = self._frame, self._space, self._z[:, :PARTS]
        points, nudges = frame.region.nudged(frame.origin, NUDGE * frame.units)
        margins = _finite(space.margins(points, z))
        spreads = margins[0].std(axis=1)
        weights = np.sqrt(urgency(self._guess.levels(frame.origin[None])[0])) / spreads
        weights = _finite(weights)[:, None]
        pulls = ((margins[1:] - margins[0]) * weights).reshape(len(nudges), -1)
        normal = pulls @ pulls.T
        undo = np.linalg.pinv(normal, 1e-9, hermitian=True) @ pulls * nudges[:, None]
        shifted = (space.margins_at(frame.origin, z + p.shift[:, None]) for p in processes)
        return np.array([undo @ ((margins[0] - _finite(m)) * weights).ravel() for m in shifted])

    def _top(self, z: Floats, frame: Frame, steps: int) -> Floats:
        space = self._space

        def heights(points: Floats) -> Floats:
            odds, levels = np.empty(len(points)), np.empty((len(points), space.count))
            step = max(_MOST_HELD // (z.shape[1] * space.count), 1)
            for at in range(0, len(points), step):
                some = slice(at, at + step)
                normal_odds(space.margins(points[some], z), levels[some], odds[some])
            return odds[:, None]

        return climb(frame, frame.surface(heights), 1e-4, steps=steps)


def _finite(values: Floats) -> Floats:
    return np.where(np.abs(values) < 1e150, values, 0.0)
