"""A requirement's simulated values, binned between and about its limits."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from yieldopt._explain.outputs import Output, outputs
from yieldopt._types import Floats
from yieldopt.plots._data.subject import Subject

PARTS = 40_000
_BINS = 60
_TAIL = 0.0005  # left out at each end, so that one wild part does not flatten the rest
_FARTHEST = 6  # widths of the picture: a start beyond that would leave the rest a sliver


@dataclass(frozen=True)
class Histogram:
    output: Output
    edges: Floats
    after: Floats  # the share of all parts in each bin
    before: Floats | None
    start_median: float | None  # only if the start lies off the picture
    undefined: float  # the share of parts with no value


def histograms(subject: Subject, names: Sequence[str]) -> dict[str, Histogram]:
    """For those of the requirements that limit one quantity."""
    subject.require_simulation()
    seed = subject.result.seed
    with np.errstate(all="ignore"):
        after, before = (
            outputs(subject.problem, e.settings, requirements=names, parts=PARTS, seed=seed)
            if e
            else {}
            for e in (subject.after, subject.before)
        )
        return {name: _binned(output, before.get(name)) for name, output in after.items()}


def _bulk(values: Floats) -> list[float]:
    if not values.size:
        return []
    first, low, high, last = np.quantile(values, [_TAIL, 0.05, 0.95, 1 - _TAIL])
    return [max(first, low - 3 * (high - low)), min(last, high + 3 * (high - low))]


def _finite(output: Output) -> Floats:
    return np.asarray(output.values[abs(output.values) < 1e150])


def _binned(output: Output, start: Output | None) -> Histogram:
    values, earlier, median = _finite(output), None if start is None else _finite(start), None
    ends = _bulk(values) + [x for x in (output.lower, output.upper) if x is not None] or [0.0]
    if earlier is not None:
        wider = ends + _bulk(earlier)
        if np.ptp(wider) <= _FARTHEST * np.ptp(ends) or not np.ptp(ends):
            ends = wider
        elif not min(ends) <= (middle := float(np.median(earlier))) <= max(ends):
            earlier, median = None, middle
    margin = max(0.04 * np.ptp(ends), 1e-12 * abs(ends[0])) if np.ptp(ends) else abs(ends[0]) / 10
    edges = np.linspace(min(ends) - (margin or 1), max(ends) + (margin or 1), _BINS + 1)
    return Histogram(
        output,
        edges,
        np.histogram(values, edges)[0] / PARTS,
        None if earlier is None else np.histogram(earlier, edges)[0] / PARTS,
        median,
        float(np.isnan(output.values).mean()),
    )
