"""Finds where to start the chain, asking only the constraints and never the function."""

import numpy as np

from yieldopt._embedding.constraints import Constraints
from yieldopt._engine.streams import Stream
from yieldopt._errors import InfeasibleError
from yieldopt._optimizers.chain import chain_in_box
from yieldopt._types import Floats

_PROBES = 16  # random points, which give the margins their scales
_ROUNDS, _STEPS = 4, 1000  # of annealing, where the local solver finds no way in
_ROOM = 1e-3  # the margin sought, as a share of its usual size in the box
_LARGEST_MARGIN = 1e6  # stands in for an infinite one


def opening_points(
    start: Floats, low: Floats, high: Floats, constraints: Constraints, stream: Stream
) -> list[Floats]:
    """The points to try first, all permitted. The chain starts from the last."""
    start = start.clip(low, high)
    is_permitted = constraints.permit(start)
    # Where several constraints meet, almost every line leaves the region at once.
    if is_permitted and np.count_nonzero(constraints.margins(start) == 0) < 2:
        return [start]
    feasibility = _Feasibility(low, high, constraints, stream)
    if is_permitted:
        inside = feasibility.climbed(start)
        return [start, inside] if constraints.permit(inside) else [start]
    for attempt in range(_ROUNDS):
        for point in (feasibility.climbed(start), start):
            if constraints.permit(point):
                return [point]
        start = feasibility.annealed(feasibility.probes[attempt], stream.child(attempt))
    if constraints.permit(start):
        return [start]
    raise InfeasibleError(
        "constraints: no point within the bounds was found that meets them all; "
        "check that they agree, or pass an x0 that meets them"
    )


class _Feasibility:
    """Seeks a permitted point, on the constraints' margins brought to one scale."""

    def __init__(self, low: Floats, high: Floats, constraints: Constraints, stream: Stream) -> None:
        self._low, self._high, self._constraints = low, high, constraints
        self.probes = self._placed(stream.uniform(_PROBES, len(low)))
        seen = np.array([constraints.margins(probe) for probe in self.probes])
        sizes = [np.abs(column[np.isfinite(column) & (column != 0)]) for column in seen.T]
        self._scales = np.array([np.median(some) if len(some) else 1.0 for some in sizes])

    def _placed(self, shares: Floats) -> Floats:
        return (self._low + shares * (self._high - self._low)).clip(self._low, self._high)

    def _margins(self, x: Floats) -> Floats:
        margins = self._constraints.margins(x)
        with np.errstate(all="ignore"):
            scaled: Floats = np.nan_to_num(margins / self._scales, nan=-np.inf)
        return scaled.clip(-_LARGEST_MARGIN, _LARGEST_MARGIN)

    def climbed(self, start: Floats) -> Floats:
        """A point near `start` with more room, as far as a local solver can find one."""
        from scipy.optimize import minimize

        widths = self._high - self._low
        shares = (start - self._low) / np.where(widths > 0, widths, 1.0)
        slope = np.append(np.zeros(len(start)), -1.0)  # the last unknown is the least margin
        most = np.append(np.ones(len(start)), _ROOM)

        def slack(unknowns: Floats) -> Floats:
            found: Floats = self._margins(self._placed(np.nan_to_num(unknowns[:-1]))) - unknowns[-1]
            return found

        answer = minimize(
            lambda unknowns: (-unknowns[-1], slope.copy()),
            np.append(shares, min(self._margins(start).min(), 0.0)),
            jac=True,
            method="SLSQP",
            constraints=[
                {"type": "ineq", "fun": slack},
                # As bounds, these would make older SciPy warn of its own rounding.
                {"type": "ineq", "fun": lambda u: np.append(u[:-1], most - u)},
            ],
            tol=1e-12,
        )
        return self._placed(np.nan_to_num(answer.x[:-1]))

    def annealed(self, start: Floats, stream: Stream) -> Floats:
        """The point that breaks the constraints least; for those with steps, or many valleys."""

        def height(x: Floats) -> float:
            return float(np.minimum(self._margins(x), 0).sum())

        chain = chain_in_box(self._low, self._high, start, height(start), stream)
        for _ in range(_STEPS):
            if chain.best == 0:
                break
            candidate = np.empty_like(start)
            chain.propose(candidate)
            value = height(candidate)
            if value > chain.best:
                start = candidate
            chain.tell(value)
        return start
