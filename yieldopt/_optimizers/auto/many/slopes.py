"""Sparse slopes of the margins and constraints. Settings that share none are nudged together."""

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from yieldopt._core.margins import normal_odds
from yieldopt._engine.region import Region
from yieldopt._engine.sources import sources
from yieldopt._engine.space import spreads
from yieldopt._engine.sparsity import Batch, batches, bit_table, setting_batches
from yieldopt._engine.streams import Stream
from yieldopt._optimizers.auto.guess import Guess, balanced
from yieldopt._optimizers.climb import finite
from yieldopt._types import Floats

Sparse: TypeAlias = Any  # a SciPy array, `[output, free setting]`

_MOST_EXACT = 64  # batches of normals


class Tangents(NamedTuple):
    """Of the margins at a point. Slopes are in standard deviations."""

    stds: Floats
    means: Floats
    levels: Floats
    of_means: Sparse
    of_levels: Sparse
    unevenness: Sparse  # the variance of the slopes from part to part


def with_exact_moments(guess: Guess, stream: Stream) -> Guess:
    """On parts that give short linear margins their exact scatter, however many the normals.

    Only normals that meet in some margin need be orthogonal, so the others can be equal.
    """
    limits = guess.space.limits
    numbers = [max(normal.value, 0) for normal in limits.normals]
    reads = bit_table((used.normals for used in sources(limits.nodes)), max(numbers) + 1)
    found = batches(reads)
    if not 0 < len(found) <= _MOST_EXACT:
        return guess
    rows = np.zeros(reads.shape[1], dtype=np.intp)
    for row, normals in enumerate(found):
        rows[normals] = row
    return guess.on(balanced(stream, len(found), 8 * len(found) + 10)[rows[numbers]])


class Slopes:
    def __init__(self, guess: Guess) -> None:
        self.guess, self.region = guess, guess.region
        settings, free = len(self.region.low), self.region.free
        self.batches = setting_batches(guess.space.limits.nodes, settings, free)
        self._walls = setting_batches(self.region.margin_nodes, settings, free)
        # Rough nanoseconds for the tangents.
        each = guess.space.limits.margins.cost + 3 * guess.space.count
        self.cost = each * max(guess.parts, 128) * (len(self.batches) + 1)

    def tangents(self, point: Floats, nudges: Floats) -> Tangents:
        margins = self.guess.margins(point)
        stds, levels, base = spreads(margins), _levels(margins), _usable(margins)
        entries = [np.empty((3, 0))]
        for (_, rows, causes), there in nudged(self.region, self.batches, point, nudges):
            moved = self.guess.margins(there)[rows]
            pulls = (_usable(moved) - base[rows]) / stds[rows, None]
            rises = np.array([pulls.mean(axis=1), _levels(moved) - levels[rows], pulls.std(axis=1)])
            entries.append(rises / nudges[causes])
        of_means, of_levels, scatter = (
            _sparse(values, self.batches, (len(stds), len(nudges))) for values in np.hstack(entries)
        )
        means = finite(margins).mean(axis=1) / stds
        return Tangents(stds, means, levels, of_means, of_levels, scatter.power(2))

    def walls(self, point: Floats) -> Floats:
        """The constraints' margins."""
        return np.empty(0) if self.region.is_box else finite(self.region.margins(point[None])[0])

    def of_walls(self, point: Floats, nudges: Floats) -> Sparse:
        base = self.walls(point)
        entries = [
            (self.walls(there) - base)[rows] / nudges[causes]
            for (_, rows, causes), there in nudged(self.region, self._walls, point, nudges)
        ]
        return _sparse(np.concatenate([[], *entries]), self._walls, (len(base), len(nudges)))


def nudged(
    region: Region, some: list[Batch], point: Floats, nudges: Floats
) -> Iterator[tuple[Batch, Floats]]:
    for batch in some:
        there = point.copy()
        there[region.free[batch.inputs]] += nudges[batch.inputs]
        yield batch, there


def _levels(margins: Floats) -> Floats:
    levels = np.empty(len(margins))
    normal_odds(margins[None], levels[None], np.empty(1))
    return levels


def _usable(margins: Floats) -> Floats:
    return np.where(abs(margins) < 1e100, margins, 0.0)


def _sparse(values: Floats, some: list[Batch], shape: tuple[int, int]) -> Sparse:
    from scipy.sparse import csr_array

    none = np.empty(0, dtype=np.intp)
    rows = np.concatenate([none, *(batch.outputs for batch in some)])
    columns = np.concatenate([none, *(batch.causes for batch in some)])
    return csr_array((np.where(abs(values) < 1e50, values, 0.0), (rows, columns)), shape=shape)
