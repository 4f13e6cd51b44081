"""A mixture of normal distributions to draw parts from, in standard normal space."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from yieldopt._engine.streams import Stream
from yieldopt._estimators.rare.gaussian import Gaussian
from yieldopt._types import Floats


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
                z[:, chosen] = gaussian.shape(z[:, chosen])
        z += self._shifts.take(picks, axis=1)
        return z

    @cached_property
    def _shifts(self) -> Floats:
        """A column for each component. A Gaussian moves its own parts."""
        unmoved = np.zeros((len(self.gaussians), self.centres.shape[1]))
        return np.ascontiguousarray(np.vstack([self.centres, unmoved]).T)

    def explain(self, z: Floats) -> tuple[Floats, Floats]:
        """Each part's log weight, and the chance that each component gave it."""
        logs = np.empty((len(self.shares), z.shape[1]))
        count = len(self.centres)
        logs[:count] = self.centres @ z - 0.5 * (self.centres**2).sum(axis=1)[:, None]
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
