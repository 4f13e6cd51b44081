"""The exact yields of the paper's problems. They share no code with the simulation they judge.

Settings lie along the last axis of `points`.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chndtr, ndtr

from yieldopt._types import Floats
from yieldopt.paper._problems import COVARIANCE, LIMIT, TARGETS, ZONE_RADIUS

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)


def hypercube_yield(points: Floats) -> Floats:
    return np.asarray((ndtr(LIMIT - points) - ndtr(-LIMIT - points)).prod(axis=-1))


def hypersphere_yield(points: Floats) -> Floats:
    return np.asarray(chndtr(LIMIT**2, points.shape[-1], (points**2).sum(axis=-1)))


def moved(means: ArrayLike, points: Floats) -> Floats:
    """The holes' mean centres after each move (dx, dy, rotation)."""
    dx, dy, rotation = np.moveaxis(points, -1, 0)[..., None]
    centres = np.asarray(means) @ [1, 1j] * np.exp(1j * np.radians(rotation)) + dx + 1j * dy
    return np.stack([centres.real, centres.imag], axis=-1)


def four_hole_yield(means: ArrayLike, points: Floats) -> Floats:
    """Cuts each zone into chords along the scatter's principal axes, which are independent."""
    variances, axes = np.linalg.eigh(COVARIANCE)
    narrow, wide = np.sqrt(variances)
    across, along = np.moveaxis((moved(means, points) - TARGETS) @ axes, -1, 0)[..., None]
    # Placing the chords by angle keeps the integrand smooth at the zone's edge.
    angles = _NODES * np.pi / 2
    place, half = ZONE_RADIUS * np.sin(angles), ZONE_RADIUS * np.cos(angles)
    density = np.exp(-(((place - across) / narrow) ** 2) / 2) / (narrow * np.sqrt(2 * np.pi))
    on_chord = ndtr((half - along) / wide) - ndtr((-half - along) / wide)
    return np.asarray(((density * on_chord * half) @ _WEIGHTS * np.pi / 2).prod(axis=-1))
