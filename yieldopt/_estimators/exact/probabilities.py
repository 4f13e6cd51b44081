"""The chance that normals fall inside a simple shape, and outside it, each to full precision."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from yieldopt._types import Floats

_REACH = 38.0  # standard deviations, beyond which a probability underflows
_TOLERANCE = 1e-9


class NotExact(Exception):
    """The problem has no structure that is known exactly. The argument says what is in the way."""


class Chance(NamedTuple):
    inside: float
    outside: float


def _below(z: float) -> float:
    return 0.5 * math.erfc(-z / math.sqrt(2))


def between(low: float, high: float) -> Chance:
    """For one standard normal."""
    if not low < high:
        return Chance(0.0, 1.0)
    inside = _below(-low) - _below(-high) if low > 0 else _below(high) - _below(low)
    return Chance(inside, _below(low) + _below(-high))


def within_ball(means: Floats, loadings: Floats, radius_squared: float) -> Chance:
    """That `means + loadings @ z` is no longer than the radius."""
    if math.isinf(radius_squared):
        return Chance(1.0, 0.0) if radius_squared > 0 else Chance(0.0, 1.0)
    axes, stds, _ = np.linalg.svd(loadings, full_matrices=False)
    rank = int(np.count_nonzero(stds > 1e-12 * stds[0]))
    along = axes[:, :rank].T @ means
    if rank < len(means):  # the rest of the offset is fixed, and uses up some of the radius
        radius_squared -= float(((means - axes[:, :rank] @ along) ** 2).sum())
    if radius_squared <= 0:
        return Chance(0.0, 1.0)
    radius = math.sqrt(radius_squared)
    if rank == 1:
        return between((-radius - along[0]) / stds[0], (radius - along[0]) / stds[0])
    if rank == 2:
        return _within_disc(along, stds, radius)
    if stds[0] - stds[rank - 1] > 1e-10 * stds[0]:
        raise NotExact("it sums the squares of three or more normals of unequal scatter")
    return _within_sphere(rank, float(along @ along) / stds[0] ** 2, radius_squared / stds[0] ** 2)


def _within_sphere(size: int, offset_squared: float, radius_squared: float) -> Chance:
    from scipy.special import chndtr

    inside = float(chndtr(radius_squared, size, offset_squared))
    if 1e-4 < inside < 1 - 1e-4:
        return Chance(inside, 1 - inside)
    from scipy.stats import ncx2  # slow to import, but right in the tails

    chance = Chance(*(float(f(radius_squared, size, offset_squared)) for f in (ncx2.cdf, ncx2.sf)))
    if not abs(sum(chance) - 1) < 1e-9:
        raise NotExact("its non-central chi-square cannot be computed")
    return chance


@cache
def _rule(panels: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights on equal panels from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(16)
    places = (np.arange(panels)[:, None] + (nodes + 1) / 2).ravel() / panels
    return places, np.tile(weights / 2 / panels, panels)


def _within_disc(means: Floats, stds: Floats, radius: float) -> Chance:
    """Integrates along the narrow axis; the chord along the wide one has a closed form."""
    from scipy.special import ndtr

    wide, narrow = abs(float(means[0])), float(means[1])
    ends = np.clip((narrow + np.array([-_REACH, _REACH]) * stds[1]) / radius, -1, 1)
    first, last = np.arcsin(ends)  # in angle, the chord's length has no singularity at the rim
    missed = between((-radius - narrow) / stds[1], (radius - narrow) / stds[1]).outside
    before = Chance(math.nan, math.nan)
    for panels in (8 << doubling for doubling in range(10)):
        places, weights = _rule(panels)
        angles = first + (last - first) * places
        half, score = radius * np.cos(angles), (radius * np.sin(angles) - narrow) / stds[1]
        mass = weights * half * np.exp(-0.5 * score**2)
        mass *= (last - first) / (stds[1] * math.sqrt(2 * math.pi))
        near, far = (half - wide) / stds[0], ndtr((-half - wide) / stds[0])
        now = Chance(float(mass @ (ndtr(near) - far)), missed + float(mass @ (ndtr(-near) + far)))
        if all(abs(a - b) <= _TOLERANCE * a + 1e-300 for a, b in zip(now, before, strict=True)):
            return now
        before = now
    raise NotExact("its quadrature does not converge")
