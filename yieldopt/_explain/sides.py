"""How often each quantity falls below its lower limit, and above its upper one."""

import math
from collections.abc import Container
from dataclasses import replace

from yieldopt._engine.job import Job
from yieldopt._engine.space import Limits
from yieldopt._engine.streams import Stream
from yieldopt._estimators.exact.exact import NotExact
from yieldopt._estimators.exact.reader import Reader
from yieldopt._estimators.exact.zones import independent
from yieldopt._explain.noise import REACH, Figure, stated, summed
from yieldopt._explain.parts import Parts, aimed_parts
from yieldopt._explain.quantities import read_quantities
from yieldopt._explain.system import System, run
from yieldopt._formulas.graph import Node
from yieldopt._formulas.margins import margins
from yieldopt._results import Estimate, Share, Spread
from yieldopt._types import Floats, Interval

Key = tuple[str, int]  # a requirement, and 0 for its lower side or 1 for its upper

_UNKNOWN, _NEVER = Figure(0.0, math.inf), Figure(0.0, 0.0)
_GOOD_ENOUGH = REACH / math.sqrt(100)
_MOST_AIMED = 4  # sides that get importance sampling of their own
_WIDEST_BALL = 200  # variables; the integral takes their cube
_AIMED_PARTS, _FEWEST_PARTS = 4096, 512


def _exact(reader: Reader, conditions: dict[Key, Node], point: Floats) -> dict[Key, Figure]:
    """The chances of failing those that are known exactly."""
    zones_of, found = reader.at(point, list(conditions.values())), {}
    for key, condition in conditions.items():
        try:
            if len(zones := independent(zones_of(condition))) <= 1:
                found[key] = Figure(zones[0].chance().outside, 0.0) if zones else _NEVER
        except NotExact:
            continue
    return found


class Sides:
    """Keeps the best figure so far for each side."""

    def __init__(self, job: Job, point: Floats, estimate: Estimate) -> None:
        self._job, self._point, self._shares = job, point, estimate.requirements
        self._system = system = System.of(job.problem)
        self._rows = {
            (name, i): 2 * row + i for row, name in enumerate(system.quantities) for i in (0, 1)
        }
        part, quantities = job.problem._part, system.quantities
        if part is not system.part:
            quantities = read_quantities(part, system.statement.requirements)
        self._met = {
            (name, i): side.met
            for name, i in self._rows
            if name in quantities and (side := quantities[name].sides[i])
        }
        self._figures = {
            (name, i): _UNKNOWN if system.quantities[name].sides[i] else _NEVER
            for name, i in self._rows
        }

    def rule_out(self, name: str, spread: Spread, reach: Interval) -> None:
        """For a quantity that stays within this reach."""
        if spread.lower is None or spread.lower < reach[0]:
            self._figures[name, 0] = _NEVER
        if spread.upper is None or spread.upper > reach[1]:
            self._figures[name, 1] = _NEVER

    def integrate(self, linear: Container[str]) -> None:
        problem, inputs = self._job.problem, self._system.inputs
        wanted = {
            key: met
            for key, met in self._wanted().items()
            if key[0] in linear or len(inputs[key[0]]) <= _WIDEST_BALL
        }
        self._figures |= _exact(Reader.of(problem), wanted, self._point)

    def count(self, parts: Parts, only: Key | None = None) -> None:
        if wanted := [only] if only else list(self._wanted()):
            self._job.charge(len(parts.weights))
            met = run(self._system.sides, self._point, parts.values)
            for key in wanted:
                figure = summed(parts.weights[met[self._rows[key]] == 0])
                self._figures[key] = min(self._figures[key], figure, key=lambda f: f.error)

    def aim(self, stream: Stream, spreads: dict[str, Spread]) -> None:
        """At the likeliest of the sides that fail too seldom to count."""
        job, wanted = self._job, self._wanted()
        for key in sorted(wanted, key=lambda k: _room(spreads[k[0]], k[1]))[:_MOST_AIMED]:
            if (count := int(min(_AIMED_PARTS, job.left / 2))) < _FEWEST_PARTS:
                return
            limits = Limits(job.problem._part, [(0, gap) for gap in margins(wanted[key])])
            if parts := aimed_parts(job, self._point, stream.child(self._rows[key]), limits, count):
                self.count(parts, key)

    def _wanted(self) -> dict[Key, Node]:
        return {
            key: met
            for key, met in self._met.items()
            if self._figures[key].error > _GOOD_ENOUGH and not self._is_whole(key)
        }

    def _is_whole(self, key: Key) -> bool:
        """Whether the estimate's figure for the requirement is this side's."""
        share = self._shares[key[0]]
        is_alone = self._figures[key[0], 1 - key[1]] == _NEVER and not share.undefined
        return is_alone and stated(share).is_known

    def added_to(self, name: str, spread: Spread) -> Spread:
        share, figures = self._shares[name], [self._figures[name, i] for i in (0, 1)]
        if any(whole := [self._is_whole((name, i)) for i in (0, 1)]):
            figures = [stated(share) if is_whole else _NEVER for is_whole in whole]
        elif not share.undefined:
            figures = _reconciled(figures, stated(share))
        below, above = (
            (None, None) if limit is None else _in_ppm(figure, share)
            for limit, figure in zip((spread.lower, spread.upper), figures, strict=True)
        )
        return replace(
            spread,
            ppm_below=below[0],
            ppm_above=above[0],
            ppm_below_interval=below[1],
            ppm_above_interval=above[1],
        )


def _room(spread: Spread, side: int) -> float:
    """From the mean to the limit, in standard deviations."""
    limit = (spread.lower, spread.upper)[side]
    if limit is None or spread.mean is None or not spread.std:
        return math.inf
    return (2 * side - 1) * (limit - spread.mean) / spread.std


def _reconciled(figures: list[Figure], whole: Figure) -> list[Figure]:
    """Scaled to add up to the estimate's figure, if that is known and they agree with it."""
    total = sum(figure.value for figure in figures)
    if not (whole.is_known and whole.value and total):
        return figures
    errors = [f.error * f.value / total if f.value else 0.0 for f in figures]
    if abs(math.log(total / whole.value)) > 2.5 * math.hypot(whole.error, *errors) + 1e-5:
        return figures
    return [
        Figure(
            f.value * whole.value / total,
            math.hypot(whole.error, f.error * (1 - f.value / total), other),
        )
        if f.value
        else f
        for f, other in zip(figures, errors[::-1], strict=True)
    ]


def _in_ppm(figure: Figure, share: Share) -> tuple[float | None, Interval]:
    if not figure.is_known:
        return None, (0.0, 1e6 * share.failure_interval[1])
    ppm, factor = 1e6 * min(figure.value, 1.0), math.exp(figure.error)
    return ppm, (ppm / factor, min(ppm * factor, 1e6))
