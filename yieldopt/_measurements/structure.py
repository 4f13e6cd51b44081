"""A correlation with few unknowns: each part's shift and turn, common causes, and own scatter."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from yieldopt._types import Floats

_ROUNDS = 30
_LEAST_OWN = 1e-6  # share of a variance


class Face(NamedTuple):
    """The coordinates of holes that move together."""

    rows: list[int]
    response: Floats  # of each, in its standard deviations, to two shifts and a turn


def structure(sample: Floats, parts: float, faces: Sequence[Face]) -> Floats:
    shared = np.zeros_like(sample)
    own = np.ones(len(sample))
    removals = []
    for face in faces:
        block = np.ix_(face.rows, face.rows)
        shared[block], own[face.rows], removal = _rigid(sample[block], face.response, parts)
        removals.append((face.rows, removal))
    scale = np.outer(np.sqrt(own), np.sqrt(own))
    rest = (sample - shared - np.diag(own)) / scale
    for rows, removal in removals:
        rest[rows] = removal @ rest[rows]
        rest[:, rows] = rest[:, rows] @ removal
    total = shared + scale * _common_causes(rest + np.eye(len(rest)), parts)
    spread = np.sqrt(np.diag(total))
    result: Floats = total / np.outer(spread, spread)
    return result


def _rigid(sample: Floats, response: Floats, parts: float) -> tuple[Floats, Floats, Floats]:
    """Factor analysis with known loadings.

    Gives the covariance that rigid moves explain, each coordinate's own variance, and the
    projection that takes those moves out of coordinates scaled by their own scatter.
    """
    own = np.full(len(sample), 0.5)
    for _ in range(_ROUNDS):
        scale = np.sqrt(own)
        basis, sizes, _ = np.linalg.svd(response / scale[:, None], full_matrices=False)
        basis = basis[:, sizes > 1e-9 * sizes[0]]
        scaled = sample / np.outer(scale, scale)
        values, vectors = np.linalg.eigh(basis.T @ scaled @ basis)
        values, modes = values.clip(min=1), basis @ vectors
        shared = (modes * (values - 1)) @ modes.T * np.outer(scale, scale)
        # The EM step: what the best guess at each part's move leaves, and that guess's error.
        guess = (modes * (1 - 1 / values)) @ modes.T
        leaves = np.eye(len(own)) - guess
        left = own * (((leaves @ scaled) * leaves).sum(axis=1) + np.diag(guess))
        # Two parts' worth of the typical share keeps any one from collapsing.
        own = ((parts * left + 2 * np.median(left)) / (parts + 2)).clip(min=_LEAST_OWN)
    return shared, own, np.eye(len(own)) - basis @ basis.T


def _common_causes(sample: Floats, parts: float) -> Floats:
    """The principal components that stand above what noise gives (the Marchenko-Pastur edge)."""
    freedom = max(parts - 1, 1)
    ratio = len(sample) / freedom
    values, vectors = np.linalg.eigh(sample)
    real = values > (1 + np.sqrt(ratio) + freedom**-0.5) ** 2
    values, vectors = values[real], vectors[:, real]
    # Noise swells each by the scatter that none of them explains, where that one acts.
    unexplained = (np.diag(sample) - vectors**2 @ values).clip(0, 1) @ vectors**2
    loadings = vectors * np.sqrt(values - (1 + ratio) * unexplained)
    explained = (loadings**2).sum(axis=1)
    loadings /= np.sqrt(np.maximum(explained / (1 - _LEAST_OWN), 1))[:, None]
    result: Floats = loadings @ loadings.T
    np.fill_diagonal(result, 1.0)
    return result
