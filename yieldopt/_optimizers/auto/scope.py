"""Sets aside what the settings cannot change, so that it does not drown what they can."""

from functools import reduce
from operator import or_

import numpy as np

from yieldopt._engine.job import Job
from yieldopt._engine.region import Region
from yieldopt._engine.sources import bits, sources
from yieldopt._engine.space import Limits, Space
from yieldopt._engine.streams import Stream
from yieldopt._errors import InfeasibleError
from yieldopt._optimizers.auto.guess import PARTS, Guess
from yieldopt._optimizers.permitted import permitted_start
from yieldopt._optimizers.search import Search
from yieldopt._types import Floats

_FOR_CHOOSING = 256


def narrowed_guess(job: Job, search: Search, stream: Stream, *, whole: bool = False) -> Guess:
    """On the margins that matter, within the region where some part could be good.

    With `whole`, every margin matters, since the yield itself is wanted and not only its top.
    """
    limits, region = Limits.of(job.problem), _region(job, search, stream)
    if _is_pinched(region.settled(search.best), search.best):
        search.warnings.append(
            "two constraints amount to an equality, which the search cannot follow; "
            "write one setting as a [derived] formula of the others"
        )
    # Refining cannot mend a wrong choice, so a guess that has to make one gets more parts.
    parts = _FOR_CHOOSING if region.choices and job.left > 1e6 else PARTS
    used, free = job.problem._cached("sources", lambda: sources(limits.nodes)), bits(region.free)
    kept = moves = np.array([bool(settings & free) for settings, _ in used])
    # A margin that shares no scatter with those that move only multiplies the yield.
    while moves.any() and not kept.all() and not whole:
        shared = reduce(or_, (used[i].normals for i in np.flatnonzero(kept)))
        linked = moves | np.array([bool(normals & shared) for _, normals in used])
        if (linked == kept).all():
            return Guess(Space(job, limits.only(kept)), region, stream, parts)
        kept = linked
    return Guess(Space(job), region, stream, parts)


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
