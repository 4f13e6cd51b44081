"""SciPy's SLSQP, stopped once it stalls."""

from collections.abc import Callable
from typing import Any

from yieldopt._types import Floats

# SLSQP shortens a step ten times and then takes it anyway. With slopes that are noisy, or at a
# kink, it goes on so to its last iteration, and gains nothing.
_FRUITLESS = 10  # values in one line search
_MOST_FRUITLESS = 2  # line searches in a row


class _Stalled(Exception):
    pass


def minimised(
    loss: Callable[[Floats], float],
    slopes: Callable[[Floats], Floats],
    start: Floats,
    rules: list[Any],
    tolerance: float,
    steps: int,
) -> tuple[list[Floats], bool]:
    """The points on the way, and whether the last of them is a solution."""
    from scipy.optimize import minimize

    path, values, fruitless = [], 0, 0

    def counted(x: Floats) -> float:
        nonlocal values
        values += 1
        return loss(x)

    def watched(x: Floats) -> Floats:
        """Slopes are asked for where a line search ends."""
        nonlocal values, fruitless
        path.append(x.copy())
        values, fruitless = 0, fruitless + 1 if values >= _FRUITLESS else 0
        if fruitless == _MOST_FRUITLESS:
            raise _Stalled
        return slopes(x)

    try:
        found = minimize(
            counted,
            start,
            jac=watched,
            method="SLSQP",
            constraints=rules,
            options={"ftol": tolerance, "maxiter": steps},
        )
    except _Stalled:
        return path, False
    return [*path[1:], found.x], found.status == 0
