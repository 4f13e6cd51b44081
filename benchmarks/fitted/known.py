"""Known processes: simulated parts from each, and its true yield by quadrature."""

from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special, stats

Columns = dict[str, np.ndarray]
_UNITS = np.array([0.03, 0.03, 2.0])  # of dx, dy and rotation, for the search


class Known(NamedTuple):
    """`failure` takes the moves of the settings from their starts, and is least at `best`."""

    parts: Callable[[np.random.Generator, int], Columns]
    sections: dict[str, Any]
    adjust: list[str]
    failure: Callable[[np.ndarray], float]
    best: np.ndarray


def _normal_nodes(count: int) -> tuple[np.ndarray, np.ndarray]:
    nodes, weights = special.roots_hermitenorm(count)
    return nodes, weights / weights.sum()


def _holes(targets: np.ndarray, draw: Callable, failure: Callable, means: np.ndarray) -> Known:
    """Places are complex numbers. `failure` takes the moved holes' errors."""

    def parts(rng: np.random.Generator, count: int) -> Columns:
        centres = enumerate((means + draw(rng, count)).T)
        return {f"H{i}_{a}": x for i, z in centres for a, x in (("x", z.real), ("y", z.imag))}

    def at(moves: np.ndarray) -> float:
        return failure(means * np.exp(1j * np.radians(moves[2])) + complex(*moves[:2]) - targets)

    holes = {f"H{i}": {"target": [z.real, z.imag], "position": 0.2} for i, z in enumerate(targets)}
    best = optimize.minimize(lambda x: at(x * _UNITS), np.zeros(3)).x * _UNITS
    return Known(parts, {"pattern": {"holes": holes}}, [], at, best)


def four_holes() -> Known:
    targets, diagonal = np.array([1, 1j, -1, -1j]), np.exp(1j * np.pi / 4)
    along, across = 0.0017**0.5, 0.01
    angles = (np.arange(200) + 0.5) * np.pi / 200
    x, chord = 0.1 * np.cos(angles), 0.1 * np.sin(angles)

    def draw(rng: np.random.Generator, count: int) -> np.ndarray:
        return diagonal * (rng.normal(size=(count, 4, 2)) @ [along, 1j * across])

    def failure(errors: np.ndarray) -> float:
        errors = errors[:, None] / diagonal
        inside = np.diff(stats.norm.cdf([[-chord], [chord]], errors.imag, across), axis=0)[0]
        return 1 - ((inside * stats.norm.pdf(x, errors.real, along)) @ chord * np.pi / 200).prod()

    return _holes(targets, draw, failure, targets + np.array([0.1, 0, 0, 0]))


def shared_move(count: int = 16, own: float = 0.02) -> Known:
    targets = np.exp(2j * np.pi * np.arange(count) / count)
    shared = np.array([np.full(count, 0.015), np.full(count, 0.015j), 0.012j * targets])
    nodes, weights = (np.array(list(product(x, repeat=3))) for x in _normal_nodes(9))

    def draw(rng: np.random.Generator, parts: int) -> np.ndarray:
        alone = rng.normal(0, own, (parts, count, 2)) @ [1, 1j]
        return rng.normal(size=(parts, 3)) @ shared + alone

    def failure(errors: np.ndarray) -> float:
        inside = special.chndtr((0.1 / own) ** 2, 2, abs((errors + nodes @ shared) / own) ** 2)
        return 1 - inside.prod(axis=1) @ weights.prod(axis=1)

    return _holes(targets, draw, failure, targets * np.exp(0.02j) + 0.02 + 0.025 * targets**3)


def _correlated(rng: np.random.Generator, count: int, size: int, correlation: float) -> np.ndarray:
    common, own = rng.normal(size=count), rng.normal(size=(size, count))
    return correlation**0.5 * common + (1 - correlation) ** 0.5 * own


def characteristics(limits: list[float], correlation: float, adjusted: int) -> Known:
    """Each has a standard deviation of 1. The adjusted ones start off centre."""
    names, halves = [f"c{i}" for i in range(len(limits))], np.array(limits)[:, None]
    means = np.where(np.arange(len(limits)) < adjusted, 0.8, 0.0)[:, None]
    nodes, weights = _normal_nodes(120)

    def parts(rng: np.random.Generator, count: int) -> Columns:
        values = means + _correlated(rng, count, len(names), correlation)
        return dict(zip(names, values, strict=True))

    def failure(moves: np.ndarray) -> float:
        centres = means + np.pad(moves, (0, len(names) - adjusted))[:, None]
        centres, own = centres + correlation**0.5 * nodes, (1 - correlation) ** 0.5
        out = special.ndtr((centres - halves) / own) + special.ndtr((-centres - halves) / own)
        return -np.expm1(np.log1p(-out.clip(max=1 - 1e-16)).sum(axis=0)) @ weights

    requirements = {f"{n}_ok": f"{-x} <= {n} <= {x}" for n, x in zip(names, limits, strict=True)}
    return Known(
        parts, {"requirements": requirements}, names[:adjusted], failure, -means[:adjusted, 0]
    )


def stack_up() -> Known:
    """The gap's scatter is only what the four do not share."""
    std = (4 * (1 - 0.95)) ** 0.5

    def parts(rng: np.random.Generator, count: int) -> Columns:
        return dict(zip("abcd", _correlated(rng, count, 4, 0.95), strict=True))

    def failure(moves: np.ndarray) -> float:
        return stats.norm.cdf(-0.7, moves[0], std) + stats.norm.sf(1.3, moves[0], std)

    return Known(
        parts,
        {"requirements": {"gap": "-0.7 <= a + b - c - d <= 1.3"}},
        ["a"],
        failure,
        np.array([0.3]),
    )


def beside_a_size(name: str, law: Any, upper: float, kept: float = 1.0) -> Known:
    """An adjustable size, and a characteristic of which only a share may have been measured."""
    size = characteristics([2.8], 0.0, 1)

    def parts(rng: np.random.Generator, count: int) -> Columns:
        values = np.where(
            np.arange(count) < kept * count, law.rvs(size=count, random_state=rng), np.nan
        )
        return size.parts(rng, count) | {name: values}

    def failure(moves: np.ndarray) -> float:
        return 1 - (1 - size.failure(moves)) * law.cdf(upper)

    requirements = size.sections["requirements"] | {"other": f"{name} <= {upper}"}
    return Known(parts, {"requirements": requirements}, size.adjust, failure, size.best)


KNOWN = {
    "four holes, distorted": four_holes(),
    "16 holes, shared move": shared_move(),
    "two correlated": characteristics([2.0, 2.5], 0.7, 2),
    "stack-up": stack_up(),
    "twenty alike": characteristics([3.0] * 20, 0.0, 3),
    "twenty, all adjusted": characteristics(np.linspace(2.2, 6, 20).tolist(), 0.3, 20),
    "very capable": characteristics([5.8, 6.0, 7.0], 0.3, 2),
    "twenty very capable": characteristics([6.2] * 20, 0.0, 3),
    "flatness": beside_a_size("flatness", stats.rayleigh(scale=0.01), 0.026),
    "two thirds missing": beside_a_size("depth", stats.norm(), 1.8, 1 / 3),
}
# A trial of these takes several seconds, so they run only when named.
LARGE = {"220 independent": characteristics([3.3] * 220, 0.0, 3)}
