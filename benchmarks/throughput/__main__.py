"""Prints fresh-sample throughput beside other libraries': `python benchmarks/throughput`."""

import argparse
import platform
import re
import sys
from importlib.metadata import version
from pathlib import Path

from floor import draw_words, words_a_part
from peers import CONTENDERS, NUMBA, ONE_THREAD, TWO_THREADS
from problems import PROBLEMS
from timing import Trial, interleave

from yieldopt._engine.kernels import instruction_set
from yieldopt._engine.threads import usable_cores

FLOOR = "The random bits alone"
Trials = dict[str, list[list[Trial]]]  # by contender, problem and way of counting


def prepare() -> Trials:
    trials: Trials = {}
    for name, (_, counters) in CONTENDERS.items():
        try:
            trials[name] = [[Trial(count) for count in counters(case)] for case in PROBLEMS]
        except ImportError as error:
            print(f"skipping {name}: {error}", file=sys.stderr)
    return trials


def disagreements(trials: Trials) -> list[str]:
    return [
        f"{name} finds a yield of {way.good / way.parts:.6f} for {case.name}, "
        f"and yieldopt {ours.good / ours.parts:.6f}"
        for name, row in trials.items()
        for case, ways, (ours,) in zip(PROBLEMS, row, trials[ONE_THREAD], strict=True)
        for way in ways
        if not way.agrees_with(ours)
    ]


def table(trials: Trials, word: float) -> str:
    best = {
        name: [min(way.nanoseconds for way in ways) for ways in row] for name, row in trials.items()
    }
    best[FLOOR] = [word * words_a_part(case) for case in PROBLEMS]
    rows = [["ns a part", *(f"`{case.name}`" for case in PROBLEMS)]]
    rows += [["---", *["--:"] * len(PROBLEMS)]]
    rows += [[name, *(f"{time:.1f}" for time in times)] for name, times in best.items()]
    for label, slow, fast in [
        ("One thread against Numba", NUMBA, ONE_THREAD),
        ("Two threads against one", ONE_THREAD, TWO_THREADS),
        ("One thread over the floor", ONE_THREAD, FLOOR),
    ]:
        if slow in best:
            ratios = (a / b for a, b in zip(best[slow], best[fast], strict=True))
            rows.append([f"**{label}**", *(f"**{ratio:.2f}x**" for ratio in ratios)])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def hardware(trials: Trials) -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    packages = dict.fromkeys(CONTENDERS[name][0] for name in trials)
    return (
        f"{model[1] if model else platform.processor()}, {usable_cores()} cores, "
        f"{instruction_set()} kernels, {platform.system()} {platform.machine()}, "
        f"Python {platform.python_version()}.\n"
        f"{', '.join(f'{package} {version(package)}' for package in packages)}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="of timing (default: 60)")
    seconds = parser.parse_args().seconds
    trials = prepare()
    by_problem = zip(*trials.values(), strict=True)
    words = Trial(draw_words)
    interleave([words, *(way for column in by_problem for ways in column for way in ways)], seconds)
    if wrong := disagreements(trials):
        sys.exit("\n".join(wrong))
    print(f"{table(trials, words.nanoseconds)}\n\n{hardware(trials)}")


if __name__ == "__main__":
    main()
