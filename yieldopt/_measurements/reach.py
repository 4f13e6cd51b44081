"""How far measured means may have to move, going by the requirements that they enter."""

from statistics import NormalDist

import numpy as np

from yieldopt._formulas.formula import Scope
from yieldopt._formulas.graph import Graph, scalar_values
from yieldopt._formulas.margins import margins
from yieldopt._measurements.adjusting import CLEARANCE
from yieldopt._problem.scores import Score
from yieldopt._problem.statement import Statement
from yieldopt._problem.tabulated import TabulatedLaw
from yieldopt._problem.variables import Variable, fixed_scope
from yieldopt._types import Floats

_CURVATURE = 2.0  # allows for formulas that are not straight lines
_LINKS = 3  # one mean may have to follow another, which follows a third


def reaches(statement: Statement, movable: list[str]) -> dict[str, float]:
    """For each, the move that alone would clear any limit, even after the others have moved."""
    fixed = fixed_scope(statement.settings, statement.derived, [])
    at = {name: setting.start for name, setting in statement.settings.items()}
    steps = {}
    for name, variable in statement.variables.items():
        at[name], above = (_value(variable, fixed, z) for z in (0, 1))
        steps[name] = above - at[name]
    graph = Graph()
    leaves = {name: graph.node("setting", value=i) for i, name in enumerate(at)}
    scope = Scope(graph, leaves, statement.derived)
    conditions = [*statement.requirements.values(), *statement.constraints.values()]
    gaps = [gap for formula in conditions for gap in margins(scope.condition(formula))]
    start = np.array(scalar_values(gaps, at.values()))

    def change(name: str, step: float) -> list[float]:
        moved = scalar_values(gaps, (at | {name: at[name] + step}).values())
        return [abs(new - old) for new, old in zip(moved, start.tolist(), strict=True)]

    scatter = _finite([change(name, step) for name, step in steps.items()]).sum(axis=0)
    shortfall = _finite(CLEARANCE * scatter - start).clip(min=0)
    probes = np.array([steps[name] or 1e-3 * (abs(at[name]) or 1) for name in movable])
    slopes = _finite([change(n, h) for n, h in zip(movable, probes.tolist(), strict=True)])
    slopes /= probes[:, None]
    leverage = np.divide(1, slopes, out=np.zeros_like(slopes), where=slopes > 0)
    reach = np.zeros(len(movable))
    for _ in range(_LINKS):
        pulls = slopes * reach[:, None]
        strongest = pulls.max(axis=0)
        needs = shortfall + np.where(pulls < strongest, strongest, 0.0)
        reach = np.maximum(reach, (needs * leverage).max(axis=1))
    # A mean that a formula barely feels is not sent out of all proportion.
    farthest = np.maximum(np.abs([at[name] for name in movable]), 1e4 * probes)
    return dict(zip(movable, np.clip(_CURVATURE * reach, probes, farthest).tolist(), strict=True))


def _value(variable: Variable, fixed: Scope, z: float) -> float:
    value, law, _ = variable.draw(fixed, Score(fixed.graph.constant(z)))
    if isinstance(law, TabulatedLaw) and law.constant() is None:
        value = law.value_at(NormalDist().cdf(z))
    return scalar_values([value], [])[0]


def _finite(values: object) -> Floats:
    return np.nan_to_num(np.array(values, dtype=np.float64), posinf=0, neginf=0)
