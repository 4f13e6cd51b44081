"""Climbs the guess by Gauss and Newton's steps on a sum of losses, one for each margin.

A constraint is a barrier, which narrows until it costs next to nothing.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from yieldopt._engine.region import FINE
from yieldopt._optimizers.auto.following import log_yield_derivatives
from yieldopt._optimizers.auto.levels import FURTHEST
from yieldopt._optimizers.auto.many.quadratic import Quadratic
from yieldopt._optimizers.auto.many.slopes import Slopes, Sparse, Tangents
from yieldopt._optimizers.climb import NUDGE
from yieldopt._types import Floats

_STRIDES = 0.4 ** np.arange(16)
_MOST_STEPS, _FEWEST_STEPS, _PATIENCE = 100, 12, 1e10  # and nanoseconds
_SETTLED = 1e-6  # a share of the loss
_WALLS = 1.0, 0.03, 1e-3, 3e-5, 1e-6  # their scatter, in units of the settings
_WEIGHT = 0.1  # the most for all the walls together

# For each level: the loss, the rate at which it falls, and its second derivative.
Loss = Callable[[Floats], tuple[Floats, Floats, Floats]]
Keep = Callable[[Floats], None]  # is told of each step


def crowding(levels: Floats) -> tuple[Floats, Floats, Floats]:
    """Quadratic beyond a limit, and so slow to vanish within it that every margin is widened."""
    root = np.hypot(levels, 1)
    gap = np.where(levels > 0, 1 / (root + abs(levels)), root - levels)
    return gap**2, 2 * gap**2 / root, 2 * gap**2 * (2 + levels / root) / root**2


def lost_yield(levels: Floats) -> tuple[Floats, Floats, Floats]:
    from scipy.special import log_ndtr

    return -log_ndtr(levels), *log_yield_derivatives(levels)


class Walls(NamedTuple):
    """The constraints as levels, with the `weight` of their crowding."""

    scatter: Floats
    levels: Floats
    slopes: Sparse
    weight: float

    def loss(self, levels: Floats) -> Floats:
        return self.weight * np.array(crowding(levels.clip(-FURTHEST, FURTHEST)))


class Descent:
    def __init__(self, slopes: Slopes, point: Floats, keep: Keep) -> None:
        self.slopes, self.point, self._region = slopes, point, slopes.region
        self.is_settled, self._keep = True, keep
        self.nudges, self._units = self._region.nudges(point), self._region.reach(point)
        self._softness, self._weight = _WALLS[0], 1.0

    def centre(self) -> None:
        """By the means alone: far from the limits, levels also rise as the scatter grows."""
        self._descend(crowding, by_means=True)

    def climb(self) -> None:
        walls = len(self.slopes.walls(self.point))
        for softness in _WALLS if walls else _WALLS[:1]:
            lost = lost_yield(self.slopes.guess.levels(self.point[None]))[0].sum()
            self._softness, self._weight = softness, np.clip(lost, 1e-100, _WEIGHT) / max(walls, 1)
            self._descend(lost_yield, by_means=False)

    def linearised(self) -> tuple[Tangents, Walls]:
        """At the point. It also fits the nudges to the scatter there."""
        from scipy.sparse import diags_array

        point, reach = self.point, self._region.reach(self.point)
        self.nudges = self._region.nudges(point, np.minimum(FINE * reach, NUDGE * self._units))
        tangents = self.slopes.tangents(point, self.nudges)
        steepness = (tangents.of_means.power(2) + tangents.unevenness).sum(axis=0)
        self._units = (steepness + reach**-2.0) ** -0.5
        values, slopes = self.slopes.walls(point), self.slopes.of_walls(point, self.nudges)
        scatter = self._softness * np.sqrt(slopes.power(2) @ self._units**2)
        scatter += 1e-12 * abs(values) + 1e-100
        slopes = diags_array(1 / scatter) @ slopes
        return tangents, Walls(scatter, values / scatter, slopes, self._weight)

    def _descend(self, loss: Loss, *, by_means: bool) -> None:
        for _ in range(int(np.clip(_PATIENCE / self.slopes.cost, _FEWEST_STEPS, _MOST_STEPS))):
            self.slopes.guess.space.job.repeat_report()
            self.is_settled = not self._step(loss, by_means)
            self._keep(self.point)
            if self.is_settled:
                return

    def _step(self, loss: Loss, by_means: bool) -> bool:
        """Whether it gained enough to go on."""
        from scipy.sparse import vstack

        (tangents, walls), guess = self.linearised(), self.slopes.guess

        def losses(levels: Floats, of_walls: Floats) -> Floats:
            return np.hstack([loss(levels.clip(-FURTHEST, FURTHEST)), walls.loss(of_walls)])

        def total(point: Floats) -> float:
            some = point[None]
            levels = guess.means(some) / tangents.stds if by_means else guess.levels(some)
            return float(losses(levels[0], self.slopes.walls(point) / walls.scatter)[0].sum())

        each, pulls, bends = losses(tangents.means if by_means else tangents.levels, walls.levels)
        if not (before := each.sum()) > 1e-200:
            return False
        slopes = vstack([tangents.of_means if by_means else tangents.of_levels, walls.slopes])
        own = tangents.unevenness.T @ bends[: guess.space.count]
        model = Quadratic(self._region, self.point, slopes, bends / before, own / before)
        move, least, origin = model.move(slopes.T @ pulls / before), before, self.point
        for stride in _STRIDES:
            if (found := total(there := self._region.moved(origin, stride * move))) < least:
                self.point, least = there, found
            elif least < before:
                break
        return bool(before - least > _SETTLED * before)
