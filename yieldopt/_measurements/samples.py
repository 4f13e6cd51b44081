"""The sample's own correlation, when values may be missing."""

import numpy as np

from yieldopt._measurements.structure import unit_diagonal
from yieldopt._types import Floats


def pairwise(scores: Floats) -> tuple[Floats, Floats]:
    """Each pair's correlation over the parts that have both, and the number of those."""
    missing = np.isnan(scores)
    if not missing.any():
        centred = scores - scores.mean(axis=1, keepdims=True)
        products = centred @ centred.T
        return unit_diagonal(products), np.full_like(products, scores.shape[1])
    present = (~missing).astype(np.float64)
    centred = scores - np.nanmean(scores, axis=1, keepdims=True)
    centred[missing] = 0.0
    counts = present @ present.T
    sums, raw_squares = centred @ present.T, centred**2 @ present.T
    means = sums / np.maximum(counts, 1)
    squares = raw_squares - sums * means
    varies = squares > 1e-12 * raw_squares
    varies &= varies.T
    spread = np.sqrt(np.where(varies, squares * squares.T, 1.0))
    sample = (centred @ centred.T - sums * means.T) / spread
    return sample.clip(-1, 1), np.where(varies, counts, 0.0)


def possible(matrix: Floats, counts: Floats) -> Floats:
    """Mends what pairs from different parts may give: negative eigenvalues.

    They show how large the errors are, so they are not set to 0, which would claim an exact law.
    """
    if counts.min() == counts.max() > 2:
        return matrix
    values, vectors = np.linalg.eigh(matrix)
    if values[0] >= 0:
        return matrix
    floor = min(-values[0] / 4, 0.01)
    return unit_diagonal((vectors * values.clip(min=floor)) @ vectors.T)


def completed(scores: Floats, model: Floats) -> Floats:
    """The correlation to expect of the sample had none been missing, if `model` holds (EM).

    Pairs from different parts disagree by more than a hole's own scatter, where a shared move is
    much larger. Filling the gaps from the same part's other values does not.
    """
    missing = np.isnan(scores)
    standard = scores - np.nanmean(scores, axis=1, keepdims=True)
    standard /= np.nanstd(standard, axis=1, keepdims=True)
    standard[missing] = 0.0
    precision = np.linalg.inv(model + 1e-6 * np.eye(len(model)))
    doubt = np.zeros_like(model)
    gappy = np.flatnonzero(missing.any(axis=0))
    for part, pull in zip(gappy, standard.T[gappy] @ precision, strict=True):
        gaps = np.flatnonzero(missing[:, part])
        block = np.ix_(gaps, gaps)
        spread = np.linalg.inv(precision[block])
        standard[gaps, part] = -spread @ pull[gaps]
        doubt[block] += spread
    standard -= standard.mean(axis=1, keepdims=True)
    return unit_diagonal(standard @ standard.T + doubt)
