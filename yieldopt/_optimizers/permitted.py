"""Finds settings that meet the constraints, when the start does not."""

import numpy as np

from yieldopt._engine.quiet import ignoring_warnings
from yieldopt._engine.region import Region
from yieldopt._engine.streams import Stream
from yieldopt._errors import InfeasibleError
from yieldopt._optimizers.choices import best_choices, combination_count
from yieldopt._optimizers.climb import finite
from yieldopt._optimizers.ridges import Ridge
from yieldopt._types import Floats

_SCATTERED = 2048
_DESCENTS = 12
_STEP = 1e-6
_LANDINGS, _SLOPES = 8, 1 << 16  # batches of random points, and the size of each one's slopes
_COMBINATIONS, _LAST_RESORT = 1e5, 2e6  # judged from each origin, and once all have failed


def permitted_start(region: Region, start: Floats, stream: Stream) -> Floats:
    """The start if it is permitted, or else a permitted point, found from near it if possible."""
    start = start.clip(region.low, region.high)
    if region.permits(start):
        return start
    nearest = start
    if len(region.free):
        spread = stream.uniform(len(start), _SCATTERED).T
        scattered = region.low + spread * (region.high - region.low)
        margins = region.margins(scattered)
        stds = np.where(np.isfinite(margins), margins, 0.0).std(axis=0)
        scale = np.where(stds > 0, stds, 1.0)
        worst = np.nan_to_num(margins / scale, nan=-np.inf).min(axis=1)
        promising = scattered[np.argsort(-worst, kind="stable")[:_DESCENTS]]
        for origin in (start, *promising):
            for point in (origin, nearest := _deepen(region, origin, scale)):
                if region.permits(point) and not region.choices:
                    return point
                if region.permits(point) and (chosen := _chosen(region, point, scale)) is not None:
                    return chosen
        if region.choices and (chosen := _far_off(region, nearest, scale, stream)) is not None:
            return chosen
    broken = region.broken_constraints(nearest) or region.broken_constraints(start)
    raise InfeasibleError(
        "constraints: found no settings within the ranges that meet them all"
        + (f"; the nearest still break {', '.join(map(repr, broken))}" if broken else "")
    )


def _chosen(
    region: Region, between: Floats, scale: Floats, most: float = _COMBINATIONS
) -> Floats | None:
    """A permitted point on the choices, from one between them."""

    def shortfall(points: Floats) -> Floats:
        found: Floats = np.minimum(finite(region.margins(points)) / scale, 0).sum(axis=1)
        return -found

    for point in best_choices(region, between[None], shortfall, most, constrained=False)[0][:8]:
        if region.permits(point):
            return np.asarray(point)
        if region.permits(deeper := _deepen(region.settled(point), point, scale)):
            return deeper
    return None


def _far_off(region: Region, nearest: Floats, scale: Floats, stream: Stream) -> Floats | None:
    """Narrow constraints may pass through a few combinations only, and leave no room between."""
    if combination_count(region) <= _LAST_RESORT:
        if (chosen := _chosen(region, nearest, scale, _LAST_RESORT)) is not None:
            return chosen
        if not len(region.settled(nearest).free):
            return None
    with np.errstate(all="ignore"):
        ridge, size = Ridge(region, nearest), len(nearest)
        listed, following = np.array(list(region.choices)), region.settled(nearest).free
        listed = listed[np.argsort(-ridge.coarseness[listed], kind="stable")]
        count = max(_SLOPES // (size * max(size, len(scale))), 1)
        for turn in range(_LANDINGS):
            points = ridge.points(stream.child(turn).uniform(size, count).T)
            points = ridge.landed(points, listed, following)
            for point in filter(region.permits, points[region.admits(points)]):
                return np.asarray(point)
    return None


def _deepen(region: Region, origin: Floats, scale: Floats) -> Floats:
    """Raises the least of the scaled margins, until it is clear of zero."""
    from scipy.optimize import minimize

    width = region.high - region.low
    size = len(width)

    def margins(places: Floats) -> Floats:
        return np.nan_to_num(region.margins(origin + places * width) / scale, nan=-1e3).clip(
            -1e9, 1e9
        )

    def slopes(x: Floats) -> Floats:
        steps = _STEP * np.eye(size)
        change = (margins(x[:size] + steps) - margins(x[:size] - steps)) / (2 * _STEP)
        return np.column_stack([change.T, np.full(len(scale), -1.0)])

    room = (
        np.column_stack([region.low - origin, region.high - origin])
        / np.where(width, width, 1)[:, None]
    )
    with ignoring_warnings():  # older SciPy warns when its own rounding crosses a bound
        found = minimize(
            lambda x: -x[size],
            np.append(np.zeros(size), min(margins(np.zeros((1, size))).min(), 0)),
            jac=lambda x: -np.eye(size + 1)[size],
            method="SLSQP",
            bounds=[*room.tolist(), (None, 1e-3)],
            constraints={
                "type": "ineq",
                "fun": lambda x: margins(x[None, :size])[0] - x[size],
                "jac": slopes,
            },
            options={"ftol": 1e-14, "maxiter": 200},
        )
    point: Floats = (origin + np.nan_to_num(found.x[:size]) * width).clip(region.low, region.high)
    return point
