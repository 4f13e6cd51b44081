"""The joint correlation of measured characteristics, sound even with fewer parts than columns.

A structure with few unknowns is fitted first. Columns that plainly go together otherwise than it
says get their own correlation back. The result is moved towards the sample's, as far as that
differs by more than noise.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from yieldopt import _limits
from yieldopt._measurements.samples import completed, pairwise, possible
from yieldopt._measurements.structure import Face, structure, transform, unit_diagonal
from yieldopt._types import Floats

_FALSE_ALARMS = 0.05  # the chance that some unrelated pair is taken for a related one
_FLOOR = 1e-9  # on eigenvalues
_FILLINGS = 6
_MOST_TO_FILL = (1000, 300)  # parts, beyond which pairs agree well enough, and characteristics


def correlation(scores: Floats, faces: Sequence[Face] = ()) -> Floats:
    """`scores` has a row for each characteristic, which must vary, and NaN where one is missing."""
    _limits.GROUP.check(len(scores))
    sample, counts = pairwise(scores)
    sample = np.where(counts > 2, sample, np.eye(len(sample)))  # two points always lie on a line
    estimate = _estimate(sample, counts, faces)
    size, parts = scores.shape
    if counts.min() < parts <= _MOST_TO_FILL[0] and size <= _MOST_TO_FILL[1]:
        counts = np.full_like(counts, max(np.diag(counts).mean(), 3))
        for _ in range(_FILLINGS):
            estimate = _estimate(completed(scores, estimate), counts, faces)
    return estimate


def _estimate(sample: Floats, counts: Floats, faces: Sequence[Face]) -> Floats:
    from scipy.special import ndtri

    target, unknowns = structure(sample, float(np.median(counts)), faces)
    surprise = _surprise(sample, target, counts)
    for rows in clusters(surprise > -ndtri(_FALSE_ALARMS / sample.size)):
        block = np.ix_(rows, rows)
        evidence = float(np.sum(surprise[block] ** 2)) / 2
        own = _shrunk(sample[block], target[block], counts[block], evidence=evidence)
        # Mixing these scores among themselves keeps the whole matrix possible.
        transform(target, rows, _power(own, 0.5) @ _power(target[block], -0.5))
    return unit_diagonal(_shrunk(sample, target, counts, unknowns=unknowns))


def clusters(linked: NDArray[np.bool_]) -> list[NDArray[np.intp]]:
    """The sets of two or more rows that links join."""
    from scipy.sparse.csgraph import connected_components

    _, labels = connected_components(linked, directed=False)
    return [np.flatnonzero(labels == label) for label in np.flatnonzero(np.bincount(labels) > 1)]


def _shrunk(
    sample: Floats, target: Floats, counts: Floats, *, unknowns: int = 0, evidence: float = 0.0
) -> Floats:
    """James and Stein's rule: the part of the difference that noise explains is given up.

    `unknowns` were spent on the target; `evidence` is another chi-square against it.
    """
    known = counts > 2
    pairs = np.triu(known, 1)
    free = int(pairs.sum()) - unknowns - 2
    difference = np.where(known, sample - target, 0.0)
    if free <= 0:
        return possible(target + difference, counts)
    freedom = np.maximum(counts - 1, 1)
    # In the target's own units, so that a narrow direction counts as much as a wide one.
    whitened = np.linalg.solve(target + _ridge(target, counts), difference * np.sqrt(freedom))
    seen = max(float(np.sum(whitened * whitened.T)) / 2, evidence)
    real = max(seen / free - 1, 0.0) * freedom / freedom[pairs].mean()
    return possible(target + real / (real + 1) * difference, counts)


def _ridge(target: Floats, counts: Floats) -> Floats:
    """Pairs from different parts disagree, by an amount that no narrow direction escapes."""
    lacking = 1 - counts.mean() / counts.max()
    ridge: Floats = np.eye(len(target)) * (_FLOOR + lacking * (1 - np.mean(target**2)) / 2)
    return ridge


def _surprise(sample: Floats, target: Floats, counts: Floats) -> Floats:
    """How far each pair is from the target, in standard errors of Fisher's z."""
    seen, expected = (np.arctanh(r.clip(-1 + _FLOOR, 1 - _FLOOR)) for r in (sample, target))
    surprise: Floats = np.abs(seen - expected) * np.sqrt(np.maximum(counts - 3, 0))
    return surprise


def _power(matrix: Floats, exponent: float) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    power: Floats = (vectors * values.clip(min=_FLOOR) ** exponent) @ vectors.T
    return power
