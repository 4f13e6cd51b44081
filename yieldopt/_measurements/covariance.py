"""The joint correlation of measured characteristics, sound even with fewer parts than columns.

The sample's correlation is drawn towards a structure, as far as its own noise warrants. Columns
that plainly go together otherwise than that says then get their own correlation back.
"""

from collections.abc import Sequence

import numpy as np

from yieldopt._measurements.structure import Face, structure
from yieldopt._types import Floats

_FALSE_ALARMS = 0.05  # the chance that some unrelated pair is taken for a related one
_FLOOR = 1e-9  # on eigenvalues


def correlation(scores: Floats, faces: Sequence[Face] = ()) -> Floats:
    """`scores` has a row for each characteristic, which must vary, and NaN where one is missing."""
    sample, counts = _pairwise(scores)
    known = counts > 2  # two points always lie on a line
    target = np.eye(len(sample))
    for _ in range(1 if known.all() else 4):
        sample = np.where(known, sample, target)
        target = structure(sample, float(np.median(counts)), faces)
    estimate = _shrunk(sample, target, counts)
    if counts.min() < scores.shape[1]:  # pairs from different parts need not agree
        estimate = _possible(estimate)
    for rows in _related(sample, estimate, counts):
        block = np.ix_(rows, rows)
        own = _possible(_shrunk(sample[block], estimate[block], counts[block]))
        # Mixing these scores among themselves keeps the whole matrix possible.
        mix = _power(own, 0.5) @ _power(estimate[block], -0.5)
        estimate[rows] = mix @ estimate[rows]
        estimate[:, rows] = estimate[:, rows] @ mix.T
    return _unit_diagonal(estimate)


def clusters(linked: np.typing.NDArray[np.bool_]) -> list[np.typing.NDArray[np.intp]]:
    """The sets of two or more rows that links join."""
    from scipy.sparse.csgraph import connected_components

    _, labels = connected_components(linked, directed=False)
    return [np.flatnonzero(labels == label) for label in np.flatnonzero(np.bincount(labels) > 1)]


def _pairwise(scores: Floats) -> tuple[Floats, Floats]:
    """Each pair's correlation over the parts that have both, and the number of those."""
    missing = np.isnan(scores)
    if not missing.any():
        centred = scores - scores.mean(axis=1, keepdims=True)
        products = centred @ centred.T
        return _unit_diagonal(products), np.full_like(products, scores.shape[1])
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


def _shrunk(sample: Floats, target: Floats, counts: Floats) -> Floats:
    """James and Stein's rule: the part of the difference that noise explains is given up."""
    pairs = np.triu(counts > 2, 1)
    number = int(pairs.sum())
    if number <= 2:
        return np.where(counts > 2, sample, target)
    freedom = np.maximum(counts - 1, 1)
    weights = freedom[pairs]
    likely = np.maximum(target[pairs] ** 2, sample[pairs] ** 2 - (1 - sample[pairs] ** 2) / weights)
    noise = float(np.mean((1 - likely) ** 2)) * (number - 2) / number
    seen = float(np.mean(weights * (sample - target)[pairs] ** 2))
    real = max(seen - noise, 0.0) / float(weights.mean())
    trust = np.where(counts > 2, real / (real + noise / freedom + 1e-300), 0.0)
    shrunk: Floats = target + trust * (sample - target)
    return shrunk


def _related(sample: Floats, estimate: Floats, counts: Floats) -> list[np.typing.NDArray[np.intp]]:
    """Clusters of pairs that differ from the estimate beyond chance, by Fisher's test."""
    from scipy.special import ndtri

    seen, expected = (np.arctanh(r.clip(-1 + _FLOOR, 1 - _FLOOR)) for r in (sample, estimate))
    surprise = np.abs(seen - expected) * np.sqrt(np.maximum(counts - 3, 0))
    return clusters(surprise > -ndtri(_FALSE_ALARMS / sample.size))


def _power(matrix: Floats, exponent: float) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    power: Floats = (vectors * values.clip(min=_FLOOR) ** exponent) @ vectors.T
    return power


def _possible(matrix: Floats) -> Floats:
    """A negative eigenvalue shows how large the errors are, so none is left below half that."""
    values, vectors = np.linalg.eigh(matrix)
    if values[0] >= 0:
        return matrix
    floor = min(-values[0] / 2, 0.01)
    return _unit_diagonal((vectors * values.clip(min=floor)) @ vectors.T)


def _unit_diagonal(matrix: Floats) -> Floats:
    scale = np.sqrt(np.diag(matrix))
    scaled: Floats = ((matrix + matrix.T) / 2 / np.outer(scale, scale)).clip(-1, 1)
    np.fill_diagonal(scaled, 1.0)
    return scaled
