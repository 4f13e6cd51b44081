"""Numbers rounded to their uncertainty."""

import math
from decimal import Decimal

from yieldopt._types import Interval

_FINEST = 7  # decimals of a percentage; ppm shows what lies beyond
_EXACT_DIGITS = 3  # of the smaller share, when the interval is narrower than that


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
    decimals = min(max(_decimals(100 * step), _decimals(100 * min(share, 1 - share)) - 1), _FINEST)
    text = f"{100 * share:.{decimals}f}"
    return f"{text}%" if float(text) < 100 else f">99.{'9' * decimals}%"


def share(value: float, interval: Interval, failures: float = 0.0) -> str:
    """With `failures` too rare to show in the value's digits, it is still short of 100%."""
    if value == 1 and interval[0] < 0.999:  # none failed, but of few
        return f">{math.floor(1000 * interval[0]) / 10:g}%"
    value = min(value, 1 - 1e-15) if failures else value
    return percent(value, uncertainty(value, interval))


def brief(value: float, interval: Interval) -> str:
    """For a sentence: no more than three digits of the smaller share."""
    return percent(value, max(uncertainty(value, interval), min(min(value, 1 - value) / 20, 0.01)))


def percent_range(value: float, interval: Interval) -> str:
    low, high = (percent(end, uncertainty(value, interval)) for end in interval)
    return (
        "exact" if interval[1] - interval[0] <= 3e-6 * min(value, 1 - value) else f"{low} to {high}"
    )


def ppm(share: float, step: float) -> str:
    if share == 0:
        return "0"
    if share < 1e-10:
        return f"{1e6 * share:.3g}"
    places = 1 - math.floor(math.log10(1e6 * min(max(step, 1e-5 * share), share)))
    return f"{round(1e6 * share, places):,.{max(places, 0)}f}"


def stated(share: float) -> str:
    """A share that the user gave, with all its digits."""
    return f"{(100 * Decimal(repr(share))).normalize():f}%"


def amount(value: float, reach: float) -> str:
    """To its interval's reach, or to five digits if it is exact."""
    step = max(reach, abs(value) * 1e-3)
    return f"{value:,.{_decimals(step)}f}" if 1e-6 < step < 1e12 else f"{value:.5g}"


def setting(value: float, start: float, interval: Interval | None = None) -> str:
    """Enough digits to show its interval's reach to two, or else the move to four."""
    if interval and (places := _decimals((interval[1] - interval[0]) / 2)) and places < 10:
        return f"{round(value, places) + 0.0:.{places}f}"
    move = abs(value - start)
    extra = math.ceil(math.log10(abs(value) / move)) if move and value else 6
    return f"{value + 0.0:.{min(max(4 + extra, 4), 15)}g}"
