"""A mixture of normal distributions to draw parts from, in standard normal space."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from yieldopt._engine.streams import Stream
from yieldopt._types import Floats

_MOST_FITTED_AXES = 200  # beyond this many variables only the mean's direction gets its own std
_WIDENING = 1.25  # of a narrow axis: too narrow costs far more than too wide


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


def credible_move(move: Floats, variance: float, size: float) -> Floats:
    """A mean's change, shrunk by the share that noise explains (James and Stein)."""
    length = float(move @ move)
    return move * max(1 - len(move) * variance / size / length, 0.0) if length else move


@dataclass(frozen=True)
class Cloud:
    """A normal distribution with `stds` along the columns of `axes`, and `spread` across them."""

    mean: Floats
    spread: float
    axes: Floats
    stds: Floats

    @classmethod
    def round(cls, mean: Floats, spread: float = 1.0) -> Cloud:
        return cls(mean, spread, np.empty((len(mean), 0)), np.empty(0))

    def covers(self, other: Cloud) -> bool:
        mean = other.mean[:, None]
        return bool(self.log_density(mean)[0] > other.log_density(mean)[0] - 2 - len(mean) / 2)

    def shape(self, z: Floats) -> Floats:
        along = self.axes @ ((self.stds - self.spread)[:, None] * (self.axes.T @ z))
        shaped: Floats = self.mean[:, None] + self.spread * z + along
        return shaped

    def log_density(self, z: Floats) -> Floats:
        offsets = z - self.mean[:, None]
        along = self.axes.T @ offsets
        squares = np.einsum("ij,ij->j", offsets, offsets) / self.spread**2
        squares += (self.stds**-2 - self.spread**-2) @ along**2
        volume = (len(z) - len(self.stds)) * math.log(self.spread) + np.log(self.stds).sum()
        density: Floats = -0.5 * squares - volume
        return density

    def refitted(self, z: Floats, weights: Floats) -> Cloud:
        """Fitted to weighted parts, keeping only the axes that stand out from sampling noise."""
        size, count = len(z), effective_size(weights)
        weights = weights / weights.sum()
        mean = z @ weights
        offsets = (z - mean[:, None]) * np.sqrt(weights)
        bulk = float(np.einsum("ij,ij->", offsets, offsets)) / size
        if size > _MOST_FITTED_AXES:
            axes = (mean / max(float(np.linalg.norm(mean)), 1e-300))[:, None]
            variances = ((axes.T @ offsets) ** 2).sum(axis=1)
        else:
            variances, axes = np.linalg.eigh(offsets @ offsets.T)
            if size > 4 and count < 40 * size:
                # Marchenko and Pastur: noise alone spreads the variances this far.
                reach, middle = 1.2 * math.sqrt(size / count), np.median(variances)
                apart = variances > bulk * (1 + reach) ** 2
                apart |= variances < middle * max(1 - reach, 0) ** 2
                bulk = float(variances[~apart].mean()) if not apart.all() else bulk
                variances, axes = variances[apart], axes[:, apart]
        if size > 4:
            mean = self.mean + credible_move(mean - self.mean, bulk, count)
        stds = np.sqrt(np.append(variances, bulk).clip(1e-24))
        # Widening each of many axes would compound, so they share it.
        widening = 1 + (_WIDENING - 1) * min(1, 2 / math.sqrt(max(len(variances), 1)))
        narrow = np.maximum(stds[:-1], np.minimum(stds[:-1] * widening, 1.0))
        return Cloud(mean, float(stds[-1]) * (1 + 0.3 / math.sqrt(size)), axes, narrow)


@dataclass(frozen=True)
class Mixture:
    """Unit normals about the rows of `centres`, then the `clouds`, with a share for each."""

    centres: Floats
    clouds: tuple[Cloud, ...]
    shares: Floats

    def draw(self, stream: Stream, parts: int) -> Floats:
        z = stream.normal(self.centres.shape[1], parts)
        ends = np.cumsum(self.shares)
        picks = np.searchsorted(ends[:-1], stream.child("picks").uniform(1, parts)[0] * ends[-1])
        for number, cloud in enumerate(self.clouds, len(self.centres)):
            chosen = np.flatnonzero(picks == number)
            z[:, chosen] = cloud.shape(z[:, chosen])
        unmoved = np.zeros((len(self.clouds), len(z)))
        z += np.vstack([self.centres, unmoved]).T.take(picks, axis=1)
        return z

    def explain(self, z: Floats) -> tuple[Floats, Floats]:
        """Each part's log weight, and the chance that each component gave it."""
        logs = np.empty((len(self.shares), z.shape[1]))
        count = len(self.centres)
        logs[:count] = self.centres @ z - 0.5 * (self.centres**2).sum(axis=1)[:, None]
        if self.clouds:
            plain = -0.5 * np.einsum("ij,ij->j", z, z)
            logs[count:] = [cloud.log_density(z) - plain for cloud in self.clouds]
        logs += np.log(self.shares / self.shares.sum())[:, None]
        top = logs.max(axis=0)
        logs -= top
        chances = np.exp(logs.clip(-60, out=logs), out=logs)
        total = chances.sum(axis=0)
        chances /= total
        return -top - np.log(total), chances

    def log_weights(self, z: Floats) -> Floats:
        """The log of the true density over the mixture's."""
        step = max((1 << 18) // len(self.shares), 256)
        pieces = (self.explain(z[:, at : at + step])[0] for at in range(0, z.shape[1], step))
        return np.concatenate([np.empty(0), *pieces])
