"""Worst-case points: the likeliest parts that fail, one or more for each way of failing."""

import numpy as np
from numpy.typing import NDArray

from yieldopt._engine.streams import Stream
from yieldopt._estimators.rare.gaussian import Indices
from yieldopt._estimators.rare.ways import FEW_WAYS, Ways
from yieldopt._types import Floats

FARTHEST = 36.0  # in standard deviations: beyond it a probability underflows
_TURNS = np.array([1.0, 0.4, 0.12])  # how far to turn toward the point that the slope suggests
_RADII = np.array([0.0, 0.3, 0.55, 0.75, 0.9, 1.0, 1.15, 1.5, 2.5])
_NOT_REACHED = 1e3
_DESCENT_STEPS = 6
_MOST_STARTS = 256
_SCATTERED = 384
_NEAR_MISSES = 16


class WorstCases:
    """To fail, here, is to have the rare outcome."""

    def __init__(self, ways: Ways, stream: Stream) -> None:
        self._ways, self._stream = ways, stream
        self._scatters = 0
        self.points = np.empty((0, ways.size))
        self.margins = np.empty(0, dtype=np.intp)  # which way each point is on

    @property
    def distances(self) -> Floats:
        distances: Floats = np.sqrt((self.points**2).sum(axis=1))
        return distances

    def search(self) -> None:
        """Follows each margin's slope, then looks for other failures among widely spread parts."""
        (at_centre, slopes), linear = self._ways.tangents, self._ways.linear
        steepness = np.linalg.norm(slopes, axis=1)
        sloped = (at_centre > 0) & (steepness > 1e-3)
        steepness = np.where(sloped, steepness, 1.0)
        distances = np.where(sloped, at_centre / steepness, 0.0)
        guesses = -slopes * (distances / steepness)[:, None]
        direct = np.flatnonzero(linear & (sloped | (at_centre <= 0)) & (distances < FARTHEST))
        self.points, self.margins = guesses[direct], direct
        if linear.all():
            return
        curved = np.flatnonzero(sloped & ~linear)
        curved = curved[np.argsort(distances[curved], kind="stable")[:_MOST_STARTS]]
        self._descend(guesses[curved] * np.minimum(1, 8 / distances[curved])[:, None], curved)
        for spread in (2.0, 3.0, 4.5, 8.0, 14.0):
            if len(self.points) and spread > max(0.7 * self.distances.min(), 2):
                break
            self.scatter(spread)

    def scatter(self, spread: float | None = None) -> None:
        """Descends from parts drawn with the scatter widened, by default until many fail."""
        nearest = self.distances.min(initial=6.0 if not len(self.points) else np.inf)
        self._scatters += 1
        z = self._stream.child(self._scatters).normal(self._ways.size, _SCATTERED)
        z *= spread or max(0.8 * nearest, 2.0)
        self.add_from(z, only_unexplained=True, near_misses=spread is not None)

    def add_from(
        self, z: Floats, *, only_unexplained: bool = False, near_misses: bool = False
    ) -> None:
        """Descends from the first of these parts that fail. `near_misses` lead to small regions."""
        searched = (self._ways.tangents[0] > 0) & ~self._ways.linear
        depths = self._ways.depths(z)
        failing = depths < 0
        if near_misses and searched.sum() <= FEW_WAYS:
            failing |= depths < np.partition(depths, _NEAR_MISSES, axis=1)[:, [_NEAR_MISSES]]
        margins, parts = np.nonzero(failing & searched[:, None])
        kinds = len(np.unique(margins))
        # Each margin's first part comes before any margin's second.
        turn = np.arange(len(margins)) - np.searchsorted(margins, margins)
        chosen = np.lexsort((parts, turn))[: min(48 * kinds, 3 * _MOST_STARTS)]
        self._descend(z.T[parts[chosen]], margins[chosen], only_unexplained)

    def _is_explained(self, points: Floats, margins: Indices) -> NDArray[np.bool_]:
        """Whether each lies close to the half-space beyond a known worst case of its margin."""
        distances = self.distances[:, None]
        beyond = self.points @ points.T > (distances - 0.3) * distances
        return np.asarray((beyond & (self.margins[:, None] == margins)).any(axis=0))

    def _values(self, z: Floats, margins: Indices) -> Floats:
        """For `z[start, ..., variable]`, each start's own margin."""
        flat = z.reshape(-1, z.shape[-1])
        which = np.repeat(margins, len(flat) // len(margins))
        return self._ways.chosen(flat.T, which).reshape(z.shape[:-1])

    def _descend(self, points: Floats, margins: Indices, only_new: bool = False) -> None:
        """Hasofer and Lind's step, kept safe by taking only rays that fail nearer the centre."""
        if not len(points):
            return
        points, merits = self._nearest_on_rays(points[:, None], margins)
        moving = np.arange(len(points))
        if only_new:
            moving = moving[~self._is_explained(points, margins)]
        kinds = len(np.unique(margins[moving]))
        moving = moving[: min(16 * kinds, _MOST_STARTS)]
        points, merits, margins = points[moving], merits[moving], margins[moving]
        moving = np.arange(len(points))
        for _ in range(_DESCENT_STEPS):
            if not len(moving):
                break
            here = points[moving]
            depths, slopes = self._ways.tangents_at(here, margins[moving])
            along = ((slopes * here).sum(axis=1) - depths) / ((slopes**2).sum(axis=1) + 1e-200)
            turned = here[:, None] + _TURNS[:, None] * (along[:, None] * slopes - here)[:, None]
            found, found_merits = self._nearest_on_rays(turned, margins[moving])
            gains = merits[moving] - found_merits
            points[moving[gains > 0]], merits[moving[gains > 0]] = (
                found[gains > 0],
                found_merits[gains > 0],
            )
            moving = moving[gains > 0.03]
        for i in np.argsort(merits)[: np.count_nonzero(merits < FARTHEST)]:
            known = self.points[self.margins == margins[i]]
            if not (((known - points[i]) ** 2).sum(axis=1) < 1.5).any():
                self.points = np.vstack([self.points, points[i]])
                self.margins = np.append(self.margins, margins[i])

    def _nearest_on_rays(self, ends: Floats, margins: Indices) -> tuple[Floats, Floats]:
        """For `ends[start, ray]`, each start's nearest failure and its distance.

        Where no ray fails, it is the point with the least margin, and a merit worse than any.
        """
        lengths = np.linalg.norm(ends, axis=2) + 1e-200
        ends = ends * np.minimum(1, FARTHEST / lengths)[:, :, None]
        lengths = np.minimum(lengths, FARTHEST)
        values = self._values(ends[:, :, None] * _RADII[:, None], margins)
        failing = values <= 0
        reached, first = failing.any(axis=2), np.maximum(failing.argmax(axis=2), 1)
        starts, rays = np.indices(first.shape)
        inside, outside = values[starts, rays, first - 1], values[starts, rays, first]
        share = (inside / np.maximum(inside - outside, 1e-200)).clip(0.2, 1)
        crossing = _RADII[first - 1] + share * (_RADII[first] - _RADII[first - 1])
        radii = np.where(reached, crossing, _RADII[values.argmin(axis=2)])
        merits = np.where(reached, crossing * lengths, _NOT_REACHED + values.min(axis=2))
        best = np.arange(len(ends)), merits.argmin(axis=1)
        return ends[best] * radii[best][:, None], merits[best]
