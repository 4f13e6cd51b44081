"""Running sums of the rare parts' weights, which give the figures and their intervals."""

import math

import numpy as np

from yieldopt._estimators.rare.mixture import Mixture
from yieldopt._estimators.shares import share_of
from yieldopt._results import Share
from yieldopt._types import Floats

_REACH = 2.1  # standard errors; over 1.96, since weights are skewed and the run stops on them
_FEWEST_EFFECTIVE = 30
# The relative variance of the variance. Above this, a handful of parts set the interval's width.
_SETTLED = 0.15


class Sums:
    """Of the weights of the rare parts: a row for each requirement, and a last for whole parts."""

    def __init__(self, rows: int) -> None:
        self.parts = 0
        self.unit = -math.inf  # the log of the weight that counts as 1
        self.first, self.second = np.zeros(rows), np.zeros(rows)
        self.fourth = 0.0
        self.undefined = np.zeros(rows, dtype=np.int64)
        self.heaviest: Floats | None = None

    def add(self, z: Floats, verdicts: Floats, mixture: Mixture, of_good: bool) -> None:
        self.parts += z.shape[1]
        rows = np.vstack([verdicts, verdicts.min(axis=0)])
        self.undefined += np.isnan(rows).sum(axis=1)
        rare = np.flatnonzero((rows[-1] == 1) == of_good)
        if not len(rare):
            return
        logs = mixture.log_weights(z.take(rare, axis=1))
        if logs.max() > self.unit:
            shrink, self.unit = math.exp(self.unit - logs.max()), float(logs.max())
            self.first, self.second = self.first * shrink, self.second * shrink**2
            self.fourth *= shrink**4
            self.heaviest = z[:, rare[np.argsort(-logs)[:4]]]
        weights = np.exp(logs - self.unit)
        hits = (rows.take(rare, axis=1) == 1) == of_good
        self.first += hits @ weights
        self.second += hits @ weights**2
        self.fourth += float(weights**2 @ weights**2)

    def effective(self, row: int) -> float:
        return float(self.first[row] ** 2 / self.second[row]) if self.second[row] else 0.0

    @property
    def is_settled(self) -> bool:
        return (
            self.effective(-1) >= _FEWEST_EFFECTIVE
            and self.fourth < _SETTLED * self.second[-1] ** 2
        )

    def mean(self, row: int) -> float:
        return float(self.first[row]) / self.parts * math.exp(self.unit)

    def share(self, row: int, of_good: bool) -> Share:
        error = math.sqrt(max(1 / self.effective(row) - 1 / self.parts, self.parts**-2.0))
        reach = _REACH + 3 / self.effective(row)  # as Student's t, for a few parts
        mean, factor = self.mean(row), math.exp(reach * error)
        interval = mean / factor, mean * factor
        return share_of(mean, interval, is_yield=of_good, undefined=int(self.undefined[row]))
