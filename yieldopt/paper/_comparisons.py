"""The paper's two open questions: reusing parts, and a deterministic solver on the exact yield."""

import math
import time
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

import yieldopt as yo
from yieldopt._render.columns import table
from yieldopt.paper._experiments import TOLERANCE, Experiment, annealing, shortfall

_NOTES = {
    "reuse": """\
Medians. To 5% is the parts simulated until the true yield is within 5% of the optimum.
Parts and Seconds are of the whole run; Short is how far its answer is below the optimum.""",
    "deterministic": """\
Short is how far the answer is below the optimum, in the median run and in the worst.
Yields is the median number of settings whose yield was counted or computed.
The deterministic method simulates parts only to find where to start.""",
}
COMPARISONS = tuple(_NOTES)


class _Outcome(NamedTuple):
    short: float
    parts: int
    yields: int
    seconds: float


def comparison(
    name: str, experiments: Sequence[Experiment], seeds: range, workers: int | None
) -> str:
    """A table with a row for each method on each problem, from the same starts."""
    if name == "reuse":
        head, rows = ["To 5%", "Parts", "Short", "Seconds"], _reuse_rows
    else:
        head, rows = ["Short", "Worst", "Yields", "Parts", "Seconds"], _deterministic_rows
    body = [row for experiment in experiments for row in rows(experiment, seeds, workers)]
    return f"{table([['Problem', 'Method', *head], *body])}\n\n{_NOTES[name]}"


def _reuse_rows(experiment: Experiment, seeds: range, workers: int | None) -> Iterator[list[str]]:
    for label, reuse in [("fresh", False), ("reuse", True)]:
        options = {**annealing(experiment), "reuse": reuse, "workers": workers}
        short, parts, _, seconds = np.median([_timed(experiment, s, options) for s in seeds], 0)
        needed = np.median([_parts_to_tolerance(experiment, seed, options) for seed in seeds])
        arrived = f"{needed:,.0f}" if math.isfinite(needed) else "never"
        yield [
            _title(experiment),
            label,
            arrived,
            f"{parts:,.0f}",
            f"{short:.2%}",
            f"{seconds:.3f}",
        ]


def _deterministic_rows(
    experiment: Experiment, seeds: range, workers: int | None
) -> Iterator[list[str]]:
    for options in (annealing(experiment), {"method": "deterministic"}):
        outcomes = [_timed(experiment, seed, {**options, "workers": workers}) for seed in seeds]
        short, parts, yields, seconds = np.median(outcomes, axis=0)
        worst = max(outcome.short for outcome in outcomes)
        figures = (
            f"{short:.4%}",
            f"{worst:.4%}",
            f"{yields:,.0f}",
            f"{parts:,.0f}",
            f"{seconds:.3f}",
        )
        yield [_title(experiment), options["method"], *figures]


def _title(experiment: Experiment) -> str:
    return experiment.problem(np.random.default_rng(0)).title


def _timed(experiment: Experiment, seed: int, options: dict[str, Any]) -> _Outcome:
    problem = experiment.problem(np.random.default_rng(seed))
    began = time.perf_counter()
    best = yo.optimize(problem, rng=seed, **options)
    seconds = time.perf_counter() - began
    short = shortfall(experiment, best.settings)
    return _Outcome(short, best.evaluations, len(best.history.yield_), seconds)


def _parts_to_tolerance(experiment: Experiment, seed: int, options: dict[str, Any]) -> float:
    """Repeats the run, so that watching it costs the timed one nothing."""
    parts, record = math.inf, None

    def has_arrived(progress: yo.Progress) -> bool:
        nonlocal parts, record
        if progress.stage == "annealing" and progress.yield_ != record:
            record = progress.yield_
            if shortfall(experiment, progress.settings) <= TOLERANCE:
                parts = progress.evaluations
        return parts < math.inf

    problem = experiment.problem(np.random.default_rng(seed))
    yo.optimize(problem, rng=seed, callback=has_arrived, **options)
    return parts
