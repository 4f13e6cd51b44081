"""Hide-and-Seek for programs that own the loop."""

import math
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from yieldopt._core.annealing import Annealer
from yieldopt._embedding.constraints import Constraints
from yieldopt._embedding.inputs import one_number, read_bounds, read_start
from yieldopt._embedding.opening import opening_points
from yieldopt._engine.streams import Seed, Stream, choose_seed
from yieldopt._errors import ProblemError
from yieldopt._optimizers.chain import chain_in_box
from yieldopt._types import Floats

# A yield's known floor caps the temperature, but a function has none, and one lucky record can
# leave the chain too hot to set another. So after this many steps uphill with no record, it goes
# back to its best point at half the temperature.
_PATIENCE = 10


class HideAndSeek:
    """Minimises a function that the caller evaluates: `x = ask()`, then `tell(f(x))`, in turn.

    `bounds` and `constraints` are as for `scipy.optimize.minimize`; the bounds must be finite,
    and the constraints inequalities. Every point asked for meets both. Raises InfeasibleError if
    no such point is found. It pickles at any step, provided that the constraints do.
    """

    __module__ = "yieldopt"

    def __init__(
        self, x0: ArrayLike, bounds: Any, constraints: Any = (), *, rng: Seed = None
    ) -> None:
        start = read_start(x0)
        self._low, self._high = read_bounds(bounds, len(start))
        self._constraints = Constraints(constraints, len(start))
        self._seed = choose_seed(rng)
        self._openings = opening_points(
            start, self._low, self._high, self._constraints, Stream(self._seed).child("opening")
        )
        self._chain: Annealer | None = None  # until the openings have their values
        self._home = self._openings[-1]  # the chain's best point, which may not be `_x`
        self._asked: Floats | None = None
        self._x, self._fun = self._openings[0], math.nan
        self._nfev = self._uphill = 0

    @property
    def x(self) -> Floats:
        """The best point so far."""
        return self._x.copy()

    @property
    def fun(self) -> float:
        """The value told for `x`; NaN until a number has been told."""
        return self._fun

    @property
    def nfev(self) -> int:
        """How many values have been told."""
        return self._nfev

    @property
    def seed(self) -> int:
        """As `rng`, it repeats the search."""
        return self._seed

    def ask(self) -> Floats:
        """The next point to evaluate."""
        if self._asked is not None:
            raise ProblemError(
                "ask: the last point still awaits its value, on which the next one depends; "
                "call tell(value) first, or tell(math.nan) if it has none"
            )
        if self._chain is None:
            point = self._openings[self._nfev]
        else:
            point = np.empty(len(self._low))
            judge = partial(self._constraints.ruling, point) if self._constraints else None
            self._chain.propose(point, judge)
        self._asked = point
        return point.copy()

    def tell(self, value: float) -> None:
        """Takes the value at the point last asked for. NaN counts as worse than any number."""
        if self._asked is None:
            raise ProblemError("tell: no point awaits a value; call ask() before each tell(value)")
        value = one_number(value, "the function's value")
        point, self._asked = self._asked, None
        self._nfev += 1
        if value < self._fun or (math.isnan(self._fun) and not math.isnan(value)):
            self._x, self._fun = point, value
        height = -math.inf if math.isnan(value) else -value
        if self._chain is not None:
            self._step(self._chain, point, height)
        elif self._nfev == len(self._openings):
            self._chain = self._new_chain(height)

    def _step(self, chain: Annealer, point: Floats, height: float) -> None:
        present, record = chain.value, chain.best
        has_moved = chain.tell(height)
        if height > record:
            self._home, self._uphill = point, 0
        elif has_moved and height < present:
            self._uphill += 1
            if self._uphill == _PATIENCE:
                self._uphill = 0
                chain.return_to_best(self._home)
                chain.temperature /= 2

    def _new_chain(self, height: float) -> Annealer:
        steps = Stream(self._seed).child("steps")
        return chain_in_box(self._low, self._high, self._home, height, steps)

    def __repr__(self) -> str:
        return f"<HideAndSeek: {self._nfev} values told, the least {self._fun:g}>"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_chain": self._chain and self._chain.state()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if state["_chain"] is not None:
            self._chain = self._new_chain(0.0)
            self._chain.restore(state["_chain"])
