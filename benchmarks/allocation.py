"""Prints how near `allocate` comes to the best known costs: `python benchmarks/allocation.py`."""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads

import argparse
import json
import time
from pathlib import Path
from statistics import median

import yieldopt as yo

CASES = Path(__file__).resolve().parents[1] / "tests" / "cases"
FAILURES = 250_000  # expected in a check, which makes it good to 0.4% at 95%
CHECK_SEED = 1_000_000  # and up, apart from the searches' seeds


def failures_over_allowed(problem: yo.Problem, result: yo.Allocation, seed: int) -> float:
    """By a plain count of fresh parts, which owes nothing to the search's estimators."""
    allowed = 1 - result.target_yield
    fresh = yo.estimate(
        problem,
        settings=result.settings,
        method="monte-carlo",
        samples=round(FAILURES / allowed),
        explain=False,
        rng=CHECK_SEED + seed,
    )
    return fresh.failure_probability / allowed


def row(path: Path, target: float | None, best_cost: float, seeds: range) -> list[str]:
    costs, failures, seconds = [], [], []
    for seed in seeds:
        problem, start = yo.load(path), time.perf_counter()
        result = yo.allocate(problem, target_yield=target, rng=seed, workers=1)
        seconds.append(time.perf_counter() - start)
        costs.append(result.cost / best_cost)
        if target is not None:
            failures.append(failures_over_allowed(problem, result, seed))
    return [
        f"`{path.stem}`",
        "none" if target is None else f"{100 * target:g}%",
        *(f"{pick(costs):.4f}" for pick in (median, max)),
        *(f"{pick(failures):.3f}" if failures else "" for pick in (median, max)),
        f"{median(seconds):.2f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=7, help="for each case (default: 7)")
    seeds = range(100, 100 + parser.parse_args().seeds)
    if not seeds:
        parser.error("--seeds must be 1 or more")
    answers = json.loads((CASES / "answers.json").read_text(encoding="utf-8"))
    head = ["Case", "Target", "Cost over best known, median", "worst"]
    head += ["Failures over allowed, median", "worst", "Median seconds"]
    print(f"| {' | '.join(head)} |\n|---|{'--:|' * (len(head) - 1)}")
    for path in sorted((CASES / "allocate").glob("*.toml")):
        known = answers[f"allocate/{path.stem}"]
        cells = row(path, known["target_yield"], known["best_cost"], seeds)
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
