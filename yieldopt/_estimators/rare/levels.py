"""The cross-entropy method: each cloud of parts is fitted to the last one's most extreme."""

import math
from collections.abc import Callable

import numpy as np

from yieldopt._engine.streams import Stream
from yieldopt._estimators.rare.mixture import Cloud, Mixture, tempered
from yieldopt._types import Floats

_ELITE = 0.15  # of each level's parts, to which the next level is fitted


def cloud_by_levels(
    depths_of: Callable[[Floats], Floats], cloud: Cloud, stream: Stream, batch: int, levels: int
) -> Cloud | None:
    """A cloud on parts of negative depth, or None if it never reaches any."""
    lowest, stalls, elite = math.inf, 0, int(_ELITE * batch)
    for level in range(levels):
        # The unit normal beside the cloud keeps it moving when it has grown narrow.
        mixture = Mixture(cloud.mean[None], (cloud,), np.array([0.3, 0.7]))
        z = mixture.draw(stream.child(level), batch)
        depths = depths_of(z)
        threshold = float(np.partition(depths, elite)[elite])
        z = z[:, depths < 0 if threshold < 0 else depths <= threshold]
        cloud = cloud.refitted(z, tempered(mixture.log_weights(z), 0.2 * elite))
        stalls = 0 if threshold < 0.98 * lowest else stalls + 1
        lowest = min(lowest, threshold)
        if threshold < 0 or stalls == 3:
            break
    return cloud if (depths < 0).any() else None
