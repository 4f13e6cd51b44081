"""Tests one characteristic's values for outliers, drift and a shape that is not normal.

A symptom must be both beyond chance and large enough to matter, since with enough parts every real
process fails every test.
"""

from dataclasses import dataclass, field

import numpy as np

from yieldopt._measurements.table import Characteristic
from yieldopt._types import Floats

FEWEST = 5  # values; fewer show nothing
_WIDENING = 1.05  # of the standard deviation, by outliers that matter
_TREND = 0.1  # the share of the variance that a trend explains: about one deviation over the run
_WANDER = 0.3  # the correlation between one part and the next
_SHAPIRO_W = 0.975  # a uniform law has 0.955; a gamma law with a skewness of 0.6 has 0.98
_SHAPIRO_MOST = 5000  # values, beyond which its p-value is not known
_BEYOND_ANY_TAIL = 20  # standard deviations


@dataclass(frozen=True)
class Symptoms:
    outliers: dict[int, float] = field(default_factory=dict)  # row to standard deviations out
    trend: float = 0.0  # the change in the mean from the first part to the last
    wanders: bool = False
    shape: str = ""  # how it differs from a normal law


def symptoms(item: Characteristic, is_magnitude: bool, chance: float) -> Symptoms:
    """`chance` is that of a false alarm from each test, on normal values."""
    rows = np.flatnonzero(np.isfinite(item.values))
    values = item.values[rows]
    if len(rows) < FEWEST or values.min() == values.max():
        return Symptoms()
    step = _resolution(values, item)
    # Undoing the gauge's rounding at random keeps ties from passing for a pattern.
    smooth = values + step * (np.random.default_rng(0).random(len(rows)) - 0.5)
    if is_magnitude:
        smooth = np.sqrt(np.abs(smooth))  # which shortens its naturally long tail
    smooth = (smooth - np.median(smooth)) / np.ptp(smooth)

    far = _outliers(smooth, chance)
    usual, bulk, run = np.delete(values, far), np.delete(smooth, far), np.delete(rows, far)
    if usual.min() == usual.max() and not step:
        trend, wanders, shape = 0.0, False, ""
    else:
        trend = _rise(run, usual) if _has_trend(run, bulk, chance) else 0.0
        wanders = not trend and _wanders(bulk, chance)
        is_judged = not (is_magnitude or trend or wanders) and step < usual.std()
        shape = _shape(bulk, chance) if is_judged else ""

    distances = (values[far] - usual.mean()) / max(usual.std(ddof=1), step / 2, 1e-300)
    is_named = np.abs(distances) > (_BEYOND_ANY_TAIL if shape else 0)
    if is_magnitude:
        is_named &= distances > 0
    if values.std() < _WIDENING * usual.std():
        is_named &= _is_rejected(values[far], item)
    outliers = dict(zip(rows[far][is_named].tolist(), distances[is_named].tolist(), strict=True))
    return Symptoms(outliers, trend, wanders, shape)


def _resolution(values: Floats, item: Characteristic) -> float:
    """The gauge's step, or 0 if no two values tie."""
    gaps = np.diff(np.sort(values))
    if gaps.all():
        return 0.0
    step = float(gaps[gaps > 0].min())
    if item.lower is not None and item.upper is not None and item.upper > item.lower:
        return min(step, item.upper - item.lower)  # a wider gap is no gauge's step
    return step


def _is_rejected(values: Floats, item: Characteristic) -> np.ndarray:
    lower = -np.inf if item.lower is None else item.lower
    upper = np.inf if item.upper is None else item.upper
    return (values < lower) | (values > upper)


def _outliers(centred: Floats, chance: float) -> np.ndarray:
    """The outliers' places, by Rosner's many-outlier test, so that one cannot mask another."""
    from scipy.special import stdtr

    count = len(centred)
    most = min(count // 5, max(10, count // 100))
    order = np.argpartition(np.abs(centred), count - most)
    inner, suspects = centred[order[:-most]], order[-most:]
    suspects = suspects[np.argsort(np.abs(centred[suspects]))]
    outer = centred[suspects]
    # Each suspect is compared with all the values that lie nearer the median.
    nearer = len(inner) + np.arange(most)
    means = np.cumsum([inner.sum(), *outer[:-1]]) / nearer
    squares = np.cumsum([np.square(inner).sum(), *outer[:-1] ** 2])
    variances = np.maximum((squares - nearer * means**2) / (nearer - 1), 1e-300)
    scores = np.abs(outer - means) / np.sqrt(variances * (1 + 1 / nearer))
    is_far = 2 * (nearer + 1) * stdtr(nearer - 1, -scores) < chance
    return suspects[np.argmax(is_far) :] if is_far.any() else suspects[:0]


def _rise(rows: np.ndarray, values: Floats) -> float:
    times = rows - rows.mean()
    return float(np.sum(times * (values - values.mean())) / np.sum(times**2) * np.ptp(rows))


def _has_trend(rows: np.ndarray, values: Floats, chance: float) -> bool:
    from scipy.special import betainc

    explained = min((_rise(rows, values) / np.ptp(rows)) ** 2 * rows.var() / values.var(), 1.0)
    return bool(explained > _TREND and betainc(len(rows) / 2 - 1, 0.5, 1 - explained) < chance)


def _wanders(values: Floats, chance: float) -> bool:
    """Von Neumann's test: whether neighbours in the run are more alike than other parts."""
    from scipy.special import ndtr

    count = len(values)
    likeness = 1 - np.square(np.diff(values)).sum() / (2 * count * values.var())
    score = likeness * np.sqrt((count**2 - 1) / (count - 2))
    return bool(likeness > _WANDER and ndtr(-score) < chance)


def _is_normal(ordered: Floats, chance: float) -> bool:
    from scipy.special import ndtri

    count = len(ordered)
    straightness = np.corrcoef(ordered, ndtri((np.arange(count) + 0.625) / (count + 0.25)))[0, 1]
    if 1 - straightness**2 < max(0.015, 2 / count):
        return True  # far from failing, and scipy.stats is slow to import

    from scipy.stats import shapiro

    statistic, p_value = shapiro(ordered)
    return bool(statistic > _SHAPIRO_W or p_value > chance)


def _shape(values: Floats, chance: float) -> str:
    scores = np.sort(values - values.mean()) / values.std()
    if len(scores) > _SHAPIRO_MOST:
        scores = scores[
            ((np.arange(_SHAPIRO_MOST) + 0.5) * len(scores) / _SHAPIRO_MOST).astype(int)
        ]
    if _is_normal(scores, chance):
        return ""
    skewness, kurtosis = np.mean(scores**3), np.mean(scores**4)
    if kurtosis < 2.2 + skewness**2 / 2:
        return "flat or in two groups"
    if abs(skewness) > 0.5:
        return f"a long {'upper' if skewness > 0 else 'lower'} tail"
    return "long tails" if kurtosis > 3 else "flat or in two groups"
