"""Iterations to within 5% of the optimum, beside the paper's claims."""

from collections.abc import Iterable, Sequence

import numpy as np

from yieldopt._render.columns import table
from yieldopt.paper._experiments import Run

_NOTE = """\
Paper, Median, 10% and 90% are iterations until the true yield is within 5% of the optimum.
By count is the median by the paper's measure, the best count so far, which is biased upward.
Ends within is the runs whose answer, after Of iterations, is truly within 5%."""


def summary(studies: Iterable[Sequence[Run]]) -> str:
    """A row for each experiment's runs."""
    head = ["Problem", "Optimum", "Paper", "Median", "10%", "90%", "By count", "Ends within", "Of"]
    return f"{table([head, *map(_row, studies)])}\n\n{_NOTE}"


def _row(runs: Sequence[Run]) -> list[str]:
    experiment = runs[0].experiment

    def quantile(iterations: list[float], share: float) -> str:
        value = np.quantile(iterations, share, method="inverted_cdf")
        return f"{value:,.0f}" if np.isfinite(value) else f">{experiment.iterations:,}"

    true = [run.first_within_tolerance(run.true) for run in runs]
    counted = [run.first_within_tolerance(run.counted) for run in runs]
    return [
        runs[0].title,
        f"{experiment.best_yield:.6f}",
        experiment.claim,
        *(quantile(true, share) for share in (0.5, 0.1, 0.9)),
        quantile(counted, 0.5),
        f"{sum(run.ends_within_tolerance for run in runs)}/{len(runs)}",
        f"{experiment.iterations:,}",
    ]
