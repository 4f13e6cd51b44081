"""Quantities that are linear in the variables, for which much is known without simulating."""

from typing import NamedTuple

import numpy as np

from yieldopt._estimators.exact.forms import Linear, read_forms
from yieldopt._explain.system import System
from yieldopt._problem.laws import NormalLaw
from yieldopt._types import Floats, Interval


class Line(NamedTuple):
    offset: float
    variables: list[int]
    slopes: Floats
    is_normal: bool

    def at(self, values: Floats) -> float:
        """For a value of every variable of the problem."""
        return self.offset + float(self.slopes @ values[self.variables])

    def range_over(self, ends: Floats) -> Interval:
        """For a row of two ends for every variable of the problem."""
        low, high = np.sort(self.slopes[:, None] * ends[self.variables]).sum(axis=0).tolist()
        return self.offset + low, self.offset + high


def read_lines(system: System, point: Floats) -> dict[str, Line]:
    nodes = system.cut([quantity.node for quantity in system.quantities.values()])
    forms = read_forms(nodes, point, ())
    is_normal = [v.law is NormalLaw and not v.window for v in system.statement.variables.values()]
    lines = {}
    for name, node in zip(system.quantities, nodes, strict=True):
        if isinstance(form := forms[node], Linear):
            variables = system.inputs[name]
            slopes = np.array([form.terms.get(system.leaves[i], 0.0) for i in variables])
            if np.isfinite(form.offset + slopes.sum()):
                lines[name] = Line(
                    form.offset, variables, slopes, all(is_normal[i] for i in variables)
                )
    return lines
