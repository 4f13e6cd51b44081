"""Aims parts at the steps of a cost that plain parts would seldom take, such as a rare loss."""

from typing import NamedTuple

import numpy as np

from yieldopt._engine.job import Job
from yieldopt._engine.space import Limits, Space
from yieldopt._engine.streams import Stream
from yieldopt._estimators.rare.mixture import Mixture
from yieldopt._estimators.rare.proposal import Proposal
from yieldopt._formulas.graph import Node
from yieldopt._types import Floats

_RARE = 0.01  # of plain parts
_OF_BUDGET = 0.02


class Aim(NamedTuple):
    """A mixture for some `rows` of the normals."""

    mixture: Mixture
    rows: list[int]

    def weighted(self, plain: Floats, stream: Stream) -> tuple[Floats, Floats]:
        """The plain parts and as many aimed ones, with their weights, of which none exceeds 2."""
        aimed = stream.child("others").normal(*plain.shape)
        aimed[self.rows] = self.mixture.draw(stream, plain.shape[1])
        z = np.hstack([plain, aimed])
        return z, 2 * np.exp(-np.logaddexp(0, -self.mixture.log_weights(z[self.rows])))


class Steps:
    """A step is a comparison in the cost, or a bound by `min` or `max`. Its gap's sign decides."""

    def __init__(self, job: Job, gaps: list[Node], normals: list[Node]) -> None:
        self._job, self._gaps = job, gaps
        self._rows = {normal: row for row, normal in enumerate(normals)}
        self._spaces: dict[bytes, Space] = {}

    def aim(self, point: Floats, plain_gaps: Floats, stream: Stream) -> Aim | None:
        """At the rare sides of the steps, given `plain_gaps[step, part]`. None if none is found."""
        true = (plain_gaps > 0).mean(axis=1)
        signs = (true > 1 - _RARE).astype(int) - (true < _RARE)
        if not signs.any() or self._job.halted:
            return None
        if signs.tobytes() not in self._spaces:
            # As margins, which are negative on the rare side.
            rare = [gap * float(sign) for gap, sign in zip(self._gaps, signs, strict=True) if sign]
            limits = Limits(self._job.problem._part, list(enumerate(rare)))
            self._spaces[signs.tobytes()] = Space(self._job, limits)
        space, within = self._spaces[signs.tobytes()], _OF_BUDGET * self._job.left
        mixture = Proposal(space, point, stream, of_good=False, within=within).mixture
        rows = [self._rows[normal] for normal in space.limits.normals]
        return Aim(mixture, rows) if mixture else None
