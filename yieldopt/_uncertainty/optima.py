"""How the best settings move when the process changes."""

import math

import numpy as np

from yieldopt._engine.sources import sources
from yieldopt._engine.sparsity import batches, bit_table
from yieldopt._engine.streams import Stream
from yieldopt._optimizers.auto.guess import PARTS, Guess, urgency
from yieldopt._optimizers.climb import NUDGE, Frame, Surface, climb, finite
from yieldopt._types import Floats
from yieldopt._uncertainty.processes import Process

_PAIRS = 128  # of mirrored parts
_STEPS = 8  # of a climb that starts from the fitted process's optimum


class Optima:
    """Climbs the search's guess at the yield, on parts enough to follow a change of scatter.

    Its optimum is only near the true one, but moves with the process much as that does.
    """

    def __init__(self, guess: Guess, point: Floats, stream: Stream) -> None:
        self._guess, space, free = guess, guess.space, guess.region.free
        pairs = max(_PAIRS, space.size)
        # Orthogonal, so that a linear margin's mean and scatter are exact.
        half = np.linalg.qr(stream.normal(pairs, space.size))[0].T * pairs**0.5
        self._z = np.hstack([half, -half])
        used = (found.settings for found in sources(space.limits.nodes))
        self._reads = bit_table(used, len(point))[:, free]
        self._batches = batches(self._reads)
        points, solving = len(self._batches) + 2, 2e5 + 3 * len(free) ** 3
        self.cost = _STEPS * (points * 2 * pairs * guess.cost / guess.parts + solving)  # ns a climb
        self._frame = guess.frame(self._climbed(self._z, guess.frame(point), 4 * _STEPS))

    def move(self, process: Process) -> Floats:
        """Of the free settings, from the fitted process's optimum to this one's."""
        best = self._climbed(process.normals(self._z), self._frame, _STEPS)
        move: Floats = (best - self._frame.origin)[self._guess.region.free]
        return move

    def offsets(self, processes: list[Process]) -> Floats:
        """`[process, free setting]`: the moves that best undo the errors of the means alone."""
        frame, space, z = self._frame, self._guess.space, self._z[:, :PARTS]
        points, nudges = frame.region.nudged(frame.origin, NUDGE * frame.units)
        margins = _zeroed(space.margins(points, z))
        spreads = margins[0].std(axis=1)
        weights = np.sqrt(urgency(self._guess.levels(frame.origin[None])[0])) / spreads
        weights = _zeroed(weights)[:, None]
        pulls = ((margins[1:] - margins[0]) * weights).reshape(len(nudges), -1)
        shifted = (space.margins_at(frame.origin, z + p.shift[:, None]) for p in processes)
        errors = np.array([((margins[0] - _zeroed(m)) * weights).ravel() for m in shifted])
        inverse = np.linalg.pinv(pulls @ pulls.T, 1e-9, hermitian=True)
        offsets: Floats = errors @ pulls.T @ inverse * nudges
        return offsets

    def _climbed(self, z: Floats, frame: Frame, steps: int) -> Floats:
        guess = self._guess.on(z)
        odds = Surface(
            lambda point: finite(guess.odds(point[None])),
            lambda point: self._slopes(guess, frame, point)[:, None],
        )
        return climb(frame, odds, 1e-4, steps=steps)

    def _slopes(self, guess: Guess, frame: Frame, point: Floats) -> Floats:
        """Of the log odds. Settings that share no margin are nudged together, to save runs."""
        nudged, nudges = frame.region.nudged(point, NUDGE * frame.units)
        moves = nudged[1:] - point
        points = np.array([point, *(point + moves[batch].sum(axis=0) for batch in self._batches)])
        odds, levels = guess.judge(points)
        changes = (levels[1:] - levels[0]) * _odds_per_level(odds[0], levels[0])
        slopes = np.zeros(len(nudges))
        for batch, change in zip(self._batches, changes, strict=True):
            slopes[batch] = change @ self._reads[:, batch]
        return _zeroed(slopes / nudges)


def _odds_per_level(odds: float, levels: Floats) -> Floats:
    """The slope of the log odds of passing independent normal margins, by each one's level."""
    from scipy.special import log_ndtr

    logs = np.logaddexp(0, odds) - (levels**2 + math.log(2 * math.pi)) / 2 - log_ndtr(levels)
    slopes: Floats = np.fmin(np.exp(logs), np.abs(levels) + 2)  # which only rounding could exceed
    return slopes


def _zeroed(values: Floats) -> Floats:
    """With 0 for what is undefined, or too large to square."""
    return np.where(np.abs(values) < 1e150, values, 0.0)
