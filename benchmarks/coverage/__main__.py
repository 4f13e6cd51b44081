"""Prints the estimators' error and coverage, beside OpenTURNS': `python benchmarks/coverage`."""

import argparse
import math
import os
import sys
from collections.abc import Callable, Iterable
from functools import partial
from importlib.metadata import version
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
sys.path.append(str(Path(__file__).resolve().parents[2] / "tests"))

from hard_problems import HARD, REFERENCE, Case
from runs import SUMMARY, Method, Score, ours, summary

SUBSET, FORM = "OpenTURNS subset", "OpenTURNS FORM + sampling"
COUNTABLE = 2e-3  # sobol is run where the rarer outcome is at least this likely
LARGE = 100  # variables; such cases get a quarter of the seeds


def contenders(with_peer: bool) -> dict[str, Method]:
    methods: dict[str, Method] = {m: partial(ours, m) for m in ("auto", "importance", "sobol")}
    if with_peer:
        try:
            import peer
        except ImportError as error:
            print(f"skipping OpenTURNS: {error}", file=sys.stderr)
        else:
            methods |= {SUBSET: peer.subset, FORM: peer.design_point}
    return methods


def table(head: list[str], rows: Iterable[list[str]]) -> str:
    lines = [head, ["---", *["--:"] * (len(head) - 1)], *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def study(
    cases: dict[str, Callable[[], Case]], methods: dict[str, Method], seeds: dict[str, int]
) -> str:
    scores: dict[str, dict[str, Score]] = {label: {} for label in methods}
    for name, make in cases.items():
        print(name, file=sys.stderr)
        case = make()
        share = 0.25 if len(case.problem.variables) >= LARGE else 1
        for label, method in methods.items():
            if label != "sobol" or case.rare >= COUNTABLE:
                scores[label][name] = Score.of(method, case, math.ceil(share * seeds[label]))
    scores = {label: column for label, column in scores.items() if column}
    totals = [[label, *summary(list(column.values()))] for label, column in scores.items()]
    if SUBSET in scores:
        pairs = zip(scores[SUBSET].values(), scores[FORM].values(), strict=True)
        better = [min(pair, key=lambda score: score.error) for pair in pairs]
        totals.append(["OpenTURNS, the better on each case", *summary(better)])
    each = (
        [f"`{name}`", f"{make().rare:.2g}"]
        + [column[name].cell() if name in column else "" for column in scores.values()]
        for name, make in cases.items()
    )
    return (
        f"{table(['Method', *SUMMARY], totals)}\n\n"
        "Each case's error, intervals that held, and parts:\n\n"
        f"{table(['Case', 'Truth', *scores], each)}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20, help="for each case (default: 20)")
    parser.add_argument("--peer-seeds", type=int, default=3, help="for OpenTURNS (default: 3)")
    options = parser.parse_args()
    if options.seeds < 1 or options.peer_seeds < 0:
        parser.error("--seeds must be 1 or more, and --peer-seeds 0 or more")
    methods = contenders(options.peer_seeds > 0)
    seeds = {m: options.peer_seeds if m in (SUBSET, FORM) else options.seeds for m in methods}
    print(f"### Reference cases\n\n{study(REFERENCE, methods, seeds)}\n", flush=True)
    print(f"### Harder problems\n\n{study(HARD, methods, seeds)}\n")
    packages = ["yieldopt", "numpy", "scipy", *(["openturns"] if SUBSET in methods else [])]
    print(", ".join(f"{package} {version(package)}" for package in packages) + ".")


if __name__ == "__main__":
    main()
