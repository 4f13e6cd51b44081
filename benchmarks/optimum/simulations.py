"""The reference cases as vectorised NumPy Monte Carlo, for the peers to search."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from cases import Spec
from integrals import hole_covariance, hole_errors, linear_bands, moments
from reading import correlation_factor, ranges

Array = np.ndarray


class Simulation(NamedTuple):
    # The scatter of so many parts. It holds all the work that does not depend on the settings.
    draw: Callable[[np.random.Generator, int], Array]
    # From settings and scatter, how far each part is past its worst limit; good if at most 0.
    excess: Callable[[Array, Array], Array]
    # For each setting, the change that moves the parts by about one standard deviation.
    unit: Array


def _stds(spec: Spec) -> Array:
    return moments(spec, {name: start for name, (start, _, _) in ranges(spec).items()})[1]


def _shifted(spec: Spec, excess: Callable[[Array], Array]) -> Simulation:
    std = _stds(spec)

    def draw(rng: np.random.Generator, parts: int) -> Array:
        scatter = rng.standard_normal((len(std), parts))
        scatter *= std[:, None]
        return scatter

    return Simulation(draw, lambda means, scatter: excess(scatter + means[:, None]), std)


def _toleranced(spec: Spec, share: float, excess: Callable[[Array], Array]) -> Simulation:
    starts = np.array([start for start, _, _ in ranges(spec).values()])
    return Simulation(
        lambda rng, parts: rng.uniform(1 - share, 1 + share, (len(starts), parts)),
        lambda nominals, scatter: excess(scatter * nominals[:, None]),
        starts * share / np.sqrt(3),
    )


def _worst_band(values: Array) -> Array:
    return np.abs(values, out=values).max(axis=0) - 1


def _bands(spec: Spec) -> Simulation:
    low, weights, high = linear_bands(spec)
    half, std, free = (high - low) / 2, _stds(spec), len(ranges(spec))
    weights = weights / half[:, None]
    fixed = np.array([entry["mean"] for entry in spec["variables"].values()])[free:]
    offset = weights[:, free:] @ fixed - (low + high) / 2 / half
    mixing = (weights * std) @ correlation_factor(spec)
    return Simulation(
        lambda rng, parts: mixing @ rng.standard_normal((len(std), parts)),
        lambda means, scatter: _worst_band(scatter + (weights[:, :free] @ means + offset)[:, None]),
        std[:free],
    )


def _holes(spec: Spec) -> Simulation:
    pattern = spec["pattern"]
    holes = pattern["holes"].values()
    radii = np.array([hole["position"] / 2 for hole in holes])
    factors = np.linalg.cholesky([hole_covariance(hole) for hole in holes])
    std = np.sqrt(np.mean(factors**2) * 2)
    factors /= radii[:, None, None]
    arms = np.array([hole["target"] for hole in holes]) - pattern.get("pivot", 0)

    def excess(move: Array, scatter: Array) -> Array:
        errors = hole_errors(pattern, dict(zip(("dx", "dy", "rotation"), move, strict=True)))
        offsets = scatter + (errors / radii).view(float).reshape(-1, 2, 1)
        return np.einsum("hap,hap->hp", offsets, offsets).max(axis=0) - 1

    return Simulation(
        lambda rng, parts: factors @ rng.standard_normal((len(radii), 2, parts)),
        excess,
        np.array([std, std, np.degrees(std / np.linalg.norm(arms, axis=1).mean())]),
    )


def _lowpass(parts: Array) -> Array:
    l1, l2, c = parts
    series, total, product = c * (l1 + l2), l1 + l2 + c, l1 * l2 * c

    def power(w: float) -> Array:  # four times the loss as a ratio, which needs no logarithm
        return (2 - w**2 * series) ** 2 + (w * total - w**3 * product) ** 2

    passband = np.maximum(np.maximum(power(0.45), power(0.5)), np.maximum(power(0.55), power(1)))
    return np.maximum(passband / (4 * 10**0.15) - 1, 1 - power(2.5) / (4 * 10**2.5))


def _divider(parts: Array) -> Array:
    total = parts[0] + parts[1]
    return np.maximum(np.abs(parts[1] / total - 0.495) / 0.035, np.abs(total - 2) / 0.15) - 1


def _islands(parts: Array) -> Array:
    x, y = parts
    return np.minimum(
        (x + 4) ** 2 + (y + 3) ** 2 - 1.6**2, ((x - 5) / 1.5) ** 2 + (y - 6) ** 2 - 1.7**2
    )


def _youn_choi(parts: Array) -> Array:
    x, y = parts
    square, ellipse = x * x, (x + y - 5) ** 2 / 30 + (x - y - 12) ** 2 / 120
    return 1 - np.minimum(np.minimum(square * y / 20, ellipse), 80 / (square + 8 * y + 5))


SIMULATIONS: dict[str, Callable[[Spec], Simulation]] = {
    "bolt_circle_6": _holes,
    "four_hole_distorted": _holes,
    "four_hole_square": _holes,
    "hypercube_16": lambda spec: _shifted(spec, lambda x: _worst_band(x) - 2),
    "hypersphere_16": lambda spec: _shifted(spec, lambda x: np.einsum("vp,vp->p", x, x) - 9),
    "lc_lowpass": lambda spec: _toleranced(spec, 0.15, _lowpass),
    "six_sigma": _bands,
    "stacks_12": _bands,
    "two_islands": lambda spec: _shifted(spec, _islands),
    "voltage_divider": lambda spec: _toleranced(spec, 0.12, _divider),
    "youn_choi": lambda spec: _shifted(spec, _youn_choi),
}
