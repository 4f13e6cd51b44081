"""Each variable's own distribution, by quadrature over its normal score."""

from typing import NamedTuple

import numpy as np

from yieldopt._explain.system import System, run
from yieldopt._types import Floats

_SCORES = np.linspace(-8, 8, 513)
_LANDMARKS = np.array([-3.0, 0.0, 3.0, -37.0, 37.0])
_FAR = np.abs(_SCORES) > 7
_HEAVY = 1e-4  # of the variance from the far scores: the quadrature has not seen it all


class Marginals(NamedTuple):
    """A row for each variable."""

    centres: Floats  # the mean; or the median, if the tails are too heavy for a variance
    stds: Floats  # NaN if they are
    quantiles: Floats  # at scores of -3, 0 and 3
    ends: Floats  # beyond which no part lies


def marginals(system: System, point: Floats) -> Marginals:
    scores = np.tile(np.concatenate([_LANDMARKS, _SCORES]), (len(system.names), 1))
    marks, values = np.split(run(system.marginals, point, scores), [len(_LANDMARKS)], axis=1)
    weights = np.exp(-(_SCORES**2) / 2)
    weights /= weights.sum()
    medians = marks[:, 1]
    means = medians + (values - medians[:, None]) @ weights
    squares = (values - means[:, None]) ** 2 * weights
    variances = squares.sum(axis=1)
    is_known = np.isfinite(variances) & (squares[:, _FAR].sum(axis=1) <= _HEAVY * variances)
    centres, stds = np.where(is_known, means, medians), np.where(is_known, variances**0.5, np.nan)
    return Marginals(centres, stds, np.sort(marks[:, :3]), np.sort(marks[:, 3:]))
