"""Recognises conditions as zones in standard normal space."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from yieldopt._engine.compiler import compile_function
from yieldopt._estimators.exact.forms import Form, Linear, Squares, difference, read_forms
from yieldopt._estimators.exact.probabilities import NotExact
from yieldopt._estimators.exact.zones import Zone
from yieldopt._formulas.graph import Node, walk
from yieldopt._formulas.margins import conjuncts
from yieldopt._problem.laws import NormalLaw
from yieldopt._problem.mixing import Loadings
from yieldopt._problem.problem import Problem
from yieldopt._problem.tabulated import ScipyLaw
from yieldopt._types import Floats

_SCORES = np.linspace(-12, 12, 256)  # as far as a table of quantiles reaches
_REFINEMENTS = 5  # of that grid, each 255 times as fine


class Reader:
    def __init__(self, problem: Problem) -> None:
        self._problem, part = problem, problem._part
        normals = part.normals() or [part.graph.node("normal", value=-1)]
        self._loadings = Loadings(part.requirements.values(), normals)
        declared = problem._statement.variables
        # Variables that are not plain normals, which a linear form cannot see into.
        self._opaque = {
            drawn.value: drawn
            for name, drawn in part.variables.items()
            if drawn.value.varies
            and (not isinstance(drawn.law, NormalLaw) or declared[name].window)
        }

    @classmethod
    def of(cls, problem: Problem) -> "Reader":
        return problem._cached("zones", lambda: cls(problem))

    def at(self, point: Floats, conditions: Sequence[Node]) -> Callable[[Node], list[Zone]]:
        """A function that gives the zones of any of these conditions, or raises `NotExact`."""
        forms = read_forms(conditions, point, self._opaque)
        return lambda condition: [
            zone
            for comparison, holds in conjuncts(condition, True)
            for zone in self._zones(comparison, holds, forms, point)
        ]

    def _zones(
        self, comparison: Node, holds: bool, forms: dict[Node, Form], point: Floats
    ) -> list[Zone]:
        """Where the comparison `holds`, or else where it does not."""
        if not comparison.varies:
            if forms[comparison] not in (0.0, 1.0):
                raise NotExact("it is not a number")
            return self._settled(forms[comparison] == holds)
        if comparison.op not in ("lt", "le"):
            raise NotExact("it is not a set of limits that must all hold")
        lesser, greater = comparison.args if holds else comparison.args[::-1]
        gap, strict = difference(forms[greater], forms[lesser]), (comparison.op == "lt") == holds
        if isinstance(gap, Linear):
            return self._interval(gap, strict, point)
        if not isinstance(gap, Squares) or not gap.scale or math.isnan(gap.offset + gap.scale):
            raise NotExact("it limits neither a linear form nor a distance")
        limit = -gap.offset / gap.scale
        if len(gap.parts) == 1 and gap.scale < 0:  # within a distance on a line
            reach, (part,) = limit if gap.root or limit < 0 else math.sqrt(limit), gap.parts
            sides = [difference(part, -reach), difference(reach, part)]
            return [
                z for s in sides if isinstance(s, Linear) for z in self._interval(s, strict, point)
            ]
        limit = math.copysign(limit * limit, limit) if gap.root else limit
        loadings = np.array([self._row(part) for part in gap.parts])
        if not loadings.any():
            raise NotExact("its scatter is zero at these settings")
        means = np.array([part.offset for part in gap.parts])
        return [
            Zone.of(loadings, means, *((limit, math.inf) if gap.scale > 0 else (-math.inf, limit)))
        ]

    def _settled(self, is_met: bool) -> list[Zone]:
        """For a condition that every part meets, or none."""
        return [] if is_met else [Zone.of(np.zeros((1, self._loadings.size)), None, 0.0, 0.0)]

    def _row(self, form: Linear) -> Floats:
        if any(node in self._opaque for node in form.terms):
            raise NotExact("it combines variables that are not all normal")
        row = self._loadings.row(form.terms)
        if not np.isfinite(row).all() or math.isnan(form.offset):
            raise NotExact("it is not a number")
        return row

    def _interval(self, gap: Linear, strict: bool, point: Floats) -> list[Zone]:
        """Where the gap is positive."""
        (node, weight), *others = gap.terms.items()
        if node in self._opaque and not others and weight and math.isfinite(weight):
            return [self._tail(node, -gap.offset / weight, weight > 0, point)]
        row = self._row(gap)
        std = math.hypot(*row[row != 0].tolist())
        if std == 0:
            return self._settled(gap.offset > 0 if strict else gap.offset >= 0)
        return [Zone.of(row[None] / std, None, -gap.offset / std, math.inf)]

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
            for _ in range(_REFINEMENTS):
                values = program.evaluate(point[None], scores[None])[0, 0]
                after = min(max(int(np.count_nonzero(values < limit)), 1), len(scores) - 1)
                scores = np.linspace(scores[after - 1], scores[after], len(scores))
            score = direction * float(scores[0])
        row = direction * self._row(Linear(0.0, {sources[0]: 1.0}))
        return Zone.of(row[None], None, *((score, math.inf) if above else (-math.inf, score)))
