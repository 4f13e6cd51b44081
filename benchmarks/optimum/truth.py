"""Marks the settings that a search returns, without yieldopt."""

from collections.abc import Callable
from functools import cache

import cases
import integrals
import numpy as np
import slivers
from cases import Settings
from integrals import Shares, Truth
from reading import ranges, slacks

_ROUNDING = 1e-9  # by which a bound or a constraint may be passed, relatively

_SPECIAL = {
    "hypercube_16": integrals.independent_bands,
    "hypersphere_16": integrals.in_ball,
    "intervals_100": integrals.independent_bands,
    "low_yield_tail": slivers.far_wedge,
    "low_yield_tight": slivers.tight_limits,
    "six_sigma": integrals.independent_bands,
    "stacks_12": integrals.coupled_bands,
    "stacks_100": integrals.independent_bands,
}

_spec = cache(cases.spec)


def integral(name: str) -> Callable[[cases.Spec], Truth]:
    if "pattern" in _spec(name):
        return integrals.hole_pattern
    return _SPECIAL.get(name, integrals.along_rays)


@cache
def _truth(name: str) -> Truth:
    return integral(name)(_spec(name))


def true_yield(name: str, settings: Settings) -> Shares:
    """The yield and the failure probability."""
    return _truth(name)(dict(settings))


@cache
def best_yield(name: str) -> Shares:
    """By the same rule as any other settings, so that the rule's error cancels."""
    return true_yield(name, cases.best_settings(name))


def permitted(name: str, settings: Settings) -> bool:
    spec = _spec(name)
    return all(slack >= -_ROUNDING for slack in slacks(spec, dict(settings))) and all(
        low - _ROUNDING * (high - low) <= settings[setting] <= high + _ROUNDING * (high - low)
        for setting, (_, low, high) in ranges(spec).items()
    )


def margin(name: str, settings: Settings) -> float:
    """For linear requirements: the least gap from a mean to its limit, over the root sum of
    squares of the tolerances."""
    low, weights, high = integrals.linear_bands(_spec(name))
    mean, std = integrals.moments(_spec(name), dict(settings))
    gaps = np.minimum(weights @ mean - low, high - weights @ mean)
    return float(np.min(gaps / np.linalg.norm(6 * weights * std, axis=1)))


def mark(name: str, settings: Settings) -> tuple[bool, float]:
    """Whether the optimum is reached, and the share of the best yield that is lost."""
    if not permitted(name, settings):
        return False, 1.0
    (found, failure), (best, least_failure) = true_yield(name, settings), best_yield(name)
    close = found >= 0.999 * best and failure <= 1.05 * least_failure
    if least_failure == 0:
        close = close and margin(name, settings) >= 0.95 * margin(name, cases.best_settings(name))
    return close, 1 - found / best


def reached(name: str, settings: Settings) -> bool:
    return mark(name, settings)[0]
