"""A quantity's mean, scatter and quantiles, and the capability indices that follow."""

import math
from dataclasses import replace

import numpy as np

from yieldopt._explain.lines import Line
from yieldopt._explain.marginals import Marginals
from yieldopt._results import Spread
from yieldopt._types import Floats

_TAIL = 0.00135
_FOR_QUANTILES = 4000  # parts, of which five lie in each tail
_FOR_MOMENTS = 100
_SKEWED = 0.15  # which moves a tail's quantile by a fifth of a standard deviation
_LONG_TAILED = 0.3  # the excess kurtosis that does as much
_UNSETTLED = 0.06  # the relative variance of the variance when a few parts carry it
_CANCELLED = 1e-14  # of the variance that a sum would have without correlation


def with_sample(spread: Spread, values: Floats) -> tuple[Spread, bool]:
    """Adds the figures of the parts for which it is a number, and tells if a tail is long."""
    values = np.sort(values[~np.isnan(values)])
    count = len(values)
    if count < _FOR_MOMENTS:
        return spread, False
    middle = float(values[count // 2])
    if count >= _FOR_QUANTILES:
        places = np.array([_TAIL, 0.5, 1 - _TAIL]) * (count + 1 / 3) - 2 / 3  # median-unbiased
        low, median, high = np.interp(places, np.arange(count), values).tolist()
        spread = replace(spread, quantiles=(low, median, high))
    mean = middle + float((values - middle).mean())
    std = float((values - mean).std(ddof=1))
    if std <= 4e-16 * abs(mean):
        return replace(spread, mean=mean, std=0.0), False
    scores = (values - mean) / std
    squares = scores * scores
    skewness, kurtosis = float(squares @ scores) / count, float(squares @ squares) / count
    if not kurtosis / count < _UNSETTLED:
        return spread, True
    noise = 4 * math.sqrt(6 / count)
    is_long = abs(skewness) > max(_SKEWED, noise) or kurtosis - 3 > max(_LONG_TAILED, 2 * noise)
    return replace(spread, mean=mean, std=std), is_long


def with_line(spread: Spread, line: Line, own: Marginals, correlation: Floats | None) -> Spread:
    """Puts exact figures in place of simulated ones, where there are any."""
    steps = line.slopes * own.stds[line.variables]
    if len(steps) == 1:
        ends = line.offset + line.slopes[0] * own.quantiles[line.variables[0]]
        low, median, high = sorted(ends.tolist())
        spread = replace(spread, quantiles=(low, median, high))
    if not np.isfinite(steps).all():
        return replace(spread, mean=None, std=None)
    mean, variance = line.at(own.centres), float(steps @ steps)
    if correlation is not None:
        if not line.is_normal:
            return replace(spread, mean=mean)
        joint = float(steps @ correlation @ steps)
        variance = joint if joint > _CANCELLED * variance else 0.0
    std = math.sqrt(variance)
    quantiles = (mean - 3 * std, mean, mean + 3 * std) if line.is_normal else spread.quantiles
    return replace(spread, mean=mean, std=std, quantiles=quantiles)


def with_indices(spread: Spread, by_quantiles: bool) -> Spread:
    lower, upper = spread.lower, spread.upper
    if by_quantiles or spread.mean is None or spread.std is None:
        # Parts heaped on a limit would give an index of 1, whether they all pass or all fail.
        if spread.quantiles is None or {lower, upper} & set(spread.quantiles):
            return spread
        (low, centre, high), method = spread.quantiles, "quantiles"
        below, above = centre - low, high - centre
    else:
        centre, below, above, method = spread.mean, 3 * spread.std, 3 * spread.std, "normal"
    sides = [(-1, lower, below), (1, upper, above)]
    rooms = [(sign * (end - centre), reach) for sign, end, reach in sides if end is not None]
    if not rooms or not 0 < below + above < math.inf:
        return spread
    # A side without scatter has room without end, or none.
    cpk = min(room / reach if reach else math.copysign(math.inf, room) for room, reach in rooms)
    cp = None if lower is None or upper is None else (upper - lower) / (below + above)
    return replace(spread, cp=cp, cpk=cpk if math.isfinite(cpk) else None, capability_method=method)
