"""A linear trend plus multiquadrics, with each output's warp and smoothing cross-validated.

One eigendecomposition gives the leave-one-out errors of every output, warp and smoothing,
where SciPy's `RBFInterpolator` would need a fit for each call left out.
"""

from typing import NamedTuple

import numpy as np

from yieldopt._optimizers.surrogate.fit.warps import Warp, warps_for
from yieldopt._types import Floats

_SMOOTHINGS = 10.0 ** np.arange(2, -11.5, -1)  # relative to the largest eigenvalue
_SIMPLER = 0.9  # what a warp must cut the error to, since one of many will win by luck
_IN_CACHE = 1 << 15  # numbers


class Metric(NamedTuple):
    """Takes inputs to places, between which distances mean something."""

    softness: Floats  # where positive, the input is taken by its logarithm from about here up
    middle: Floats
    axes: Floats  # [input, coordinate]

    def logged(self, inputs: Floats) -> Floats:
        if (which := self.softness > 0).any():
            inputs = inputs.copy()
            inputs[:, which] = np.arcsinh(inputs[:, which] / self.softness[which])
        return inputs

    def places(self, inputs: Floats) -> Floats:
        return (self.logged(inputs) - self.middle) @ self.axes


class Calls(NamedTuple):
    inputs: Floats  # [call, input]
    outputs: Floats  # [call, output]
    weights: Floats  # up to 1: how closely each is to be followed

    def of(self, columns: list[int]) -> "Calls":
        return self._replace(outputs=self.outputs[:, columns])

    def first(self, count: int) -> "Calls":
        return Calls(*(rows[:count] for rows in self))


class Radial:
    """`errors` are each output's mean leave-one-out error. With no `width`, only the trend."""

    def __init__(self, calls: Calls, metric: Metric, width: float | None) -> None:
        self.metric, self.width, self.calls = metric, width, calls
        places, weights = metric.places(calls.inputs), calls.weights[:, None]
        count, size = places.shape
        squares = (places**2).sum(axis=1) + (width or 0) ** 2
        self._centres = np.vstack([-2 * places.T, np.ones(count), squares])
        trend = weights * np.column_stack([np.ones(count), places])
        if count < size + 3:
            trend[:, 1:] = 0.0
        left, sizes, right = np.linalg.svd(trend)
        rank = int((sizes > 1e-9 * sizes[0]).sum())
        # The radial coefficients are orthogonal to the trend, so they lie among the other modes.
        modes, kernel = left[:, rank:], np.zeros((count, count))
        strengths = np.zeros(count - rank)
        if width and count > rank:
            kernel = -weights * self._distances(places) * weights.T
            strengths, turn = np.linalg.eigh(modes.T @ kernel @ modes)
            modes = modes @ turn
        smoothings = _SMOOTHINGS * max(strengths.max(initial=0), 1e-12) if width else np.ones(1)
        gains = 1 / (strengths.clip(0)[:, None] + smoothings)
        # Rippa: a call's leave-one-out error is its coefficient over the inverse's diagonal.
        diagonal = weights * (modes**2 @ gains)
        chosen = [_validated(y, calls.weights, modes, gains, diagonal) for y in calls.outputs.T]
        self.errors = np.array([error for error, _, _ in chosen])
        self._warps = [warp for _, warp, _ in chosen]
        coefficients = np.column_stack([column for _, _, column in chosen])
        warped = [warp.forward(y) for warp, y in zip(self._warps, calls.outputs.T, strict=True)]
        rest = weights * np.column_stack(warped) - kernel @ coefficients
        self._trend = (right[:rank].T / sizes[:rank]) @ (left[:, :rank].T @ rest)
        self._heights = -weights * coefficients

    @property
    def cost(self) -> float:
        """Rough nanoseconds a part."""
        return 30.0 * len(self._warps) + (3.0 * len(self._heights) if self.width else 0)

    def _distances(self, places: Floats) -> Floats:
        squares = np.einsum("ij,ij->i", places, places)
        found: Floats = np.column_stack([places, squares, np.ones(len(places))]) @ self._centres
        return np.sqrt(np.abs(found, out=found), out=found)

    def __call__(self, inputs: Floats) -> Floats:
        places = self.metric.places(inputs)
        warped = self._trend[0] + places @ self._trend[1:]
        step = max(_IN_CACHE // len(self._heights), 64)
        for at in range(0, len(places) if self.width else 0, step):
            warped[at : at + step] += self._distances(places[at : at + step]) @ self._heights
        return np.column_stack([w.back(t) for w, t in zip(self._warps, warped.T, strict=True)])

    def activity(self) -> Floats:
        """The slopes' mean outer product: large along the directions in which outputs change."""
        places = self.metric.places(self.calls.inputs)
        nearness, total = 1 / self._distances(places), np.zeros((places.shape[1],) * 2)
        for heights, trend in zip(self._heights.T, self._trend[1:].T, strict=True):
            slopes = trend + places * (nearness @ heights)[:, None]
            slopes -= nearness @ (heights[:, None] * places)
            slopes *= self.calls.weights[:, None]
            total += slopes.T @ slopes / ((slopes**2).sum() or 1.0)
        return total


def _validated(
    values: Floats, weights: Floats, modes: Floats, gains: Floats, diagonal: Floats
) -> tuple[float, Warp, Floats]:
    """The least error, with the warp and the coefficients that give it."""
    found = []
    for warp in warps_for(values):
        warped = warp.forward(values)
        coefficients = modes @ (gains * (modes.T @ (weights * warped))[:, None])
        unseen = warp.back(warped[:, None] - coefficients / np.maximum(diagonal, 1e-300))
        misses = np.fmin(abs(unseen - values[:, None]), np.ptp(values))
        errors = weights**2 @ misses / (weights @ weights)
        best = int(errors.argmin())
        found.append((float(errors[best]), warp, coefficients[:, best]))
    best_warped = min(found, key=lambda one: one[0])
    return best_warped if best_warped[0] < _SIMPLER * found[0][0] else found[0]
