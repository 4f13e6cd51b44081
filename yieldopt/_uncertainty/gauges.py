"""Two ways to tell the yields of a plausible process: by counting, and by worst cases.

Each gives *probits*, the normal quantiles of the yields: one for each requirement, then the whole.
"""

import numpy as np

from yieldopt._engine.space import Space
from yieldopt._engine.streams import Stream
from yieldopt._estimators.rare.ways import Ways
from yieldopt._estimators.rare.worst_cases import FARTHEST, WorstCases
from yieldopt._types import Floats
from yieldopt._uncertainty.processes import Process

_CLOSE_SAMPLES = 16  # times the usual parts


class Counting:
    """Counts good parts, fresh for each process."""

    def __init__(self, space: Space, point: Floats, stream: Stream, parts: int) -> None:
        self._space, self._point, self._stream, self._parts = space, point, stream, parts
        self._samples = 0
        self.reach = float(self._probits(np.array(parts)))  # where every part is good

    def closely(self, processes: list[Process]) -> Floats:
        """`[process, probit]`, on many more parts, which the processes share."""
        samples = (self._fresh() for _ in range(_CLOSE_SAMPLES))
        good = [[self._good(process.normals(z)) for process in processes] for z in samples]
        return self._probits(np.mean(good, axis=0))

    def probits(self, process: Process) -> Floats:
        return self._probits(self._good(process.normals(self._fresh())))

    def _fresh(self) -> Floats:
        self._samples += 1
        return self._stream.child(self._samples).normal(self._space.size, self._parts)

    def _good(self, z: Floats) -> Floats:
        met = self._space.verdicts(self._point, z) == 1
        return np.append(np.count_nonzero(met, axis=1), np.count_nonzero(met.all(axis=0))) * 1.0

    def _probits(self, good: Floats) -> Floats:
        from scipy.special import ndtri

        probits: Floats = ndtri((good + 0.5) / (self._parts + 1))
        return probits


class Distances:
    """For rare failures: takes each worst case as a flat limit, and sees how near it comes."""

    reach = FARTHEST

    def __init__(self, space: Space, point: Floats, stream: Stream) -> None:
        ways = Ways(space, point, stream)
        worst = WorstCases(ways, stream.child("worst"))
        worst.search()
        (depths, slopes), is_found = ways.tangents, worst.distances > 0
        steepness = np.linalg.norm(slopes, axis=1)
        # With very few parts, a limit that is beyond the search's reach may yet be near.
        others = np.setdiff1d(np.flatnonzero(steepness > 1e-9), worst.margins[is_found])
        levels = depths[others] / steepness[others]
        levels = np.where(ways.linear[others] | (levels <= 0), levels, FARTHEST)
        self._levels = np.append(worst.distances[is_found], levels)
        towards = np.vstack([worst.points[is_found], -slopes[others]])
        self._directions = towards / np.linalg.norm(towards, axis=1, keepdims=True)
        self._owners = ways.requirement_of[np.append(worst.margins[is_found], others)]
        self._requirements = len(space.job.problem.requirements)

    def closely(self, processes: list[Process]) -> Floats:
        return np.array([self.probits(process) for process in processes])

    def probits(self, process: Process) -> Floats:
        spreads = process.spreads(self._directions)
        return self._probits((self._levels - self._directions @ process.shift) / spreads)

    def _probits(self, levels: Floats) -> Floats:
        """As if the limits were independent, which is good enough for how the yield changes."""
        from scipy.special import log_ndtr, ndtri_exp

        logs = np.bincount(self._owners, log_ndtr(levels), self._requirements)
        probits: Floats = ndtri_exp(np.append(logs, logs.sum())).clip(-self.reach, self.reach)
        return probits
