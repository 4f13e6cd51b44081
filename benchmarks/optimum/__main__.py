"""Prints how surely and how soon the optimum is reached: `python benchmarks/optimum`."""

import os

# NumPy and SciPy read these when they load.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["MKL_NUM_THREADS"] = os.environ["VECLIB_MAXIMUM_THREADS"] = "1"

import argparse
import platform
import sys
import time
from importlib.metadata import version
from importlib.util import find_spec

import cases
import tables
import truth
from contenders import CONTENDERS, OURS
from tables import Run, Runs


def run(contender: str, case: str, seed: int) -> Run:
    (_, search), spec = CONTENDERS[contender], cases.spec(case)
    start = time.perf_counter()
    answer = search(case, spec, seed)
    seconds = time.perf_counter() - start
    return Run(*truth.mark(case, answer.settings), seconds, answer.parts)


def measure(contenders: list[str], names: list[str], seeds: int) -> dict[str, Runs]:
    """The contenders take turns at every seed, so that a busy spell slows them alike."""
    found: dict[str, Runs] = {who: {case: [] for case in names} for who in contenders}
    for who in contenders:
        run(who, names[0], seeds)  # imports what it needs
    for case in names:
        print(case, file=sys.stderr)
        for seed in range(seeds):
            for who in contenders:
                found[who][case].append(run(who, case, seed))
    return found


def installed() -> list[str]:
    missing = [who for who, (package, _) in CONTENDERS.items() if not find_spec(package)]
    for who in missing:
        print(f"skipping {who}: {CONTENDERS[who][0]} is not installed", file=sys.stderr)
    return [who for who in CONTENDERS if who not in missing]


def main() -> None:
    every = cases.REFERENCE + cases.FURTHER
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, help="for each case (default: 20 alone, 7 with peers)")
    parser.add_argument(
        "--cases", nargs="+", choices=every, default=every, metavar="NAME", help="(default: all)"
    )
    parser.add_argument("--only", choices=["alone", "peers"], help="one of the two studies")
    options = parser.parse_args()
    if options.seeds is not None and options.seeds < 1:
        parser.error("--seeds must be at least 1")
    names, contenders = list(dict.fromkeys(options.cases)), [OURS]
    shared = [name for name in names if name in cases.REFERENCE]
    if options.only == "peers" and not shared:
        parser.error(f"the peers run only on {', '.join(cases.REFERENCE)}")

    if options.only != "peers":
        print(tables.alone(measure([OURS], names, options.seeds or 20)[OURS]), end="\n\n")
    if options.only != "alone" and shared:
        contenders = installed()
        print(tables.side_by_side(measure(contenders, shared, options.seeds or 7)), end="\n\n")
    packages = sorted({"numpy", *(CONTENDERS[who][0] for who in contenders)})
    versions = ", ".join(f"{package} {version(package)}" for package in packages)
    print(f"One thread, {platform.machine()}, Python {platform.python_version()}, {versions}.")


if __name__ == "__main__":
    main()
