"""Integrals for the two cases whose good parts fill a region too thin for rays to measure."""

import math

import numpy as np
from cases import Settings, Spec
from integrals import Shares, Truth, moments
from scipy import special, stats


def tight_limits(spec: Spec) -> Truth:
    """For `low_yield_tight`: Gauss's rule over the good region."""
    nodes, weights = special.roots_legendre(12)
    radius, angle = 0.08 * (1 + nodes)[:, None, None], np.arange(24)[:, None] * np.pi / 12
    a, b = 10.2 + radius * np.cos(angle), 4.1 + radius * np.sin(angle) / 4
    c = a * b / 60 + 0.07 * nodes
    volume = (0.08 * weights[:, None, None] * radius / 4) * (np.pi / 12) * (0.07 * weights)

    def truth(settings: Settings) -> Shares:
        mean, std = moments(spec, settings)
        widening = 1 + (std[1] / mean[1]) ** 2
        density = (
            stats.norm.pdf(a, mean[0], std[0])
            * stats.lognorm.pdf(b, math.sqrt(math.log(widening)), 0, mean[1] / math.sqrt(widening))
            * stats.norm.pdf(c, mean[2], std[2])
        )
        below, above = (stats.norm.cdf(52 - 3 * c + e, mean[3], std[3]) for e in (-0.45, 0.45))
        share = float(np.sum(volume * density * (above - below)))
        return share, 1 - share

    return truth


def far_wedge(spec: Spec) -> Truth:
    """For `low_yield_tail`: Gauss's rule in x, from the tip where the two limits on y meet."""
    nodes, weights = special.roots_legendre(96)
    tip = np.roots([0.2, 3.4, -9]).max()
    x = tip + 3 * (1 + nodes)

    def truth(settings: Settings) -> Shares:
        mean, std = moments(spec, settings)
        low, high = stats.norm.sf([9 / x, 3.4 + 0.2 * x], mean[1], std[1])
        share = float(3 * weights @ (stats.norm.pdf(x, mean[0], std[0]) * (low - high)))
        return share, 1 - share

    return truth
