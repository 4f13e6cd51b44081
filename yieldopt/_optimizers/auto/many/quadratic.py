"""Gauss and Newton's model of a loss, with sparse slopes, and its lowest point in the ranges."""

import numpy as np

from yieldopt._engine.region import Region
from yieldopt._optimizers.auto.many.slopes import Sparse
from yieldopt._types import Floats

_MOST_STEPS = 400


class Quadratic:
    """Its curvature is `slopes.T @ diag(bends) @ slopes + diag(own)`, and is never formed."""

    def __init__(
        self, region: Region, point: Floats, slopes: Sparse, bends: Floats, own: Floats
    ) -> None:
        from scipy.sparse import diags_array

        reach = region.reach(point)
        diagonal = slopes.power(2).T @ bends + own
        self._units: Floats = (diagonal + 1e-200 / reach**2) ** -0.5
        self._rows = diags_array(np.sqrt(bends)) @ slopes @ diags_array(self._units)
        self._columns, self._own = self._rows.T.tocsr(), own * self._units**2 + 1e-9
        self._low = np.maximum((region.low - point)[region.free], -reach) / self._units
        self._high = np.minimum((region.high - point)[region.free], reach) / self._units

    def move(self, downhill: Floats) -> Floats:
        """Of the free settings, given the rate at which each lowers the loss."""
        from scipy.optimize import Bounds, minimize

        pull = downhill * self._units
        # The solver's tolerances are absolute, so what it could gain is scaled to about 1.
        size = float(np.linalg.norm(pull.clip(self._low, self._high)))
        if not size > 1e-100:
            return np.zeros(len(pull))
        pull /= size

        def loss(x: Floats) -> tuple[float, Floats]:
            push = self._columns @ (self._rows @ x) + self._own * x
            return float(x @ (push / 2 - pull)), push - pull

        low, high = self._low / size, self._high / size
        options = {"maxiter": _MOST_STEPS, "ftol": 1e-7, "gtol": 1e-7}
        first = np.zeros(len(pull))
        found = minimize(
            loss, first, jac=True, method="L-BFGS-B", bounds=Bounds(low, high), options=options
        )
        move: Floats = found.x * size * self._units
        return move
