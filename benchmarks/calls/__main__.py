"""Prints the yield reached against the calls of a model: `python benchmarks/calls`."""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads

import argparse
import time
from importlib.metadata import version
from statistics import median

import boxes
from boxes import Settings, best_yield, counted_yield, true_yield
from peer import TUNINGS, pycma

import yieldopt as yo

_REACHED = 0.995
_FOR_TUNING = 4  # blocks of parts


def ours(name: str, budget: int, seed: int) -> tuple[yo.Optimum, float]:
    box, start = boxes.box(name), time.process_time()
    problem = yo.Problem.from_dict(box.stated(), model=yo.Model(box.function, list(box.limits)))
    best = yo.optimize(problem, method="surrogate", budget=budget, rng=seed, workers=1)
    return best, time.process_time() - start


def tuned_pycma(name: str, budget: int, seeds: range) -> list[Settings]:
    """The answers of the tuning that did best on these very runs."""
    runs = [[pycma(boxes.box(name), budget, seed, *how) for seed in seeds] for how in TUNINGS]
    return max(runs, key=lambda run: median(counted_yield(name, x, _FOR_TUNING) for x in run))


def row(name: str, budget: int, seeds: range) -> list[str]:
    results, seconds = zip(*(ours(name, budget, seed) for seed in seeds), strict=True)
    yields, best = [true_yield(name, dict(r.settings)) for r in results], best_yield(name)
    peer = [true_yield(name, settings) for settings in tuned_pycma(name, budget, seeds)]
    intervals = [result.estimate.interval for result in results]
    held = sum(low <= y <= high for y, (low, high) in zip(yields, intervals, strict=True))
    return [
        f"{name} ({best:.1%})",
        f"{budget:,}",
        *(f"{share(some) / best:.2%}" for some in (yields, peer) for share in (median, min)),
        f"{sum(y >= _REACHED * best for y in yields)}/{len(seeds)}",
        f"{held}/{len(seeds)}",
        f"{median(seconds):.1f}",
    ]


def main() -> None:
    every = [*boxes.WRAPPED, *boxes.OWN]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=7)
    parser.add_argument("--cases", nargs="+", choices=every, default=every, metavar="NAME")
    parser.add_argument("--budgets", nargs="+", type=int, default=[100, 300, 1000, 3000])
    options = parser.parse_args()
    head = ["Problem (best yield)", "Calls", "yieldopt, median", "worst", "pycma, median", "worst"]
    head += ["yieldopt at 99.5%", "Interval held", "CPU seconds"]
    print(f"| {' | '.join(head)} |\n|{'---|' * len(head)}")
    for name in options.cases:
        for budget in options.budgets:
            # The first seeds served in developing the method.
            cells = row(name, budget, range(100, 100 + options.seeds))
            print(f"| {' | '.join(cells)} |", flush=True)
    print(f"\nOne thread, {', '.join(f'{p} {version(p)}' for p in ('numpy', 'scipy', 'cma'))}.")


if __name__ == "__main__":
    main()
