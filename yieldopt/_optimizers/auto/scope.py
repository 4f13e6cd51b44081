"""Sets aside what the settings cannot change, so that it does not drown what they can."""

from typing import NamedTuple

import numpy as np

from yieldopt._engine.job import Job
from yieldopt._engine.region import Region
from yieldopt._engine.space import Limits, Space
from yieldopt._engine.streams import Stream
from yieldopt._errors import InfeasibleError
from yieldopt._estimators.cautions import listed
from yieldopt._formulas.graph import Node, walk
from yieldopt._optimizers.auto.guess import Guess
from yieldopt._optimizers.permitted import permitted_start
from yieldopt._optimizers.search import Search
from yieldopt._types import Floats

_HOPELESS = -4.5  # standard deviations


class _Sources(NamedTuple):
    """Of each margin, as the bits of an integer."""

    settings: list[int]
    normals: list[int]


def narrowed_guess(job: Job, search: Search, stream: Stream) -> Guess:
    """On the margins that matter, within the region where some part could be good."""
    limits, region = Limits.of(job.problem), _region(job, search, stream)
    if _is_pinched(region, search.best):
        search.warnings.append(
            "two constraints amount to an equality, which the search cannot follow; "
            "write one setting as a [derived] formula of the others"
        )
    sources = job.problem._cached("sources", lambda: _sources(limits.nodes))
    free = sum(1 << int(i) for i in region.free)
    moves = np.array([bool(settings & free) for settings in sources.settings])
    guess = Guess(Space(job), region, stream)
    if moves.all() or not moves.any():
        return guess
    hopeless = ~moves & (guess.levels(search.best[None])[0] < _HOPELESS)
    if hopeless.any():
        names = list(job.problem.requirements)
        lost = list(dict.fromkeys(names[i] for i in limits.requirement_of[hopeless]))
        search.warnings.append(
            f"no setting can mend {listed(lost)}, so the settings are the best for the rest"
        )
    # A margin that shares no scatter with those that move only multiplies the yield.
    kept, shared = moves, 0
    while True:
        for i in np.flatnonzero(kept):
            shared |= sources.normals[i]
        linked = moves | (~hopeless & [bool(normals & shared) for normals in sources.normals])
        if (linked == kept).all():
            return Guess(Space(job, limits.only(kept)), region, stream)
        kept = linked


def _region(job: Job, search: Search, stream: Stream) -> Region:
    """A requirement on the settings alone passes every part or none, as a constraint would."""
    demands = [margin for margin in Limits.of(job.problem).fixed if margin.op != "const"]
    if demands:
        region = Region(job.problem, demands)
        try:
            search.best = permitted_start(region, search.best, stream.child("demands"))
        except InfeasibleError:
            search.warnings.append("no settings meet the requirements that depend on them alone")
        else:
            return region
    return Region.of(job.problem)


def _is_pinched(region: Region, point: Floats) -> bool:
    if region.is_box:
        return False
    margins = region.margins(region.nudged(point)[0])
    slopes = (margins[1:] - margins[0]).T
    sizes = np.linalg.norm(slopes, axis=1)
    normals = (slopes / sizes[:, None])[abs(margins[0]) < 1e-3 * sizes]
    return bool((normals @ normals.T < 1e-9 - 1).any())


def _sources(margins: list[Node]) -> _Sources:
    found: dict[Node, tuple[int, int]] = {}
    for node in walk(margins):
        settings = 1 << node.value if node.op == "setting" else 0
        normals = 1 << node.value if node.op == "normal" else 0
        for arg in node.args:
            settings, normals = settings | found[arg][0], normals | found[arg][1]
        found[node] = settings, normals
    return _Sources([found[m][0] for m in margins], [found[m][1] for m in margins])
