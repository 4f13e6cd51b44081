"""Processes that could have given the measured parts, as changes to the fitted one's normals.

Nothing is refitted or compiled: a plausible process feeds the same formulas other normals.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from yieldopt._engine.space import Space
from yieldopt._engine.streams import Stream
from yieldopt._types import Floats

_ALIKE = 1.15  # counts within this ratio are all taken as the least of them
_MOST_COUNTED = 100


class Process(NamedTuple):
    scatter: Floats
    shift: Floats

    def normals(self, z: Floats) -> Floats:
        return self.scatter @ z + self.shift[:, None]

    def centred(self) -> "Process":
        """With the fitted means."""
        return Process(self.scatter, np.zeros_like(self.shift))


class _Tier(NamedTuple):
    """The doubt that variables with some count of values have beyond those with more."""

    axes: Floats  # orthonormal rows that span their scores
    lift: Floats  # turns a change along the axes into one of the normals
    parts: float  # behind the means
    freedom: float  # of the scatter


class Processes:
    """Any linear combination of equally counted variables gets its exact generalised pivot.

    Beyond a hundred parts the changes would be lost in the noise of simulating them. They are
    then drawn as for a hundred, and their effects are to be multiplied by `shrink`.
    """

    def __init__(self, space: Space, counts: dict[str, int]) -> None:
        self._size = space.size
        scores, sizes = _scores(space, counts)
        self.shrink = min(_MOST_COUNTED / sizes.min(), 1.0) ** 0.5 if len(sizes) else 1.0
        sizes = sizes * self.shrink**2
        self.tiers = list(_tiers(scores, sizes))
        self.cost = 1e5 + sum(len(tier.axes) ** 2 * (150 + space.size) for tier in self.tiers)  # ns

    def fitted(self) -> Process:
        return Process(np.eye(self._size), np.zeros(self._size))

    def typical(self) -> Process:
        """With each scatter at the geometric mean of its plausible values: a little wider."""
        from scipy.special import digamma

        scatter, shift = self.fitted()
        for tier in self.tiers:
            half = tier.freedom / 2
            growth = np.sqrt(half / np.exp(digamma(half))) - 1
            scatter = scatter + growth * tier.lift @ (tier.axes @ scatter)
        return Process(scatter, shift)

    def draw(self, stream: Stream, count: int) -> Iterator[Process]:
        rng = np.random.default_rng(stream.key)
        for _ in range(count):
            scatter, shift = self.fitted()
            for tier in self.tiers:
                size = len(tier.axes)
                root = _scatter_root(rng, size, tier.freedom)
                change = tier.lift @ (root - np.eye(size))
                error = tier.lift @ (root @ rng.standard_normal(size)) / tier.parts**0.5
                scatter = scatter + change @ (tier.axes @ scatter)
                shift = shift + change @ (tier.axes @ shift) + error
            yield Process(scatter, shift)


def _scatter_root(rng: np.random.Generator, size: int, freedom: float) -> Floats:
    """The symmetric root of an inverse Wishart whose every variance has this much freedom."""
    bartlett = np.tril(rng.standard_normal((size, size)), -1)
    np.fill_diagonal(bartlett, np.sqrt(rng.chisquare(freedom + np.arange(size)[::-1])))
    values, vectors = np.linalg.eigh(bartlett @ bartlett.T / freedom)
    root: Floats = (vectors / np.sqrt(values.clip(1e-12))) @ vectors.T
    return root


def _scores(space: Space, counts: dict[str, int]) -> tuple[Floats, Floats]:
    """The fitted variables' scores as rows of weights on the space's normals, and their counts."""
    statement = space.job.problem._statement
    index = {name: i for i, name in enumerate(statement.variables)}
    weights = np.eye(len(index), len(index) + 1)  # the last is for a problem with no scatter
    for group in statement.groups:
        members = [index[name] for name in group.names]
        weights[members] = 0.0
        weights[np.ix_(members, members[: group.factor.shape[1]])] = group.factor
    names = [name for name in counts if name in index]
    scores = weights[[index[name] for name in names]][:, [z.value for z in space.limits.normals]]
    is_used = (scores**2).sum(axis=1) > 1 - 1e-9
    return scores[is_used], np.array([max(counts[name], 2.0) for name in names])[is_used]


def _tiers(scores: Floats, counts: Floats) -> Iterator[_Tier]:
    """From all the variables down to those with fewest values, whose doubt is the sum of all."""
    levels: list[float] = []
    for count in np.sort(counts).tolist():
        if not levels or count > _ALIKE * levels[-1]:
            levels.append(count)
    above = np.inf
    for level in reversed(levels):
        members = counts < above
        _, sizes, axes = np.linalg.svd(scores[members], full_matrices=False)
        axes = axes[sizes > 1e-7]
        lift = np.linalg.pinv(scores, 1e-7)[:, members] @ scores[members] @ axes.T
        yield _Tier(
            axes, lift, 1 / (1 / level - 1 / above), 1 / (1 / (level - 1) - 1 / (above - 1))
        )
        above = level
