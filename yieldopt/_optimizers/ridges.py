"""Moves settings together so that the nominal part keeps the margins it has at a good point.

Such settings form a ridge of the yield. Good combinations of choices lie close to it, but far
from each other, so that changing one or two choices at a time does not lead from one to the next.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from yieldopt._engine.region import Region
from yieldopt._optimizers.climb import finite
from yieldopt._types import Floats

STEPS = 4  # of Gauss and Newton's, to reach the ridge
_NUDGE, _LONGEST_STEP = 1e-5, 0.3  # shares of a range
_AMPLE = 2.0  # standard deviations beyond the nearest limit; a margin need keep no more
_CLEARANCE = 1e-4  # from a constraint, as a share of the ranges
_DAMPING = 1e-6


class Ridge:
    """Works on *places*: shares of each range, or of its logarithm if it is positive."""

    def __init__(
        self, region: Region, top: Floats, levels: Callable[[Floats], Floats] | None = None
    ) -> None:
        """`levels[point, margin]` are the nominal part's margins, in fixed standard deviations.

        Without them, the ridge is wherever the constraints are met.
        """
        self._region, self._levels = region, levels
        self._is_log = region.low > 0
        self._low = self._logged(region.low)
        self._width = np.where(region.high > region.low, self._logged(region.high) - self._low, 1)

        place, aims = self.places(top[None]), finite(levels(top[None])[0]) if levels else top[:0]
        margins = self._margins(place)
        slopes = np.zeros((len(top), margins.shape[1]))
        slopes[region.free] = self._slopes(place, margins, region.free)[0]
        steepness = np.linalg.norm(slopes[:, len(aims) :], axis=0)
        units = np.where(steepness > 0, _CLEARANCE * steepness, np.inf)
        aims = aims.clip(0, max(aims.min(initial=np.inf), 0) + _AMPLE)
        self._units, self._aims = (
            np.append(np.ones(len(aims)), units),
            np.append(aims, steepness > 0),
        )
        self.pulls = abs(slopes) / self._units  # `[setting, margin]`
        counts = [len(region.choices.get(i, ())) or np.inf for i in range(len(top))]
        self.coarseness: Floats = self.pulls.max(axis=1) / counts  # what a step in its list does

    def places(self, points: Floats) -> Floats:
        return (self._logged(points) - self._low) / self._width

    def points(self, places: Floats) -> Floats:
        points = self._low + places * self._width
        points[..., self._is_log] = np.exp(points[..., self._is_log])
        return np.clip(points, self._region.low, self._region.high)

    def landed(
        self, points: Floats, chosen: NDArray[np.intp], following: NDArray[np.intp]
    ) -> Floats:
        """Onto the ridge; then each `chosen` in turn takes a choice, and the rest make up for it.

        The `following` settings are continuous. Any in neither list stay as they are.
        """
        places, moving = self.places(points), np.append(chosen, following)
        for _ in range(STEPS):
            margins = self._margins(places)
            slopes = self._slopes(places, margins, moving)
            self._step(places, moving, margins, slopes)
        for done, i in enumerate(chosen, 1):
            listed = (self._logged(self._region.choices[i], i) - self._low[i]) / self._width[i]
            places[:, i] = listed[np.searchsorted((listed[1:] + listed[:-1]) / 2, places[:, i])]
            if done < len(moving):
                self._step(places, moving[done:], self._margins(places), slopes[:, done:])
        for _ in range(2 if len(following) else 0):
            self._step(places, following, self._margins(places), slopes[:, len(chosen) :])
        points = points.copy()
        points[:, moving] = self.points(places)[:, moving]
        return self._region.snapped(points)

    def _logged(self, values: Floats, which: int | slice = slice(None)) -> Floats:
        return np.asarray(np.log(values, out=values.copy(), where=self._is_log[which]))

    def _margins(self, places: Floats) -> Floats:
        """`[place, margin]`: those of the nominal part, then those of the constraints."""
        points = self.points(places)
        margins = self._levels(points) if self._levels else points[:, :0]
        if not self._region.is_box:
            margins = np.hstack([margins, self._region.margins(points)])
        return finite(margins)

    def _slopes(self, places: Floats, margins: Floats, moving: NDArray[np.intp]) -> Floats:
        """`[place, moving setting, margin]`."""
        nudges = np.where(places[:, moving] < 0.5, _NUDGE, -_NUDGE)
        nudged = places[:, None].repeat(len(moving), axis=1)
        nudged[:, np.arange(len(moving)), moving] += nudges
        found = self._margins(nudged.reshape(-1, places.shape[1])).reshape(*nudges.shape, -1)
        return np.asarray((found - margins[:, None]) / nudges[:, :, None])

    def _step(
        self, places: Floats, moving: NDArray[np.intp], margins: Floats, slopes: Floats
    ) -> None:
        """The shortest move that would make up the margins that fall short, made in place."""
        short = np.clip(self._aims - margins / self._units, 0, 1e50)
        slopes = (slopes * ((short > 0) / self._units)[:, None]).clip(-1e50, 1e50)
        curvature = slopes @ slopes.swapaxes(1, 2)
        diagonal = np.einsum("kii->ki", curvature)
        diagonal += _DAMPING * (1 + diagonal.max(axis=1, keepdims=True))
        moves = np.linalg.solve(curvature, slopes @ short[:, :, None])[:, :, 0]
        moves /= np.maximum(abs(moves).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
        places[:, moving] = (places[:, moving] + moves).clip(0, 1)
