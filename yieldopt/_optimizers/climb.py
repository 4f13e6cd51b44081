"""A local search within the region, by SLSQP, in coordinates where the top is about round."""

from collections.abc import Callable
from copy import copy
from typing import NamedTuple

import numpy as np

from yieldopt._engine.region import Region
from yieldopt._optimizers.slsqp import minimised
from yieldopt._types import Floats

# In whitened units, where a move of 1 costs about half a unit of log odds.
NUDGE = 1e-4
_CLEARANCE = 2e-6  # kept from a constraint, since the solver may overstep by less than this
_FLOOR_SLACK = 2e-5
_PENALTY = 3.0  # height for a unit below a floor
_WAY_BACK, _RECALLED = (1.0, 1 - 1e-5, 0.999, 0.97, 0.7, 0.3, 0.1), 20
_SNAP = 1e-6


class Surface(NamedTuple):
    """Some functions of the settings: `values[function]` and `slopes[free setting, function]`."""

    values: Callable[[Floats], Floats]
    slopes: Callable[[Floats], Floats]


class Frame:
    """Coordinates about `origin` in which the `curvature` of the free settings is the identity."""

    def __init__(self, region: Region, origin: Floats, curvature: Floats) -> None:
        self.region, self.origin = region, origin
        curvature = bounded_curvature(curvature, region.reach(origin))
        self.units = np.diag(curvature) ** -0.5  # of each setting alone
        sizes, axes = np.linalg.eigh(curvature * self.units * self.units[:, None])
        self.axes: Floats = self.units[:, None] * axes / np.sqrt(sizes.clip(1e-12))

    def at(self, origin: Floats) -> "Frame":
        moved = copy(self)
        moved.origin = origin
        return moved

    def point(self, place: Floats) -> Floats:
        return self.region.moved(self.origin, self.move(place))

    def move(self, place: Floats) -> Floats:
        """Of the free settings, whatever their ranges."""
        return self.axes @ place

    def tangents(self, place: Floats) -> Floats:
        """`[free setting, coordinate]`: the slopes of `move`."""
        return self.axes

    def surface(self, function: Callable[[Floats], Floats]) -> Surface:
        """With slopes by differences, from a function that gives a row for each point."""

        def slopes(point: Floats) -> Floats:
            points, nudges = self.region.nudged(point, NUDGE * self.units)
            values = finite(function(points))
            found: Floats = (values[1:] - values[0]) / nudges[:, None]
            return found

        return Surface(lambda point: finite(function(point[None]))[0], slopes)


def finite(values: Floats) -> Floats:
    """With what is not a number as very low."""
    return np.minimum(np.fmax(values, -1e100), 1e100)


def bounded_curvature(curvature: Floats, reach: Floats) -> Floats:
    """Finite and positive definite, with no step beyond the settings' reach."""
    curvature = np.where(np.abs(curvature) < 1e250, curvature, 0.0)
    diagonal = np.einsum("...ii->...i", curvature)
    diagonal += 1e-9 * diagonal + reach**-2.0
    return curvature


def climb(
    frame: Frame,
    height: Surface,
    tolerance: float,
    *,
    floors: Surface | None = None,
    steps: int = 60,
) -> Floats:
    """The permitted point that maximises the least of `height`, with no `floors` negative."""
    region, size = frame.region, len(frame.units)
    start = height.values(frame.origin)
    several = len(start) > 1  # then the last coordinate is a level that all must reach
    first: Floats = height.slopes(frame.origin).T @ frame.axes
    # SLSQP's own test at its first step, without the cost of setting it up.
    is_flat = not several and floors is None and first[0] @ first[0] < tolerance
    if is_flat and region.permits(point := _snapped(frame, frame.origin)):
        return point
    walls, wall_slopes = _walls(frame, floors)

    def slopes(x: Floats) -> Floats:
        place = x[:size]
        return height.slopes(frame.point(place)).T @ frame.tangents(place) if x.any() else first

    def gains(x: Floats) -> Floats:
        found: Floats = (height.values(frame.point(x[:size])) if x.any() else start) - start.min()
        return found

    # SLSQP has one tolerance for gains and for constraints, so these are scaled to suit it.
    strict = max(2 * tolerance / _CLEARANCE, 1.0)
    rules = [
        {
            "type": "ineq",
            "fun": lambda x: strict * walls(x[:size]),
            "jac": lambda x: strict * _widened(wall_slopes(x[:size]), 0.0, several),
        }
    ]
    if several:
        above = {"fun": lambda x: gains(x) - x[-1], "jac": lambda x: _widened(slopes(x), -1, True)}
        rules.append({"type": "ineq", **above})
    path, is_solved = minimised(
        lambda x: -(x[-1] if several else gains(x)[0]),
        lambda x: -(np.eye(size + 1)[-1] if several else slopes(x)[0]),
        np.zeros(size + several),
        rules,
        tolerance,
        steps,
    )
    last = np.nan_to_num(path[-1][:size])
    if is_solved and region.permits(point := _snapped(frame, frame.point(last))):
        return point

    def merit(point: Floats) -> float:
        short = 0.0 if floors is None else min(floors.values(point).min(), 0.0)
        return float(height.values(point).min() + _PENALTY * short)

    # The solver gave up, or ended just outside: the best of its path, or of the way back.
    places = [*(back * last for back in _WAY_BACK), *(x[:size] for x in path[-_RECALLED:])]
    points = [_snapped(frame, frame.point(np.nan_to_num(place))) for place in places]
    return max([frame.origin, *filter(region.permits, points)], key=merit)


def _widened(slopes: Floats, last: float, several: bool) -> Floats:
    return np.column_stack([slopes, np.full(len(slopes), last)]) if several else slopes


def _snapped(frame: Frame, point: Floats) -> Floats:
    region, near = frame.region, np.zeros(len(point))
    near[region.free] = _SNAP * frame.units
    point = np.where(point - region.low < near, region.low, point)
    return np.where(region.high - point < near, region.high, point)


def _walls(
    frame: Frame, floors: Surface | None
) -> tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]:
    """The ranges, constraints and floors as values that may not be negative, and their slopes."""
    region, free = frame.region, frame.region.free
    lengths = np.tile(np.linalg.norm(frame.axes, axis=1), 2)
    room = np.append((frame.origin - region.low)[free], (region.high - frame.origin)[free])
    curved = [] if floors is None else [(floors, np.full(1, _CLEARANCE / _FLOOR_SLACK), 0.0)]
    if not region.is_box:
        rules = frame.surface(region.margins)
        steepness = np.linalg.norm(frame.axes.T @ rules.slopes(frame.origin), axis=0)
        steepness = np.maximum(steepness, 1e-3 * abs(rules.values(frame.origin)))
        curved.append((rules, 1 / np.where(steepness > 0, steepness, 1e-9), _CLEARANCE))

    def values(place: Floats) -> Floats:
        move = frame.move(place)
        others = (w.values(region.moved(frame.origin, move)) * s - gap for w, s, gap in curved)
        return np.concatenate([(room + np.append(move, -move)) / lengths, *others])

    def slopes(place: Floats) -> Floats:
        tangents = frame.tangents(place)
        others = ((w.slopes(frame.point(place)) * s).T @ tangents for w, s, _ in curved)
        return np.vstack([np.vstack([tangents, -tangents]) / lengths[:, None], *others])

    return values, slopes
