"""How close `hide_and_seek` gets on standard test functions: `python -m benchmarks.minimize`."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import NonlinearConstraint, minimize

import yieldopt as yo

RUNS = 20


def sphere(x: Any) -> float:
    return float(x @ x)


def rosenbrock(x: Any) -> float:
    return float(100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2)


def rastrigin(x: Any) -> float:
    return sum(v * v + 10 - 10 * math.cos(2 * math.pi * v) for v in x.tolist())


def branin(x: Any) -> float:
    valley = x[1] - 5.1 / (4 * math.pi**2) * x[0] ** 2 + 5 / math.pi * x[0] - 6
    return float(valley**2 + 10 * (1 - 1 / (8 * math.pi)) * math.cos(x[0]) + 10)


BALL = [NonlinearConstraint(sphere, -np.inf, 1)]

# The function, its bounds, its constraints and its minimum.
CASES: dict[str, tuple[Callable[[Any], float], list[Any], list[Any], float]] = {
    "Sphere, n = 2, ±5": (sphere, [(-5, 5)] * 2, [], 0),
    "Sphere, n = 10, ±5": (sphere, [(-5, 5)] * 10, [], 0),
    "Branin, -5 to 10 and 0 to 15": (branin, [(-5, 10), (0, 15)], [], 5 / (4 * math.pi)),
    "Rosenbrock, n = 2, -5 to 10": (rosenbrock, [(-5, 10)] * 2, [], 0),
    "Rastrigin, n = 2, ±5.12": (rastrigin, [(-5.12, 5.12)] * 2, [], 0),
    "Rastrigin, n = 5, ±5.12": (rastrigin, [(-5.12, 5.12)] * 5, [], 0),
    "x + y on the unit disc, ±2": (sum, [(-2, 2)] * 2, BALL, -math.sqrt(2)),
}


def main() -> None:
    print("| Function and bounds | Steps | Median | Worst | Median after SLSQP |")
    print("|---|--:|--:|--:|--:|")
    for name, (function, bounds, constraints, least) in CASES.items():
        region = {"bounds": bounds, "constraints": constraints}
        rough, fine = [], []
        for seed in range(RUNS):
            start = np.random.default_rng(seed).uniform(*np.transpose(bounds))
            found = yo.hide_and_seek(function, start, rng=seed, **region)
            rough.append(found.fun - least)
            fine.append(abs(minimize(function, found.x, method="SLSQP", **region).fun - least))
        figures = " | ".join(f"{x:.1e}" for x in (np.median(rough), max(rough), np.median(fine)))
        print(f"| {name} | {found.nit:,} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
