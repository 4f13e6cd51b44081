"""A correlation with few unknowns: each part's shift and turn, common causes, and own scatter."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from yieldopt._types import Floats

_ROUNDS = 30  # of expectation maximisation
_LEAST_OWN = 1e-6  # share of a variance


class Face(NamedTuple):
    """The coordinates of holes that move together, x and y in turn."""

    rows: list[int]
    response: Floats  # of each, in its standard deviations, to two shifts and a turn


class Structure(NamedTuple):
    matrix: Floats
    unknowns: int  # the correlations' worth that was fitted


def structure(sample: Floats, parts: float, faces: Sequence[Face]) -> Structure:
    shared, own, rest = np.zeros_like(sample), [], sample.copy()
    unknowns = 0
    for face in faces:
        block = np.ix_(face.rows, face.rows)
        shared[block], root, rigid = _rigid(sample[block], face.response, parts)
        own.append((face.rows, root))
        unknowns += len(face.rows) // 2 + 6  # each hole's correlation; the moves' covariance
        # In units of own scatter and with the rigid moves taken out, only noise should be left.
        still = np.eye(len(rigid)) - rigid
        transform(rest, face.rows, still @ np.linalg.inv(root))
        rest[block] += rigid
    total, causes = _common_causes(rest, parts)
    for rows, root in own:
        transform(total, rows, root)
    return Structure(unit_diagonal(shared + total), unknowns + causes * len(sample))


def transform(matrix: Floats, rows: ArrayLike, mix: Floats) -> None:
    """Turns a covariance into that with these rows mixed among themselves."""
    rows = np.asarray(rows)
    matrix[rows] = mix @ matrix[rows]
    matrix[:, rows] = matrix[:, rows] @ mix.T


def unit_diagonal(matrix: Floats) -> Floats:
    scale = np.sqrt(np.diag(matrix))
    scaled: Floats = ((matrix + matrix.T) / 2 / np.outer(scale, scale)).clip(-1, 1)
    np.fill_diagonal(scaled, 1.0)
    return scaled


def _rigid(sample: Floats, response: Floats, parts: float) -> tuple[Floats, Floats, Floats]:
    """Factor analysis with known loadings, and a 2 by 2 scatter of its own for each hole.

    Gives the covariance that rigid moves explain, a root of the holes' own, and the projection on
    to those moves in units of that root.
    """
    from scipy.linalg import block_diag

    count = len(sample) // 2
    blocks = np.einsum("iaib->iab", sample.reshape(count, 2, count, 2))
    own = blocks / 2
    for _ in range(_ROUNDS):
        roots = np.linalg.cholesky(own + _LEAST_OWN * np.eye(2))
        inverses = np.linalg.inv(roots)
        basis, sizes, _ = np.linalg.svd(_each(inverses, response), full_matrices=False)
        basis = basis[:, sizes > 1e-9 * sizes[0]]
        reading = _each(inverses.transpose(0, 2, 1), basis)
        values, vectors = np.linalg.eigh(reading.T @ sample @ reading)
        excess, modes = values.clip(min=1) - 1, _each(roots, basis @ vectors)
        # The EM step: what the best guess at each part's move leaves, and that guess's error.
        gain = excess / (excess + 1)
        crossed = _blocks(modes * gain, sample @ reading @ vectors)
        left = blocks - crossed - crossed.transpose(0, 2, 1)
        own = _steadied(left + _blocks(modes * (gain**2 * values + gain), modes), parts)
    return (modes * excess) @ modes.T, block_diag(*roots), basis @ basis.T


def _each(blocks: Floats, columns: Floats) -> Floats:
    """The product with the matrix that has these blocks on its diagonal."""
    return (blocks @ columns.reshape(len(blocks), 2, -1)).reshape(columns.shape)


def _blocks(first: Floats, second: Floats) -> Floats:
    """The 2 by 2 blocks on the diagonal of `first @ second.T`."""
    shape = (len(first) // 2, 2, -1)
    return first.reshape(shape) @ second.reshape(shape).transpose(0, 2, 1)


def _steadied(own: Floats, parts: float) -> Floats:
    """Keeps a hole's scatter from collapsing, or from leaning by mere chance."""
    variances = np.einsum("iaa->ia", own).clip(min=_LEAST_OWN)
    lean = (own[:, 0, 1] / np.sqrt(variances.prod(axis=1))).clip(-1 + _LEAST_OWN, 1 - _LEAST_OWN)
    evidence = float(np.sum(np.arctanh(lean) ** 2)) * max(parts - 3, 1)
    lean = np.tanh(np.arctanh(lean) * max(1 - max(len(own) - 2, 0) / (evidence + 1e-300), 0))
    variances = (parts * variances + np.median(variances)) / (parts + 1)
    steady: Floats = variances[:, :, None] * np.eye(2)
    steady[:, 0, 1] = steady[:, 1, 0] = lean * np.sqrt(variances.prod(axis=1))
    return steady


def _common_causes(sample: Floats, parts: float) -> tuple[Floats, int]:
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
    return result, len(values)
