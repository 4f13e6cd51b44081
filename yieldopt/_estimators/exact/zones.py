"""Recognises requirements as independent zones: intervals on a linear form, and balls."""

import math
from dataclasses import dataclass

import numpy as np

from yieldopt._engine.compiler import compile_function
from yieldopt._estimators.exact.forms import Form, Linear, Squares, difference, read_forms
from yieldopt._estimators.exact.probabilities import Chance, NotExact, between, within_ball
from yieldopt._formulas.graph import Node, walk
from yieldopt._problem.laws import NormalLaw
from yieldopt._problem.problem import Problem
from yieldopt._problem.tabulated import ScipyLaw
from yieldopt._types import Floats

_PARALLEL = 1e-12
_SCORES = np.linspace(-12, 12, 256)


@dataclass
class Zone:
    """`low <= x <= high`, where x is `loadings @ z` if there are no `means`, a standard normal;
    and otherwise the squared length of `means + loadings @ z`."""

    loadings: Floats
    means: Floats | None
    low: float
    high: float

    def chance(self) -> Chance:
        if self.means is None:
            return between(self.low, self.high)
        if not self.low < self.high:
            return Chance(0.0, 1.0)
        outer = within_ball(self.means, self.loadings, self.high)
        inner = within_ball(self.means, self.loadings, self.low if self.low > 0 else -math.inf)
        inside = (
            outer.inside - inner.inside if inner.inside < 0.5 else inner.outside - outer.outside
        )
        return Chance(max(inside, 0.0), outer.outside + inner.inside)

    def merged(self, other: "Zone") -> "Zone | None":
        """Both at once, if they limit the same quantity."""
        low, high = other.low, other.high
        if self.means is None and other.means is None:
            sign = math.copysign(1, float(self.loadings[0] @ other.loadings[0]))
            if np.abs(self.loadings - sign * other.loadings).max() > _PARALLEL:
                return None
            low, high = (low, high) if sign > 0 else (-high, -low)
        elif (
            self.means is None
            or other.means is None
            or not (
                np.array_equal(self.means, other.means)
                and np.array_equal(self.loadings, other.loadings)
            )
        ):
            return None
        return Zone(self.loadings, self.means, max(self.low, low), min(self.high, high))


class Reader:
    def __init__(self, problem: Problem) -> None:
        self._problem, part = problem, problem._part
        self._columns = {z: i for i, z in enumerate(part.normals())}
        declared = problem._statement.variables
        self._opaque = {
            drawn.value: drawn
            for name, drawn in part.variables.items()
            if drawn.value.varies
            and (not isinstance(drawn.law, NormalLaw) or declared[name].window)
        }
        self._comparisons = {name: _conjuncts(c) for name, c in part.requirements.items()}

    def zones(self, point: Floats) -> dict[str, list[Zone]]:
        roots = [c for comparisons in self._comparisons.values() for c in comparisons]
        forms = read_forms(roots, point, self._opaque)
        found = {}
        for name, comparisons in self._comparisons.items():
            try:
                found[name] = [z for c in comparisons for z in self._zones(c, forms, point)]
            except NotExact as reason:
                raise NotExact(f"requirement {name!r}: {reason}") from None
        return found

    def _zones(self, comparison: Node, forms: dict[Node, Form], point: Floats) -> list[Zone]:
        if not comparison.varies:
            return self._settled(forms[comparison])
        if comparison.op not in ("lt", "le"):
            raise NotExact("it is not a set of limits that must all hold")
        gap = difference(forms[comparison.args[1]], forms[comparison.args[0]])
        if isinstance(gap, Linear):
            return self._interval(gap, comparison.op == "lt", point)
        if not isinstance(gap, Squares) or not gap.scale or math.isnan(gap.offset + gap.scale):
            raise NotExact("it limits neither a linear form nor a distance")
        limit = -gap.offset / gap.scale
        if len(gap.parts) == 1 and gap.scale < 0:  # within a distance on a line
            reach, (part,) = limit if gap.root or limit < 0 else math.sqrt(limit), gap.parts
            sides = [difference(part, -reach), difference(reach, part)]
            strict = comparison.op == "lt"
            return [
                z for s in sides if isinstance(s, Linear) for z in self._interval(s, strict, point)
            ]
        limit = math.copysign(limit * limit, limit) if gap.root else limit
        loadings = np.array([self._row(part) for part in gap.parts])
        if not loadings.any():
            raise NotExact("its scatter is zero at these settings")
        means = np.array([part.offset for part in gap.parts])
        return [
            Zone(loadings, means, *((limit, math.inf) if gap.scale > 0 else (-math.inf, limit)))
        ]

    def _settled(self, outcome: Form) -> list[Zone]:
        if outcome not in (0.0, 1.0):
            raise NotExact("it is not a number")
        return [] if outcome else [Zone(np.zeros((1, len(self._columns) + 1)), None, 0.0, 0.0)]

    def _row(self, form: Linear) -> Floats:
        row = np.zeros(len(self._columns) + 1)
        for node, weight in form.terms.items():
            if node in self._opaque:
                raise NotExact("it combines variables that are not all normal")
            row[self._columns[node]] = weight
        if not np.isfinite(row).all() or math.isnan(form.offset):
            raise NotExact("it is not a number")
        return row

    def _interval(self, gap: Linear, strict: bool, point: Floats) -> list[Zone]:
        """Where the gap is positive."""
        (node, weight), *others = gap.terms.items()
        if node in self._opaque and not others and weight and math.isfinite(weight):
            return [self._tail(node, -gap.offset / weight, weight > 0, point)]
        row = self._row(gap)
        std = math.hypot(*row[row != 0])
        if std == 0:
            return self._settled(float(gap.offset > 0 if strict else gap.offset >= 0))
        return [Zone(row[None] / std, None, -gap.offset / std, math.inf)]

    def _tail(self, variable: Node, limit: float, above: bool, point: Floats) -> Zone:
        """For a variable of any distribution, by finding the score at which it meets the limit."""
        sources = [node for node in walk([variable]) if node.op == "normal"]
        if (
            len(sources) > 1
            or isinstance(self._opaque[variable].law, ScipyLaw)
            or math.isnan(limit)
        ):
            raise NotExact("its variable is from SciPy, or is correlated and not normal")
        program = self._problem._cached(
            ("quantile", variable), lambda: compile_function([variable], sources, len(point))
        )
        values = program.evaluate(point[None], _SCORES[None])[0, 0]
        if not abs(values[-1] - values[0]) > 0:
            raise NotExact("its scatter is zero at these settings")
        direction = 1.0 if values[-1] > values[0] else -1.0
        scores, rounding = direction * _SCORES, 4e-16 * abs(limit)
        if limit <= values.min() + rounding or limit >= values.max() - rounding:
            score = -math.inf if limit <= values.min() + rounding else math.inf
        else:
            for _ in range(5):
                values = program.evaluate(point[None], scores[None])[0, 0]
                after = min(max(int(np.count_nonzero(values < limit)), 1), len(scores) - 1)
                scores = np.linspace(scores[after - 1], scores[after], len(scores))
            score = direction * float(scores[0])
        row = direction * self._row(Linear(0.0, {sources[0]: 1.0}))
        return Zone(row[None], None, *((score, math.inf) if above else (-math.inf, score)))


def _conjuncts(condition: Node) -> list[Node]:
    seen: dict[Node, None] = {}
    stack = [condition]
    while stack:
        if (node := stack.pop()) not in seen:
            seen[node] = None
            stack += node.args if node.op == "and" else ()
    return [node for node in seen if node.op != "and"]


def independent(zones: list[Zone]) -> list[Zone]:
    """The zones, with those that limit one quantity merged. Raises if any others are related."""
    if len(zones) < 2:
        return zones
    rows = np.vstack([zone.loadings for zone in zones])
    rows /= np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
    owners = np.repeat(np.arange(len(zones)), [len(zone.loadings) for zone in zones])
    related = np.abs(rows @ rows.T) > _PARALLEL
    np.fill_diagonal(related, True)  # also for a row with no scatter
    first_related = np.arange(len(zones))
    np.minimum.at(first_related, owners, owners[related.argmax(axis=1)])
    kept: dict[int, Zone] = {}
    for i, (zone, first) in enumerate(zip(zones, first_related.tolist(), strict=True)):
        if first == i:
            kept[i] = zone
        elif first in kept and (both := kept[first].merged(zone)):
            kept[first] = both
        else:
            raise NotExact("its limits share variables, so they are not independent")
    return list(kept.values())
