"""A normal distribution fitted to weighted parts, with no more detail than they can support."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from yieldopt._types import Floats

Indices = NDArray[np.intp]

_MOST_FITTED_AXES = 200  # beyond this many variables only the mean's direction gets its own std
_WIDENING = 1.25  # of a narrow axis: too narrow costs far more than too wide
_FEW = 4  # variables, whose whole covariance is fitted however few the parts


def credible_move(move: Floats, variance: float, size: float) -> Floats:
    """A mean's change, shrunk by the share that noise explains (James and Stein)."""
    length = float(move @ move)
    return move * max(1 - len(move) * variance / size / length, 0.0) if length else move


@dataclass(frozen=True)
class Gaussian:
    """Some `variables`, each with a mean and a scale; the others stay standard normals.

    In units of the scales, it has `stds` along the columns of `axes`, and 1 across them.
    """

    variables: Indices
    mean: Floats
    scales: Floats
    axes: Floats
    stds: Floats

    @classmethod
    def isotropic(cls, mean: Floats, spread: float = 1.0) -> Gaussian:
        size = len(mean)
        return cls(np.arange(size), mean, np.full(size, spread), np.empty((size, 0)), np.empty(0))

    @classmethod
    def reaching(cls, distance: float, size: int) -> Gaussian:
        """About the origin, and so wide that its parts often lie this far out."""
        return cls.isotropic(np.zeros(size), math.sqrt(1 + distance**2 / size))

    def centre(self, size: int) -> Floats:
        centre = np.zeros(size)
        centre[self.variables] = self.mean
        return centre

    def _own(self, z: Floats) -> Floats:
        return z if len(z) == len(self.variables) else z[self.variables]

    def shape(self, z: Floats) -> Floats:
        """Turns standard normals into its own parts."""
        plain = self._own(z)
        own: Floats = np.dot(self.axes, (self.stds - 1)[:, None] * (self.axes.T @ plain))
        own += plain
        own *= self.scales[:, None]
        own += self.mean[:, None]
        if plain is z:
            return own
        shaped = z.copy()
        shaped[self.variables] = own
        return shaped

    def log_ratio(self, z: Floats) -> Floats:
        """The log of its density over the standard normal's."""
        own = self._own(z)
        offsets = own - self.mean[:, None]
        offsets /= self.scales[:, None]
        squares = np.einsum("ij,ij->j", offsets, offsets) - np.einsum("ij,ij->j", own, own)
        squares += (self.stds**-2 - 1) @ (self.axes.T @ offsets) ** 2
        ratio: Floats = -0.5 * squares - np.log(self.scales).sum() - np.log(self.stds).sum()
        return ratio

    def refitted(self, z: Floats, weights: Floats, count: float) -> Gaussian:
        """Fitted to weighted parts that are worth `count` unweighted ones."""
        z, weights = self._own(z), weights / weights.sum()
        size, mean = len(z), z @ weights
        offsets = z - mean[:, None]
        variances = (offsets**2 @ weights).clip(1e-24)
        logs = np.log(variances)
        logs = logs.mean() + credible_move(logs - logs.mean(), 2.5, count)
        scales = np.exp(logs / 2)
        offsets *= np.sqrt(weights) / scales[:, None]
        axes, stds, bulk = _axes(offsets, mean / scales, count)
        if size > _FEW:
            mean = self.mean + credible_move(mean - self.mean, float(variances.mean()), count)
        # Widening each of many axes would compound, so they share it.
        widening = 1 + (_WIDENING - 1) * min(1, 2 / math.sqrt(max(len(stds), 1)))
        unit = 1 / np.linalg.norm(scales[:, None] * axes, axis=0)
        stds = np.maximum(stds, np.minimum(stds * widening, unit))
        bulk *= 1 + 0.3 / math.sqrt(size)
        return replace(self, mean=mean, scales=scales * bulk, axes=axes, stds=stds / bulk)


def _axes(offsets: Floats, outward: Floats, count: float) -> tuple[Floats, Floats, float]:
    """The axes that stand out from sampling noise, their stds, and the std across them."""
    size = len(offsets)
    bulk = float(np.einsum("ij,ij->", offsets, offsets)) / size
    if size > _MOST_FITTED_AXES:
        axes = (outward / max(float(np.linalg.norm(outward)), 1e-300))[:, None]
        variances = ((axes.T @ offsets) ** 2).sum(axis=1)
    else:
        variances, axes = np.linalg.eigh(offsets @ offsets.T)
        if size > _FEW and count < 40 * size:
            # Marchenko and Pastur: noise alone spreads the variances this far. Uneven weights
            # stretch the wide end further.
            reach, middle = 1.2 * math.sqrt(size / count), np.median(variances)
            apart = variances > bulk * (1 + 1.5 * reach) ** 2
            apart |= variances < middle * max(1 - reach, 0) ** 2
            bulk = float(variances[~apart].mean()) if not apart.all() else bulk
            variances, axes = variances[apart], axes[:, apart]
    return axes, np.sqrt(variances.clip(1e-24)), math.sqrt(max(bulk, 1e-24))
