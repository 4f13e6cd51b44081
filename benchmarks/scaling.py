"""Prints how time and memory grow at ten times the size: `python benchmarks/scaling.py`."""

import argparse
import json
import random
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from statistics import NormalDist
from typing import Any

import yieldopt as yo

Source = dict[str, Any]


def stacks(variables: int, requirements: int) -> Source:
    """Sums of uniform dimensions, five adjustable. Every dimension is in some sum."""
    rng, names = random.Random(1), [f"x{i}" for i in range(variables)]
    stated = {name: {"distribution": "uniform", "nominal": 10, "tolerance": 0.1} for name in names}
    for name in names[:5]:
        stated[name] |= {"nominal": 10.05, "adjust": [9, 11]}
    limits = {}
    for i in range(requirements):
        terms = sorted({*names[i % variables :: requirements], *rng.sample(names, 4)})
        reach = 0.058 * len(terms) ** 0.5 * (2.6 if requirements < 100 else 3.0)
        limits[f"r{i}"] = f"abs({' + '.join(terms)} - {10 * len(terms)}) <= {reach:.4f}"
    return {"variables": stated, "requirements": limits}


def chain(settings: int) -> Source:
    """Adjustable normals, in sums of three that overlap. Some 70% of parts can be good."""
    rng, names = random.Random(1), [f"x{i}" for i in range(settings)]
    stated = {name: {"mean": 10, "std": 0.1, "adjust": [9, 11]} for name in names}
    centres = [rng.uniform(9.5, 10.5) for _ in names]
    reach, limits = -0.1 * 3**0.5 * NormalDist().inv_cdf(0.18 / settings), {}
    for i in range(settings - 2):
        stack, middle = " + ".join(names[i : i + 3]), sum(centres[i : i + 3])
        limits[f"r{i}"] = f"abs({stack} - {middle:.4f}) <= {reach:.4f}"
    return {"variables": stated, "requirements": limits}


def plate(holes: int) -> Source:
    rng, stated = random.Random(1), {}
    for i in range(holes):
        x, y = rng.uniform(0, 400), rng.uniform(0, 250)
        mean = [x + 0.02 + rng.gauss(0, 0.004), y - 0.01 + 5e-5 * x + rng.gauss(0, 0.004)]
        covariance = [[1e-4, 4e-5], [4e-5, 1.4e-4]]
        stated[f"H{i}"] = {
            "target": [x, y],
            "position": 0.1,
            "mean": mean,
            "covariance": covariance,
        }
    return {"pattern": {"holes": stated}}


def count(problem: yo.Problem, parts: int = 2_000_000) -> object:
    return yo.estimate(problem, method="monte-carlo", samples=parts, rng=1, workers=1)


WORK: dict[str, Callable[[yo.Problem], object]] = {
    "Count": count,
    "`estimate`": lambda problem: yo.estimate(problem, rng=1, workers=1),
    "`optimize`": lambda problem: yo.optimize(problem, rng=1, workers=1),
}
SIZES: dict[str, tuple[int, Callable[[int], Source]]] = {
    "Parts": (50_000_000, lambda _: plate(4)),
    "Variables": (100, lambda size: stacks(size, 10)),
    "Requirements": (50, lambda size: stacks(20, size)),
    "Settings": (100, chain),
    "Holes": (20, plate),
}
ONLY = {"Parts": ["Count"], "Settings": ["`optimize`"]}


def measure(kind: str, size: int, work: str) -> None:
    """In a process of its own, so that the peak is this job's. Imports are left out of the time."""
    source = SIZES[kind][1](size)
    WORK[work](yo.Problem.from_dict(SIZES[kind][1](10)))
    start = time.process_time()
    problem = yo.Problem.from_dict(source)
    count(problem, size) if kind == "Parts" else WORK[work](problem)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(json.dumps([time.process_time() - start, peak]))


def main() -> None:
    print("| Ten times the | Work | Processor seconds | Peak memory, MB |\n|---|---|--:|--:|")
    for kind, (usual, _) in SIZES.items():
        for work in ONLY.get(kind, WORK):
            lines = ([sys.executable, __file__, kind, str(n), work] for n in (usual, 10 * usual))
            small, large = (json.loads(subprocess.check_output(line)) for line in lines)
            print(
                f"| {kind}, {usual:,} → {10 * usual:,} | {work} "
                f"| {small[0]:.2f} → {large[0]:.2f} | {small[1]:.0f} → {large[1]:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    if len(sys.argv) == 4:
        measure(sys.argv[1], int(sys.argv[2]), sys.argv[3])
    else:
        argparse.ArgumentParser(description=__doc__).parse_args()
        main()
