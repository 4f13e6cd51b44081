"""Rising maps of an output, under which it may be a simpler function of the inputs."""

import math
from typing import NamedTuple

import numpy as np

from yieldopt._types import Floats

_DECIBEL = math.log(10) / 10
_POWERS = (0.0, 0.5, -1.0, 2.0, -2.0)
_STEEPEST = 25.0  # in the exponent, over all the values


class Warp(NamedTuple):
    """`expm1(rate * (u - middle)) / rate`, where `u` is the output or its logarithm."""

    is_logged: bool = False
    rate: float = 0.0
    middle: float = 0.0
    floor: float = 0.0  # of the exponential, below which the inverse goes on straight

    def forward(self, values: Floats) -> Floats:
        u: Floats = (np.log(values) if self.is_logged else values) - self.middle
        return np.expm1(self.rate * u) / self.rate if self.rate else u

    def back(self, warped: Floats) -> Floats:
        """Finite and rising for any argument, since a fit may overshoot."""
        if self.rate:
            grown = 1 + self.rate * warped
            held = np.maximum(grown, self.floor)
            warped = (np.log(held) + (grown - held) / self.floor) / self.rate
        u = warped + self.middle
        return np.exp(u.clip(-300, 300)) if self.is_logged else u


def warps_for(values: Floats) -> list[Warp]:
    """The plain one first; then powers of a positive output, and decibels as power or gain."""
    found = [Warp(middle=float(np.median(values)))]
    kinds = [(False, _DECIBEL), (False, -_DECIBEL)]
    kinds += [(True, power) for power in _POWERS if values.min() > 0]
    for is_logged, rate in kinds:
        u = np.log(values) if is_logged else values
        middle = float(np.median(u))
        if abs(rate) * np.ptp(u) < _STEEPEST:
            found.append(Warp(is_logged, rate, middle, math.exp((rate * (u - middle)).min()) / 3))
    return found
