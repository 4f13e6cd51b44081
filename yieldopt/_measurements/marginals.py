"""The distribution of one characteristic, with the sample's own mean and standard deviation."""

import math
import re
from typing import Any, NamedTuple

import numpy as np

from yieldopt._measurements.table import Characteristic
from yieldopt._types import Floats

_MAGNITUDE = re.compile(
    r"flatness|straightness|roundness|circularity|cylindricity|run ?out|roughness"
    r"|(?<!com)(?<!de)position(?!ing)"
    r"|parallelism|perpendicularity|squareness|angularity|concentricity|coaxiality|symmetry"
    r"|eccentricity|ovality|waviness|[iu][mn]balance|profile|\b(?:r[aqtz]|rmax|tir)\b"
    r"|ebenheit|geradheit|rundheit|zylinderform|zylindrizit|(?:rund|plan|gesamt)lauf|parallelit"
    r"|rechtwinkligkeit|konzentrizit|koaxialit|symmetrie|exzentrizit|ovalit|rauh?heit|rauh?tiefe"
    r"|rauh?igkeit|welligkeit|unwucht|linienform|fl(?:ä|ae)chenform"
)
_COORDINATE = re.compile(r"\b[xyz]\b")
_NEAR_ZERO = 4.0  # standard deviations
_SYMMETRIC_SHAPE = 3.6  # beyond it a Weibull's upper tail is thinner than a normal's


class Moments(NamedTuple):
    parts: int
    mean: float
    std: float
    least: float


def moments(characteristic: Characteristic) -> Moments:
    values = characteristic.values[~np.isnan(characteristic.values)]
    if not len(values):
        return Moments(0, math.nan, math.nan, math.nan)
    least = float(values.min())
    if least == values.max():  # rounding must not give a constant a scatter
        return Moments(len(values), least, 0.0, least)
    return Moments(len(values), float(values.mean()), float(values.std(ddof=1)), least)


def is_magnitude(name: str, characteristic: Characteristic) -> bool:
    """Whether it cannot be negative, as flatness cannot."""
    if not _is_declared(name, characteristic) and not _has_natural_limits(characteristic):
        return False
    _, mean, std, least = moments(characteristic)
    return least >= 0 and (_is_declared(name, characteristic) or mean < _NEAR_ZERO * std)


def is_guessed_magnitude(name: str, characteristic: Characteristic) -> bool:
    """Whether only its limits and values say so."""
    return not _is_declared(name, characteristic) and is_magnitude(name, characteristic)


def _is_declared(name: str, column: Characteristic) -> bool:
    words = re.sub(r"[\W\d_]+", " ", name.casefold())
    is_named = bool(_MAGNITUDE.search(words)) and not column.lower
    is_coordinate = "position" in words and bool(column.nominal or _COORDINATE.search(words))
    return column.is_magnitude or (is_named and not is_coordinate)


def _has_natural_limits(column: Characteristic) -> bool:
    is_upper_only = column.lower is None and column.upper is not None and column.upper > 0
    return (is_upper_only or column.lower == 0) and not column.nominal


def variable(name: str, characteristic: Characteristic, *, moves: bool = False) -> dict[str, Any]:
    """Its entry under `[variables]`. One whose mean `moves` needs a law with a mean to set."""
    entry = normal_variable(characteristic)
    if not entry["std"] or not is_magnitude(name, characteristic):
        return entry
    shape = _weibull_shape(entry["std"] / entry["mean"])
    if moves or shape is None:
        return {"distribution": "gamma", **entry}
    scale = entry["mean"] / math.gamma(1 + 1 / shape)
    return {"distribution": "weibull", "shape": shape, "scale": scale, "parts": entry["parts"]}


def normal_variable(characteristic: Characteristic) -> dict[str, Any]:
    parts, mean, std, _ = moments(characteristic)
    return {"mean": mean, "std": std, "parts": parts}


def scores(values: Floats, entry: dict[str, Any]) -> Floats:
    """The values' normal scores, but for location and scale.

    A power makes either law very nearly normal, and unlike the exact score is finite at 0.
    """
    if "distribution" not in entry:
        return values
    powers: Floats = values ** (entry["shape"] / _SYMMETRIC_SHAPE if "shape" in entry else 1 / 3)
    return powers


def _weibull_shape(variation: float) -> float | None:
    from scipy.optimize import brentq

    def excess(shape: float) -> float:
        return (
            math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape) - math.log1p(variation**2)
        )

    if excess(_SYMMETRIC_SHAPE) > 0:
        return None
    return float(brentq(excess, 0.02, _SYMMETRIC_SHAPE))
