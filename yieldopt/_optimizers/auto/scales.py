"""Scales that make the margins comparable near their limits, so that one band suits them all."""

import numpy as np

from yieldopt._engine.space import spreads
from yieldopt._optimizers.auto.sample import Sample
from yieldopt._types import Floats

_TAIL = 1.9  # the furthest normal score about which a few hundred parts give a slope
_FEWEST_FAILING, _MOST_FAILING = 8, 512


def local_scales(margins: Floats) -> Floats:
    """From plain parts: for each row, one over its slope against the normal score, nearest zero."""
    from scipy.special import ndtr, ndtri

    ordered, parts = np.sort(np.fmax(margins, -np.inf), axis=1), margins.shape[1]
    crossing = ndtri((ordered < 0).mean(axis=1)).clip(-_TAIL, _TAIL)
    places = (parts * ndtr(crossing + np.array([[-0.5], [0.5]]))).astype(np.intp)
    below, above = ordered[np.arange(len(ordered)), places]
    slopes, stds = above - below, spreads(margins)
    # Noise is not worth following, and values that repeat have no slope.
    is_skewed = (slopes > 1e-9 * stds) & (abs(np.log(slopes / stds)) > 0.5) & np.isfinite(slopes)
    return 1 / np.where(is_skewed, slopes, stds)


def evened_scales(sample: Sample) -> Floats | None:
    """Scales that give each margin's failures the same mean depth. None if they about have it."""
    if sample.of_good or sample.space.count == 1 or sample.space.limits.can_jump:
        return None
    failing = np.flatnonzero(sample.depths(sample.origin) < 0)[:_MOST_FAILING]
    depths = -sample.scales[:, None] * sample.space.margins_at(sample.origin, sample.z[:, failing])
    fails = (depths > 0) & (depths < 1e100)
    known = np.flatnonzero(fails.sum(axis=1) >= _FEWEST_FAILING)
    weights = fails[known] * sample.weights_of(failing)
    means = (np.where(fails, depths, 0.0)[known] * weights).sum(axis=1) / weights.sum(axis=1)
    if len(known) < 2 or not means.max() > 2.5 * means.min() > 0:
        return None
    scales = sample.scales.copy()
    scales[known] *= min(np.median(means), 0.5) / means
    return scales
