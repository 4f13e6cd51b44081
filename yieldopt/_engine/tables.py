"""Tabulates a quantile function against the normal score, as polynomials on adaptive cells."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from yieldopt._core.program import TABLE_DEGREE
from yieldopt._engine.quiet import ignoring_warnings
from yieldopt._errors import ProblemError
from yieldopt._problem.tabulated import Curves, Table
from yieldopt._types import Floats

REACH = 12.0  # in standard deviations; the table is constant beyond
_LEAST_REACH = 5.0  # where SciPy cannot give the far quantiles
_WIDEST_CELL = 0.5
_SCORE_ERROR = 1e-9  # allowed in z, on top of what rounding a probability near 1 causes
_MOST_CELLS = 200_000
_NOISY_CELLS = 1000  # so many unfinished cells mean noise in the quantiles' last digits, or steps

# Chebyshev-Lobatto points fit each cell, and two points between them check it.
_FITTED = (1 - np.cos(np.pi * np.arange(TABLE_DEGREE + 1) / TABLE_DEGREE)) / 2
_CHECKED = np.array([0.21, 0.5])
_POWERS = np.arange(TABLE_DEGREE + 1)


@lru_cache(maxsize=256)
def tabulate(table: Table, low: float, high: float, *shapes: float) -> Floats:
    """The core's layout: the number of cells, the knots, then each cell's coefficients."""
    # SciPy warns in far tails, which are trimmed below.
    with ignoring_warnings(), np.errstate(all="ignore"):
        quantile = _screened_quantile(table.curves(*shapes), low, high)
        knots = np.arange(-REACH, REACH + _WIDEST_CELL, _WIDEST_CELL)
        knots = knots[np.isfinite(quantile(knots))]
        if len(knots) < 2 or knots[0] > -_LEAST_REACH or knots[-1] < _LEAST_REACH:
            raise ProblemError(
                f"{table.entry}: the distribution's quantiles cannot be computed; "
                "check its parameters, and that truncate leaves some parts"
            )
        starts, coefficients = _refine(quantile, knots, table.entry)
    return np.concatenate([[len(starts)], starts, knots[-1:], coefficients.ravel()])


def _screened_quantile(curves: Curves, low: float, high: float) -> Callable[[Floats], Floats]:
    from scipy.special import ndtr

    low = math.nextafter(low, -math.inf)  # a discrete value on the limit passes the screen
    under, over = (0.0, 1.0) if math.isinf(low) else (curves.cdf(low), curves.sf(low))
    up_to, beyond = (1.0, 0.0) if math.isinf(high) else (curves.cdf(high), curves.sf(high))
    kept = over - beyond if under > 0.5 else up_to - under

    def quantile(z: Floats) -> Floats:
        below, above = under + kept * ndtr(z), beyond + kept * ndtr(-z)
        lower = below < above
        values = np.full_like(z, np.nan)
        if kept > 0:
            values[lower], values[~lower] = curves.ppf(below[lower]), curves.isf(above[~lower])
        return values

    return quantile


def _refine(
    quantile: Callable[[Floats], Floats], knots: Floats, entry: str
) -> tuple[Floats, Floats]:
    """Halves each cell until its polynomial is close enough, or it holds next to no parts."""
    solve = np.linalg.inv(_FITTED[:, None] ** _POWERS).T
    starts, widths = knots[:-1], np.diff(knots)
    done: list[Floats] = []
    while len(starts):
        if len(starts) > _MOST_CELLS:
            raise ProblemError(f"{entry}: the distribution has too many steps to tabulate")
        values = quantile(starts[:, None] + widths[:, None] * np.append(_FITTED, _CHECKED))
        first, last = values[:, 0], values[:, TABLE_DEGREE]
        rises = values - first[:, None]
        fit = rises[:, : TABLE_DEGREE + 1] @ solve
        error = np.abs(fit @ (_CHECKED[:, None] ** _POWERS).T - rises[:, TABLE_DEGREE + 1 :])
        density = 0.4 * np.exp(-0.5 * np.minimum(starts**2, (starts + widths) ** 2))
        negligible = (widths < 1e-10) | (density * widths < 1e-17) | np.isnan(first + last)
        # Some tails are computed from 1 - p. Allow for that only once halving has not helped.
        most = np.where((widths > 0.02) & (density > 1e-15), 100 * _SCORE_ERROR, 1e-2 * widths)
        slack = np.minimum(_SCORE_ERROR + 1e-15 / density, most)
        rounding = 1e-15 if len(starts) < _NOISY_CELLS else 1e-11
        allowed = np.abs(last - first) / widths * slack + rounding * np.abs(first) + 1e-300
        close = error.max(axis=1) <= allowed
        fit[~close] = 0.0
        fit /= widths[:, None] ** _POWERS
        fit[:, 0] = first
        done.append(np.column_stack([starts, fit])[(close | negligible) & np.isfinite(first)])
        starts, widths = starts[~(close | negligible)], widths[~(close | negligible)] / 2
        starts, widths = np.append(starts, starts + widths), np.append(widths, widths)
    cells = np.concatenate(done)
    cells = cells[np.argsort(cells[:, 0])]
    is_flat = np.count_nonzero(cells[:, 2:], axis=1) == 0
    repeats = np.append(False, is_flat[1:] & is_flat[:-1] & (np.diff(cells[:, 1]) == 0))
    return cells[~repeats, 0], cells[~repeats, 1:]
