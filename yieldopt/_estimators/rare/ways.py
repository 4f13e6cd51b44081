"""The ways in which a part can have the rare outcome: reliability's failure modes.

Each has a *depth*, its limit-state function: a margin over its standard deviation, negative where
the part has the outcome.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from yieldopt._engine.space import Space, spreads
from yieldopt._engine.streams import Stream
from yieldopt._estimators.rare.gaussian import Indices
from yieldopt._estimators.rare.span import Span, Spans
from yieldopt._types import Floats

FEW_WAYS = 12  # so that each can have a thorough search of its own
STEP = 1e-4  # of finite differences
_MOST_HELD = 1 << 20  # normals at a time
_PROBES = np.repeat([2.0, 6.0], [32, 96])  # spreads of the parts that look for bends and jumps


class Ways:
    """A failure has a way for each margin."""

    def __init__(self, space: Space, point: Floats, stream: Stream) -> None:
        self._space, self._point, self.size = space, point, space.size
        self.requirement_of: Indices = space.limits.requirement_of
        self._stream = stream
        self._reads: dict[int, Indices] = {}

    @cached_property
    def _plain(self) -> Floats:
        z = self._stream.child("scale").normal(self.size, 256)
        return self._space.margins_at(self._point, z)

    @cached_property
    def _spreads(self) -> Floats:
        return spreads(self._plain)

    def ranked(self, ways: Indices) -> list[int]:
        """The likeliest first, as far as plain parts can tell."""
        typical = self._scaled(self._plain).mean(axis=1)
        return sorted(ways.tolist(), key=lambda way: typical[way])

    def _scaled(self, margins: Floats, ways: Indices | None = None) -> Floats:
        """An undefined margin fails."""
        scaled = margins / (self._spreads[:, None] if ways is None else self._spreads[ways])
        return np.where(np.isnan(scaled), -1.0, scaled).clip(-1e100, 1e100)

    def depths(self, z: Floats) -> Floats:
        """`[way, part]`."""
        self._space.job.repeat_report()
        return self._scaled(self._space.margins_at(self._point, z))

    def chosen(self, z: Floats, ways: Indices) -> Floats:
        """One way's depth for each part."""
        return self._scaled(self._space.chosen_margins(self._point, z, ways), ways)

    def tangents_at(self, points: Floats, ways: Indices) -> tuple[Floats, Floats]:
        """One way's depth at each of `points[start, variable]`, and its slopes there."""
        for way in set(ways.tolist()) - self._reads.keys():
            self._reads[way] = self.span([way]).variables
        # Only the variables that a way reads are nudged: among thousands, often a few.
        reads = [self._reads[way] for way in ways.tolist()]
        starts = np.repeat(np.arange(len(ways)), [len(each) for each in reads])
        variables = np.concatenate(reads)
        depths, slopes = self.chosen(points.T, ways), np.zeros(points.shape)
        step = max(_MOST_HELD // self.size, 1)
        for at in range(0, len(starts), step):
            rows, columns = starts[at : at + step], variables[at : at + step]
            nudged = points.T.take(rows, axis=1)
            nudged[columns, np.arange(len(rows))] += STEP
            slopes[rows, columns] = (self.chosen(nudged, ways[rows]) - depths[rows]) / STEP
        return depths, slopes

    def least(self, z: Floats) -> Floats:
        least: Floats = self._space.least(self._point[None], z, 1 / self._spreads)[0]
        return least

    @cached_property
    def _spans(self) -> Spans:
        return Spans(self._space.limits)

    def span(self, ways: list[int]) -> Span:
        """The directions on which their depths depend."""
        return self._spans.of(ways)

    @cached_property
    def tangents(self) -> tuple[Floats, Floats]:
        """The depths at the centre, and their slopes there as `[way, variable]`."""
        values = self.depths(np.hstack([np.zeros((self.size, 1)), STEP * np.eye(self.size)]))
        return values[:, 0], (values[:, 1:] - values[:, :1]) / STEP

    @cached_property
    def linear(self) -> NDArray[np.bool_]:
        at_centre, slopes = self.tangents
        z = _PROBES * self._stream.child("linear").normal(self.size, len(_PROBES))
        misfit = self.depths(z) - at_centre[:, None] - slopes @ z
        return np.asarray(np.abs(misfit).max(axis=1) <= 1e-3 * np.linalg.norm(slopes, axis=1))

    @property
    def is_simple(self) -> bool:
        """Whether every margin is linear, so that the outcome has no region to hide."""
        return bool(self.linear.all())


class OneGoodWay(Ways):
    """A good part has one way: to meet every limit."""

    def __init__(self, space: Space, point: Floats, stream: Stream) -> None:
        super().__init__(space, point, stream)
        self._failures = Ways(space, point, stream)
        self.requirement_of = np.zeros(1, dtype=np.intp)

    def ranked(self, ways: Indices) -> list[int]:
        return [0]

    def depths(self, z: Floats) -> Floats:
        margins = self._failures.depths(z)
        # Every broken limit counts, or a search would mend only one at a time.
        broken = np.linalg.norm(margins.clip(None, 0), axis=0)
        depths: Floats = np.where(broken > 0, broken, -margins.min(axis=0) - 1e-301)
        return depths[None]

    def chosen(self, z: Floats, ways: Indices) -> Floats:
        return self.least(z)

    def least(self, z: Floats) -> Floats:
        least: Floats = self.depths(z)[0]
        return least

    def span(self, ways: list[int]) -> Span:
        return Span(np.arange(self.size))

    @property
    def is_simple(self) -> bool:
        return self._failures.is_simple
