"""Numbers rounded to their uncertainty."""

import math

from yieldopt._types import Interval

_EXACT_DIGITS = 5  # of the smaller share, when the interval is narrower than that


def _decimals(step: float) -> int:
    """The decimal places that show `step` to two digits."""
    return max(0, 1 - math.floor(math.log10(step))) if step > 0 else 0


def uncertainty(value: float, interval: Interval) -> float:
    rarer = min(value, 1 - value)
    return max((interval[1] - interval[0]) / 2, rarer * 10.0 ** (1 - _EXACT_DIGITS))


def percent(share: float, step: float) -> str:
    """A share that is short of 1, or above 0, never prints as 100% or 0%."""
    if share in (0, 1):
        return f"{100 * share:.0f}%"
    if share < 1e-5:
        return f"{100 * share:.3g}%"
    decimals = min(max(_decimals(100 * step), _decimals(100 * min(share, 1 - share)) - 1), 12)
    text = f"{100 * share:.{decimals}f}"
    return f"{text}%" if float(text) < 100 else f">99.{'9' * decimals}%"


def percent_range(value: float, interval: Interval) -> str:
    step = uncertainty(value, interval)
    return f"{percent(interval[0], step)} to {percent(interval[1], step)}"


def ppm(share: float, step: float) -> str:
    if share == 0:
        return "0"
    if share < 1e-10:
        return f"{1e6 * share:.3g}"
    places = 1 - math.floor(math.log10(1e6 * min(max(step, 1e-5 * share), share)))
    return f"{round(1e6 * share, places):,.{max(places, 0)}f}"


def setting(value: float, start: float) -> str:
    """Enough digits to show the move to four, however large the value itself is."""
    move = abs(value - start)
    extra = math.ceil(math.log10(abs(value) / move)) if move and value else 6
    return f"{value + 0.0:.{min(max(4 + extra, 5), 15)}g}"
