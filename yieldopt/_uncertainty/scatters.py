"""Random changes of scatter, kept in a form that is cheap to apply to thousands of normals."""

from typing import Any, NamedTuple

import numpy as np

from yieldopt._types import Floats

MOST_DENSE = 200  # variables whose scatter is drawn in full
_STAND_IN = 400  # variables whose spectrum stands for that of more


class Root(NamedTuple):
    """A symmetric matrix: `scale` times the identity, plus `extras` along orthonormal columns."""

    scale: float
    directions: Floats
    extras: Floats

    def times(self, vector: Floats) -> Floats:
        return self.scale * vector + self.directions @ (self.extras * (vector @ self.directions))


class AllAxes:
    """The identity matrix, at no cost."""

    def __init__(self, size: int) -> None:
        self.shape, self.T = (size, size), self

    def __matmul__(self, z: Floats) -> Floats:
        return z


class Stretch(NamedTuple):
    """Applies `root` to what `axes` pick out of the normals. `lift` brings the change back."""

    axes: Any
    lift: Any
    root: Root

    def times(self, z: Floats) -> Floats:
        scale, directions, extras = self.root
        picked = self.axes @ z
        change = (directions * extras) @ (directions.T @ picked)
        if scale != 1:
            change += (scale - 1) * picked
        moved: Floats = self.lift @ change
        moved += z
        return moved

    def squares(self, z: Floats) -> Floats:
        """The squared length of each column of `times(z)`, where `lift` is the axes' transpose."""
        scale, directions, extras = self.root
        picked = self.axes @ z
        whole, within = (np.einsum("ij,ij->j", each, each) for each in (z, picked))
        along = (extras * (extras + 2 * scale)) @ (directions.T @ picked) ** 2
        squares: Floats = whole + (scale**2 - 1) * within + along
        return squares

    def transposed(self) -> "Stretch":
        return Stretch(self.lift.T, self.axes.T, self.root)


def even_root(size: int, scale: float) -> Root:
    return Root(scale, np.zeros((size, 0)), np.zeros(0))


def random_root(rng: np.random.Generator, size: int, freedom: float) -> Root:
    """The root of an inverse Wishart whose every variance has this much freedom."""
    if size > MOST_DENSE:
        return _spiked_root(rng, size, freedom)
    bartlett = np.tril(rng.standard_normal((size, size)), -1)
    np.fill_diagonal(bartlett, np.sqrt(rng.chisquare(freedom + np.arange(size)[::-1])))
    values, vectors = np.linalg.eigh(bartlett @ bartlett.T / freedom)
    return Root(1.0, vectors, values.clip(1e-12) ** -0.5 - 1)


def rank(size: int, freedom: float) -> int:
    """How many directions a random root has."""
    return size if size <= MOST_DENSE else min(int(16 + 0.75 * freedom), MOST_DENSE // 2)


def _spiked_root(rng: np.random.Generator, size: int, freedom: float) -> Root:
    """A few huge eigenvalues make nearly all the doubt, so the rest are taken at their mean.

    They grow in proportion to the size, and come from Dumitriu and Edelman's tridiagonal model.
    """
    from scipy.linalg import eigvalsh_tridiagonal

    model, kept = min(size, _STAND_IN), rank(size, freedom)
    steps = np.arange(model)[::-1]
    main, below = rng.chisquare(freedom + steps), rng.chisquare(steps[:-1])
    values = eigvalsh_tridiagonal(main + np.append(0.0, below), np.sqrt(main[:-1] * below))
    variances = freedom / values.clip(1e-12)
    rest = float(variances[kept:].mean())
    spikes = rest + (variances[:kept] - rest) * size / model
    directions = np.linalg.qr(rng.standard_normal((size, kept)))[0]
    return Root(rest**0.5, directions, np.sqrt(spikes) - rest**0.5)
