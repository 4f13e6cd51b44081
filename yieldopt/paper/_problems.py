"""The paper's problems, stated as any user would state them."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

import yieldopt as yo
from yieldopt._options import whole_number
from yieldopt._problem.entries import wrong

LIMIT = 3.0  # half the cube's side, and the sphere's radius

ZONE_RADIUS = 0.1
COVARIANCE = ((0.0009, 0.0008), (0.0008, 0.0009))
TARGETS = ((1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0))
SQUARE = ((0.9795, -0.0571), (-0.0266, 0.9367), (-1.0205, -0.0693), (-0.0144, -1.0632))
DISTORTED = ((1.1, 0.0), *TARGETS[1:])


def hypercube(n: int, start: ArrayLike | None = None) -> yo.Problem:
    """`n` unit normals, each of which must lie within 3 of zero. Their means are the settings.

    `start` is one mean for all, or one for each; by default, halfway to a corner.
    """
    variables = _unit_normals(_dimension(n), LIMIT / 2 if start is None else start)
    return yo.Problem(
        variables,
        {f"{name}_within": f"{-LIMIT:g} <= {name} <= {LIMIT:g}" for name in variables},
        title=f"Hypercube, n = {len(variables)}",
    )


def hypersphere(n: int, start: ArrayLike | None = None) -> yo.Problem:
    """`n` unit normals that must lie in a ball of radius 3, as must their means, the settings.

    `start` is one mean for all, or one for each; by default, halfway to the surface.
    """
    n = _dimension(n)
    variables = _unit_normals(n, LIMIT / 2 / math.sqrt(n) if start is None else start)
    inside = " + ".join(f"{name}**2" for name in variables) + f" <= {LIMIT**2:g}"
    return yo.Problem(
        variables,
        {"within": inside},
        constraints={"centre_within": inside},
        title=f"Hypersphere, n = {n}",
    )


def four_hole_square() -> yo.Problem:
    """Four holes drilled almost in a square, but off target. The best move gives 93.8%."""
    return _four_holes("Four holes, square-like", SQUARE)


def four_hole_distorted() -> yo.Problem:
    """Four holes, one of them drilled out of place. The best move gives 75.8%."""
    return _four_holes("Four holes, distorted", DISTORTED)


def _dimension(n: int) -> int:
    count = whole_number(n, "n")
    if count is None:
        raise wrong("n", "a whole number from 1 up", n)
    return count


def _unit_normals(n: int, start: ArrayLike) -> dict[str, yo.Normal]:
    try:
        means = np.broadcast_to(np.asarray(start, dtype=np.float64), n).tolist()
    except (TypeError, ValueError):
        raise wrong("start", f"a number, or {n} of them", start) from None
    return {f"x{i}": yo.Normal(mean, 1, adjust=(-LIMIT, LIMIT)) for i, mean in enumerate(means, 1)}


def _four_holes(title: str, means: Sequence[Sequence[float]]) -> yo.Problem:
    holes = {
        f"H{i}": yo.Hole(target, 2 * ZONE_RADIUS, mean, covariance=COVARIANCE)
        for i, (target, mean) in enumerate(zip(TARGETS, means, strict=True), 1)
    }
    pattern = yo.Pattern(holes, dx=(-0.5, 0.5), dy=(-0.5, 0.5), rotation=(-180, 180))
    return yo.Problem(pattern=pattern, title=title)
