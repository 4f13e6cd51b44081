"""Processes that could have given the measured parts, as changes to the fitted one's normals.

Nothing is refitted or compiled: a plausible process feeds the same formulas other normals.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from yieldopt._engine.space import Space
from yieldopt._engine.streams import Stream
from yieldopt._types import Floats
from yieldopt._uncertainty.scatters import (
    MOST_DENSE,
    AllAxes,
    Stretch,
    even_root,
    random_root,
    rank,
)

_ALIKE = 1.15  # counts within this ratio are all taken as the least of them
_MOST_COUNTED = 100  # parts: see `Processes`


class Process(NamedTuple):
    scatter: tuple[Stretch, ...]  # applied in turn; the first is symmetric
    shift: Floats

    def normals(self, z: Floats) -> Floats:
        size, parts = z.shape
        if self.scatter and size <= min(MOST_DENSE, parts / 4):  # one product instead of several
            z = self._stretched(np.eye(size)) @ z
        else:
            z = self._stretched(z)
        return z + self.shift[:, None]

    def _stretched(self, z: Floats) -> Floats:
        for stretch in self.scatter:
            z = stretch.times(z)
        return z

    def spreads(self, directions: Floats) -> Floats:
        """The standard deviation along each row."""
        columns = directions.T
        if not self.scatter:
            return np.asarray(np.linalg.norm(columns, axis=0))
        for stretch in self.scatter[:0:-1]:
            columns = stretch.transposed().times(columns)
        return np.sqrt(self.scatter[0].squares(columns))

    def centred(self) -> "Process":
        """With the fitted means."""
        return Process(self.scatter, np.zeros_like(self.shift))


class _Tier(NamedTuple):
    """The doubt that variables with some count of values have beyond those with more."""

    axes: Any  # orthonormal rows that span their scores
    lift: Any  # turns a change along the axes into one of the normals
    parts: float  # behind the means
    freedom: float  # of the scatter

    @property
    def size(self) -> int:
        return int(self.axes.shape[0])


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
        ranks = [(tier.size, rank(tier.size, tier.freedom)) for tier in self.tiers]
        self.cost = 1e5 + sum(size * some * (150 + some) for size, some in ranks)  # ns to draw one
        self.part_cost = space.size * sum(some for _, some in ranks) / 20  # ns to apply it

    def fitted(self) -> Process:
        return Process((), np.zeros(self._size))

    def typical(self) -> Process:
        """With each scatter at the geometric mean of its plausible values: a little wider."""
        from scipy.special import digamma

        scatter = []
        for tier in self.tiers:
            half = tier.freedom / 2
            root = even_root(tier.size, np.sqrt(half / np.exp(digamma(half))))
            scatter.append(Stretch(tier.axes, tier.lift, root))
        return Process(tuple(scatter), np.zeros(self._size))

    def draw(self, stream: Stream, count: int) -> Iterator[Process]:
        rng = np.random.default_rng(stream.key)
        for _ in range(count):
            scatter, shift = [], np.zeros(self._size)
            for tier in self.tiers:
                root = random_root(rng, tier.size, tier.freedom)
                error = tier.lift @ root.times(rng.standard_normal(tier.size)) / tier.parts**0.5
                scatter.append(Stretch(tier.axes, tier.lift, root))
                shift = scatter[-1].times(shift[:, None])[:, 0] + error
            yield Process(tuple(scatter), shift)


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
    above, inverse = np.inf, _inverse(scores) if len(levels) > 1 else scores.T
    for level in reversed(levels):
        members = counts < above
        if members.all():
            axes = _span(scores)
            lift = axes.T
        else:
            axes = _orthonormal(scores[members])
            lift = inverse[:, members] @ (scores[members] @ axes.T)
        yield _Tier(
            axes, lift, 1 / (1 / level - 1 / above), 1 / (1 / (level - 1) - 1 / (above - 1))
        )
        above = level


def _span(scores: Floats) -> Any:
    """For many variables, simply the normals that they use: a wider span does them no harm."""
    from scipy.sparse import csr_array, identity

    used = np.flatnonzero(scores.any(axis=0))
    if len(used) <= MOST_DENSE:
        return _orthonormal(scores)
    if len(used) == scores.shape[1]:
        return AllAxes(len(used))
    return csr_array(identity(scores.shape[1], format="csr"))[used]


def _orthonormal(rows: Floats) -> Floats:
    _, sizes, axes = np.linalg.svd(rows, full_matrices=False)
    spanning: Floats = axes[sizes > 1e-7]
    return spanning


def _inverse(scores: Floats) -> Floats:
    """The pseudo-inverse, for many variables by a slight ridge, which is far quicker."""
    if len(scores) <= MOST_DENSE:
        return np.asarray(np.linalg.pinv(scores, 1e-7), float)
    ridged = scores @ scores.T + 1e-9 * np.eye(len(scores))
    return np.asarray(np.linalg.solve(ridged, scores).T, float)
