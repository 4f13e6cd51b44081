"""One method's runs on one case, and the figures that sum them up."""

import math
import statistics
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

from hard_problems import Case

import yieldopt as yo

PRECISION = 0.04


class Run(NamedTuple):
    value: float  # of the rarer outcome; NaN if the method gave up
    interval: tuple[float, float]
    parts: int
    is_doubted: bool = False


Method = Callable[[Case, int], Run]  # of a case and a seed


def ours(method: str, case: Case, seed: int) -> Run:
    found = yo.estimate(
        case.problem, method=method, precision=PRECISION, explain=False, rng=seed, workers=1
    )
    return Run(*case.read(found), found.evaluations, "trusted" in " ".join(found.warnings))


class Score(NamedTuple):
    runs: int
    held: int
    doubted: int
    error: float  # root mean square, relative
    parts: float
    seconds: float

    @classmethod
    def of(cls, method: Method, case: Case, seeds: int) -> "Score":
        runs, seconds = [], []
        for seed in range(1, seeds + 1):
            start = time.perf_counter()
            runs.append(method(case, seed))
            seconds.append(time.perf_counter() - start)
        # Giving up counts as an answer of 0.
        errors = [1.0 if math.isnan(run.value) else run.value / case.rare - 1 for run in runs]
        return cls(
            seeds,
            sum(run.interval[0] <= case.rare <= run.interval[1] for run in runs),
            sum(run.is_doubted for run in runs),
            math.hypot(*errors) / math.sqrt(seeds),
            statistics.median(run.parts for run in runs),
            statistics.median(seconds),
        )

    def cell(self) -> str:
        return f"{self.error:.1%}, {self.held}/{self.runs}, {self.parts / 1000:,.0f}k"


SUMMARY = [
    *("Cases", "Median error", "Worst error", "Intervals that held", "Runs with a doubt"),
    *("Median parts", "Median ms"),
]


def summary(scores: Sequence[Score]) -> list[str]:
    runs, held, doubted, errors, parts, seconds = zip(*scores, strict=True)
    return [
        str(len(scores)),
        f"{statistics.median(errors):.1%}",
        f"{max(errors):.1%}",
        f"{sum(held) / sum(runs):.1%} of {sum(runs):,}",
        str(sum(doubted)),
        f"{statistics.median(parts):,.0f}",
        f"{1000 * statistics.median(seconds):,.0f}",
    ]
