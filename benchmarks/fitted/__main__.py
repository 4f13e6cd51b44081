"""Prints how often a fitted process's intervals hold the truth: `python benchmarks/fitted`."""

import argparse
import os
import time

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np
from known import KNOWN, LARGE, Known

import yieldopt as yo

HEAD = [
    *("Process", "Parts", "Best failures", "Holds", "Truth worse", "Truth better", "Width"),
    *("Failure interval", "Settings hold", "Seconds"),
]


def trial(known: Known, parts: int, seed: int) -> list[float]:
    measurements = {"file": known.parts(np.random.default_rng([parts, seed]), parts)}
    if known.adjust:
        measurements["adjust"] = known.adjust
    problem = yo.Problem.from_dict({"measurements": measurements, **known.sections})
    began = time.process_time()
    best = yo.optimize(problem, rng=seed, workers=1)
    seconds = time.process_time() - began
    starts = np.array(list(best.start.settings.values()))
    truth = known.failure(np.array(list(best.settings.values())) - starts)
    low, high = best.estimate.failure_interval
    lows, highs = np.array(list(best.setting_intervals.values())).T - starts
    held = np.mean((lows <= known.best) & (known.best <= highs))
    return [truth > high, truth < low, held, low, high, seconds]


def row(name: str, known: Known, parts: int, trials: int) -> list[str]:
    found = np.array([trial(known, parts, seed) for seed in range(trials)])
    worse, better, held = found[:, :3].mean(axis=0)
    low, high, seconds = np.median(found[:, 3:], axis=0)
    return [
        *(name, str(parts), f"{known.failure(known.best):.2g}"),
        *(f"{share:.1%}" for share in (1 - worse - better, worse, better)),
        f"{np.mean(found[:, 4] - found[:, 3]):.2g}",
        *(f"{low:.2g} to {high:.2g}", f"{held:.1%}", f"{seconds:.2f}"),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="run only the processes named with one of these")
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--parts", type=int, nargs="+", default=[20, 30, 100])
    options = parser.parse_args()
    for line in (HEAD, ["---", *["--:"] * (len(HEAD) - 1)]):
        print(f"| {' | '.join(line)} |")
    for name, known in (KNOWN | LARGE if options.words else KNOWN).items():
        if any(word in name for word in options.words or [""]):
            for parts in options.parts:
                print(f"| {' | '.join(row(name, known, parts, options.trials))} |", flush=True)


if __name__ == "__main__":
    main()
