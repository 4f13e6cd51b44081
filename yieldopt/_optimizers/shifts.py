"""Recognises problems in which the settings do no more than shift the normal scatter.

There the part `z` at one point is the same part as `z + shift(point) - shift(other)` at another,
so it passes at both or at neither, and only its likelihood differs.
"""

import numpy as np

from yieldopt._engine.compiler import compile_function
from yieldopt._engine.space import Limits
from yieldopt._estimators.exact.forms import Linear, read_forms
from yieldopt._formulas.graph import Node, walk
from yieldopt._problem.mixing import Loadings
from yieldopt._problem.problem import Problem
from yieldopt._types import Floats

_NO_PARTS = np.empty((0, 1))
_ROUNDING = 1e-9


class NotShifted(Exception):
    """The settings do more than that. Its argument says what."""


class Shifts:
    """`moving` are the rows of `z` that some setting shifts."""

    def __init__(self, problem: Problem) -> None:
        moved, still = _scatters(problem)
        loadings = Loadings(problem._part.requirements.values(), Limits.of(problem).normals)
        forms = [*(form for _, form in moved), *still]
        rows = np.array([loadings.row(form.terms) for form in forms])
        lengths = np.linalg.norm(rows, axis=1)
        rows = rows / np.where(lengths > 0, lengths, 1.0)[:, None]
        # A shift of z must move each sum as its offset does, and leave all other uses of z alone.
        wanted = np.eye(len(forms), len(moved))
        solution = np.linalg.lstsq(np.nan_to_num(rows), wanted, rcond=None)[0]
        if not np.allclose(rows @ solution, wanted, rtol=0, atol=_ROUNDING):
            raise NotShifted(
                "a setting moves the parts in a direction in which they do not scatter"
            )
        self.moving = np.flatnonzero(np.abs(solution).max(axis=1) > _ROUNDING)
        self._by_offset = solution[self.moving] / lengths[: len(moved)]
        self._offsets = compile_function([offset for offset, _ in moved], [], len(problem.settings))

    def at(self, point: Floats) -> Floats:
        """The shift of the moving rows, in standard deviations."""
        shift: Floats = self._by_offset @ self._offsets.evaluate(point[None], _NO_PARTS)[0, :, 0]
        return shift


def _scatters(problem: Problem) -> tuple[list[tuple[Node, Linear]], list[Linear]]:
    """The sums of normals that the requirements read: those with an offset, and those without."""
    roots = list(problem._part.requirements.values())
    forms = read_forms(roots, problem._point(), (), partial_sums=True)
    chosen: set[Node] = set()  # whatever depends on a setting
    moved: list[tuple[Node, Linear]] = []
    still: dict[Node, Linear] = {}

    def fixed_sum(node: Node) -> Linear | None:
        form = forms[node]
        return form if isinstance(form, Linear) and node not in chosen else None

    for node in walk(roots):
        if node.op == "setting" or not chosen.isdisjoint(node.args):
            chosen.add(node)
        offsets = [arg for arg in node.args if arg in chosen and not arg.varies]
        if node.varies and offsets:
            scatter = next(filter(None, map(fixed_sum, node.args)), None)
            if node.op not in ("add", "sub") or scatter is None:
                raise NotShifted("a setting does more than shift the mean of a normal variable")
            moved.append((-offsets[0] if node.op == "sub" else offsets[0], scatter))
        elif node.op != "group" and not fixed_sum(node):
            still |= {arg: form for arg in node.args if (form := fixed_sum(arg))}
    if not moved or any(root in chosen and not root.varies for root in roots):
        raise NotShifted("the settings do not act through normal variables alone")
    return moved, list(still.values())
