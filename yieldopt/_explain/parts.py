"""Simulated parts, as the variables' values: plain, or aimed at a rare outcome and weighted."""

from typing import NamedTuple

import numpy as np

from yieldopt._engine.job import Job, Stop
from yieldopt._engine.space import Limits, Space
from yieldopt._engine.streams import Stream
from yieldopt._estimators.rare.proposal import Proposal
from yieldopt._estimators.rare.ways import Ways
from yieldopt._explain.system import System, run
from yieldopt._types import Floats

_WIDEST_SEARCH = 200  # variables; beyond them only flat limits are aimed at
_PATIENCE = 5e8  # nanoseconds of aiming


class Parts(NamedTuple):
    values: Floats  # [variable, part]
    weights: Floats  # which sum to a probability

    def first(self, count: int) -> "Parts":
        count = min(count, len(self.weights))
        weights = self.weights[:count] * (len(self.weights) / count)
        return Parts(self.values[:, :count].copy(), weights)


def plain_parts(system: System, point: Floats, stream: Stream, count: int) -> Parts:
    z = stream.normal(len(system.names), count)
    return Parts(run(system.drawn, point, z), np.full(count, 1 / count))


def aimed_parts(
    job: Job, point: Floats, stream: Stream, limits: Limits, count: int, *, of_good: bool = False
) -> Parts | None:
    """Only the aiming is charged. None if it finds nothing, or doubts that it found all."""
    system, space = System.of(job.problem), Space(job, limits)
    within = min(job.left / 2, _PATIENCE / (limits.margins.cost + 10 * space.size + 100))
    try:
        with job.allowing(within):
            if space.size > _WIDEST_SEARCH and not Ways(space, point, stream).is_simple:
                return None
            proposal = Proposal(space, point, stream.child("aim"), of_good=of_good)
    except Stop:
        if job.halted:
            raise
        return None
    if proposal.mixture is None or proposal.doubt:
        return None
    aimed = proposal.mixture.draw(stream.child("parts"), count)
    z = np.zeros((len(system.names), count))
    z[[normal.value for normal in limits.normals]] = aimed
    return Parts(run(system.drawn, point, z), np.exp(proposal.mixture.log_weights(aimed)) / count)
