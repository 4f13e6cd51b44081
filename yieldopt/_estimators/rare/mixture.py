"""A mixture of normal distributions to draw parts from, in standard normal space."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from yieldopt._core.program import TILE
from yieldopt._engine.streams import Stream
from yieldopt._estimators.rare.gaussian import Gaussian
from yieldopt._types import Floats

_IN_CACHE, _IN_ONE_PIECE, _MOST_HELD = 1 << 18, 1 << 22, 1 << 25  # normals


def effective_size(weights: Floats) -> float:
    """The number of equally weighted parts that would be as informative."""
    top = weights.max(initial=0.0)
    return float((weights / top).sum() ** 2 / ((weights / top) ** 2).sum()) if top > 0 else 0.0


def tempered(logs: Floats, size: float) -> Floats:
    """Weights that sum to 1, flattened until they are worth `size` parts."""
    for power in (1.0, 0.7, 0.5, 0.3, 0.15, 0.0):
        weights = np.exp(power * (logs - logs.max()))
        if effective_size(weights) >= size:
            break
    normalised: Floats = weights / weights.sum()
    return normalised


@dataclass(frozen=True)
class Mixture:
    """Unit normals about the rows of `centres`, then the `gaussians`, with a share for each."""

    centres: Floats
    gaussians: tuple[Gaussian, ...]
    shares: Floats

    def draw(self, stream: Stream, parts: int) -> Floats:
        z = stream.normal(self.centres.shape[1], parts)
        ends = np.cumsum(self.shares)
        picks = np.searchsorted(ends[:-1], stream.child("picks").uniform(1, parts)[0] * ends[-1])
        for number, gaussian in enumerate(self.gaussians, len(self.centres)):
            if len(chosen := np.flatnonzero(picks == number)):
                z[:, chosen] = gaussian.shape(z.take(chosen, axis=1))
        z += self._shifts.take(picks, axis=1)
        return z

    def pieces(self, stream: Stream, parts: int) -> Iterator[Floats]:
        """As `draw`, but in pieces that stay in cache if they are many, and up to `_MOST_HELD`."""
        size = self.centres.shape[1]
        if parts * size <= _IN_ONE_PIECE:
            yield self.draw(stream, parts)
            return
        parts = min(parts, _MOST_HELD // max(size, len(self.shares)))
        step = TILE * (max(_IN_CACHE // size, 20 * len(self.gaussians)) // TILE or 1)
        for at in range(0, parts, step):
            yield self.draw(stream.child(at), min(step, parts - at))

    @cached_property
    def _shifts(self) -> Floats:
        """A column for each component. A Gaussian moves its own parts."""
        unmoved = np.zeros((len(self.gaussians), self.centres.shape[1]))
        return np.ascontiguousarray(np.vstack([self.centres, unmoved]).T)

    @cached_property
    def _rows(self) -> Any:
        """The centres. Among many variables each often moves only a few, so they are sparse."""
        if self.centres.size < _IN_CACHE or np.count_nonzero(self.centres) > self.centres.size / 50:
            return self.centres
        from scipy.sparse import csr_array

        return csr_array(self.centres)

    @cached_property
    def _half_squares(self) -> Floats:
        halves: Floats = 0.5 * (self.centres**2).sum(axis=1)[:, None]
        return halves

    @property
    def cost(self) -> float:
        """Rough nanoseconds to draw and weigh a part."""
        spans = self.centres.shape[1] + sum(len(each.variables) for each in self.gaussians)
        return float(self._rows.size / 10 + 10 * (len(self.shares) + spans))

    def explain(self, z: Floats) -> tuple[Floats, Floats]:
        """Each part's log weight, and the chance that each component gave it."""
        logs = np.empty((len(self.shares), z.shape[1]))
        count = len(self.centres)
        logs[:count] = self._rows @ z - self._half_squares
        for number, gaussian in enumerate(self.gaussians, count):
            logs[number] = gaussian.log_ratio(z)
        logs += np.log(self.shares / self.shares.sum())[:, None]
        top = logs.max(axis=0)
        logs -= top
        chances = np.exp(logs.clip(-60, out=logs), out=logs)
        total = chances.sum(axis=0)
        chances /= total
        return -top - np.log(total), chances

    def log_weights(self, z: Floats) -> Floats:
        """The log of the true density over the mixture's."""
        step = max((1 << 18) // len(self.shares), 256, 10 * len(self.gaussians))
        pieces = (self.explain(z[:, at : at + step])[0] for at in range(0, z.shape[1], step))
        return np.concatenate([np.empty(0), *pieces])
