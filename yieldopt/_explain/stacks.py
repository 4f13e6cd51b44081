"""Worst-case and root-sum-square limits, for quantities made only of toleranced dimensions."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from yieldopt._engine.job import Job
from yieldopt._engine.program import Program
from yieldopt._engine.streams import Stream
from yieldopt._explain.lines import Line
from yieldopt._explain.system import System, run
from yieldopt._formulas.formula import Scope
from yieldopt._formulas.graph import scalar_values
from yieldopt._types import Floats, Interval

_ALL_CORNERS = 10  # dimensions, up to which every corner is tried
_INSIDE = 256  # points that check the corners
_INWARD = (0.999, 0.5, 0.0, -1.0)  # where each dimension of an extreme corner is moved to


class Stack(NamedTuple):
    worst_case: Interval
    rss: Interval
    method: str


def tolerance_bands(system: System, point: Floats) -> Floats:
    """`[variable, end]`, as on the drawing; NaN for a variable that has no tolerance."""
    part, derived = system.part, system.statement.derived
    barred = {name: "" for name in part.values if name not in part.settings and name not in derived}
    scope = Scope(part.graph, part.settings, derived, barred)
    ends = []
    for name, variable in system.statement.variables.items():
        if variable.tolerance is None:
            ends += [part.graph.constant(np.nan)] * 2
            continue
        is_fixed = variable.adjust is None
        nominal = scope.build(variable.parameters["nominal"]) if is_fixed else scope.leaf(name)
        ends += [nominal + step for step in variable.tolerance.deviations(scope, nominal)]
    return np.reshape(scalar_values(ends, point), (-1, 2))


def linear_stack(line: Line, bands: Floats) -> Stack:
    steps = line.slopes * np.diff(bands[line.variables])[:, 0] / 2
    low, high = line.range_over(bands)
    return Stack((low, high), _rss((low + high) / 2, steps), "linear")


def _rss(centre: float, steps: Floats) -> Interval:
    reach = float(np.linalg.norm(steps))
    return centre - reach, centre + reach


def corner_parts(size: int, outputs: int) -> int:
    """The most that `corner_stacks` takes."""
    corners = 1 << size if size <= _ALL_CORNERS else 0
    return 1 + 2 * size + _INSIDE + corners + outputs * (2 + 2 * len(_INWARD) * size)


def corner_stacks(
    job: Job, point: Floats, stream: Stream, program: Program, bands: Floats
) -> Iterator[Stack | None]:
    """For each of the program's outputs; None unless its extremes seem to lie at corners."""
    size, middles, halves = len(bands), bands.mean(axis=1, keepdims=True), np.diff(bands) / 2

    def at(places: Floats) -> Floats:  # from -1 to 1 across each band
        job.charge(places.shape[1])
        return run(program, point, middles + halves * places)

    axes = np.eye(size)
    centres, slopes = at(np.zeros((size, 1)))[:, 0], (at(axes) - at(-axes)) / 2
    inside = at(2 * stream.uniform(size, _INSIDE) - 1)
    count = 1 << size if size <= _ALL_CORNERS else 0
    corners = 2.0 * (np.arange(count) >> np.arange(size)[:, None] & 1) - 1
    at_corners = at(corners) if count else np.empty((len(centres), 0))
    for row, (centre, steps) in enumerate(zip(centres.tolist(), slopes, strict=True)):
        extremes = np.where(steps < 0, -1.0, 1.0)[:, None] * [-1, 1]
        if count:
            extremes = corners[:, [at_corners[row].argmin(), at_corners[row].argmax()]]
        low, high = at(extremes)[row].tolist()
        near = (end[:, None] * (1 + (to - 1) * axes) for end in extremes.T for to in _INWARD)
        others = np.concatenate([[centre], inside[row], *(at(places)[row] for places in near)])
        slack = 1e-9 * (high - low) + 1e-14 * abs(centre)
        holds = low - slack <= others.min() and others.max() <= high + slack
        is_sound = holds and np.isfinite(high - low + steps.sum())
        yield Stack((low, high), _rss(centre, steps), "corners") if is_sound else None
