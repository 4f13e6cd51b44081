"""Yields by closed form and quadrature. Each function takes a problem and returns the map from its
settings to (yield, failure probability). Both are summed directly, so either may be tiny."""

import math
from collections.abc import Callable
from functools import cache
from typing import TypeAlias

import numpy as np
from cases import Settings, Spec
from reading import correlation_factor, inspector, parameters, value
from scipy import special, stats

Shares: TypeAlias = tuple[float, float]
Truth: TypeAlias = Callable[[Settings], Shares]


@cache
def _directions(dimension: int, count: int) -> np.ndarray:
    """Unit columns spread evenly over the sphere; the same ones at every call."""
    steps = (np.arange(count) + 0.5) / count
    if dimension == 2:
        return np.array([np.cos(2 * np.pi * steps), np.sin(2 * np.pi * steps)])
    if dimension == 3:  # a Fibonacci lattice
        height, turn = 2 * steps - 1, np.pi * (1 + math.sqrt(5)) * np.arange(count)
        ring = np.sqrt(1 - height**2)
        return np.array([ring * np.cos(turn), ring * np.sin(turn), height])
    half = stats.norm.ppf(stats.qmc.Sobol(dimension, seed=1).random(count // 2)).T
    return np.hstack([half, -half]) / np.tile(np.linalg.norm(half, axis=0), 2)


def _beyond(radius: np.ndarray, dimension: int) -> np.ndarray:
    return special.chdtrc(dimension, radius**2)


def _independent(failures: np.ndarray) -> Shares:
    with np.errstate(divide="ignore"):
        log_yield = np.log1p(-np.clip(failures, 0, 1)).sum()
    return math.exp(log_yield), -math.expm1(log_yield)


def along_rays(spec: Spec) -> Truth:
    """For any problem of a few variables. On each ray from the origin of the normal scores,
    bisection finds where parts turn good or bad, and the chi distribution weighs the stretches."""
    dimension = len(spec["variables"])
    rays = _directions(dimension, {2: 2**12, 3: 2**13}.get(dimension, 2**15))
    # Closer together near the origin, where a small region can still hold many parts.
    radii = 8.5 * np.linspace(0, 1, {2: 100, 3: 45}.get(dimension, 26)) ** 1.7

    def truth(settings: Settings) -> Shares:
        is_good = inspector(spec, settings)
        good = np.array([is_good(radius * rays) for radius in radii])
        step, ray = np.nonzero(good[1:] != good[:-1])
        inner, outer, was_good, crossing = (
            radii[step],
            radii[step + 1],
            good[step, ray],
            rays[:, ray],
        )
        for _ in range(18):
            middle = (inner + outer) / 2
            same = is_good(middle * crossing) == was_good
            inner, outer = np.where(same, middle, inner), np.where(same, outer, middle)
        lost = np.where(was_good, 1, -1) @ _beyond((inner + outer) / 2, dimension) / rays.shape[1]
        at_origin = float(good[0, 0])
        return float(at_origin - lost), float(1 - at_origin + lost)

    return truth


def linear_bands(spec: Spec) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Requirements of the form `low <= weights @ variables <= high`, as those three arrays."""
    units = dict(zip(spec["variables"], np.eye(len(spec["variables"])), strict=True))
    bands = [formula.split(" <= ") for formula in spec["requirements"].values()]
    low, weights, high = (
        np.array([value(f, units) for f in fs]) for fs in zip(*bands, strict=True)
    )
    return low, weights, high


def moments(spec: Spec, settings: Settings) -> tuple[np.ndarray, np.ndarray]:
    found = [parameters(name, entry, settings) for name, entry in spec["variables"].items()]
    return np.array([p["mean"] for p in found]), np.array([p["std"] for p in found])


def independent_bands(spec: Spec) -> Truth:
    """For linear requirements that are uncorrelated, on independent normal variables."""
    low, weights, high = linear_bands(spec)

    def truth(settings: Settings) -> Shares:
        mean, std = moments(spec, settings)
        middle, spread = weights @ mean, np.linalg.norm(weights * std, axis=1)
        tails = special.ndtr([(low - middle) / spread, (middle - high) / spread])
        return _independent(tails.sum(axis=0))

    return truth


def coupled_bands(spec: Spec) -> Truth:
    """For any linear requirements on normal variables: rays, with crossings in closed form."""
    low, weights, high = linear_bands(spec)
    dimension, factor = len(spec["variables"]), correlation_factor(spec)
    rays = _directions(dimension, 2**18)

    def truth(settings: Settings) -> Shares:
        mean, std = moments(spec, settings)
        enter, leave = np.zeros(rays.shape[1]), np.full(rays.shape[1], np.inf)
        for row, below, above in zip(weights, low, high, strict=True):
            slope = (row * std) @ factor @ rays
            first, second = (below - row @ mean) / slope, (above - row @ mean) / slope
            enter = np.maximum(enter, np.minimum(first, second))
            leave = np.minimum(leave, np.maximum(first, second))
        share = np.mean(_beyond(enter, dimension) - _beyond(np.maximum(enter, leave), dimension))
        return float(share), float(1 - share)

    return truth


def in_ball(spec: Spec) -> Truth:
    """For `sum of squares <= limit` on normal variables of unit scatter."""
    (formula,) = spec["requirements"].values()
    limit = float(formula.split("<=")[1])

    def truth(settings: Settings) -> Shares:
        mean, _ = moments(spec, settings)
        share = float(special.chndtr(limit, len(mean), mean @ mean))
        return share, 1 - share

    return truth


def hole_errors(pattern: Spec, settings: Settings) -> np.ndarray:
    """How far each hole's mean lies from its target after the move, as x + iy."""
    pivot = complex(*pattern.get("pivot", (0, 0)))
    turn = np.exp(1j * math.radians(settings["rotation"]))
    shift = pivot + complex(settings["dx"], settings["dy"])
    return np.array(
        [
            (complex(*hole["mean"]) - pivot) * turn + shift - complex(*hole["target"])
            for hole in pattern["holes"].values()
        ]
    )


def hole_covariance(hole: Spec) -> np.ndarray:
    return np.array(hole.get("covariance") or np.diag(np.broadcast_to(hole["std"], 2) ** 2))


def _hole_yield(hole: Spec, error: complex) -> float:
    """Quadrature over the diameter and across the zone; each chord is in closed form."""
    zones, weights = np.array([hole["position"]]), np.ones(1)
    if "size" in hole:
        (small, large), law = hole["size"], hole["diameter"]
        nodes, weights = special.roots_legendre(48)
        sizes = small + (large - small) * (nodes + 1) / 2
        weights = weights * (large - small) / 2 * stats.norm.pdf(sizes, law["mean"], law["std"])
        zones = zones + {"MMC": sizes - small, "LMC": large - sizes}[hole["modifier"]]
    variances, axes = np.linalg.eigh(hole_covariance(hole))
    (u, v), (std_u, std_v) = np.array([error.real, error.imag]) @ axes, np.sqrt(variances)
    angles = np.pi * (np.arange(256) + 0.5) / 256
    across, chord = np.outer(zones / 2, np.cos(angles)), np.outer(zones / 2, np.sin(angles))
    inside = special.ndtr((chord - v) / std_v) - special.ndtr((-chord - v) / std_v)
    return np.pi * weights @ np.mean(stats.norm.pdf(across, u, std_u) * inside * chord, axis=1)


def hole_pattern(spec: Spec) -> Truth:
    pattern = spec["pattern"]

    def truth(settings: Settings) -> Shares:
        yields = map(_hole_yield, pattern["holes"].values(), hole_errors(pattern, settings))
        return _independent(1 - np.array(list(yields)))

    return truth
