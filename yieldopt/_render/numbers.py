"""Numbers rounded to their uncertainty."""

import math
from collections.abc import Sequence
from decimal import Decimal

from yieldopt._types import Interval

ABSENT = "-"
RAREST = 1e-9  # of the shares that a percentage shows
_FINEST = 7  # decimals of a percentage: those of RAREST
_EXACT_DIGITS = 3  # of the smaller share, when the interval is narrower than that
_EXACT_WIDTH = 3e-6  # of the smaller share: an interval so narrow is only a quadrature's error


def _decimals(step: float) -> int:
    """The decimal places that show `step` to two digits."""
    return max(0, 1 - math.floor(math.log10(step))) if 0 < step < math.inf else 0


def half_width(interval: Interval) -> float:
    return (interval[1] - interval[0]) / 2


def uncertainty(value: float, interval: Interval) -> float:
    """Of a share: the step that its digits should show."""
    return max(half_width(interval), min(value, 1 - value) * 10.0 ** (1 - _EXACT_DIGITS))


def is_exact(value: float, interval: Interval) -> bool:
    return interval[1] - interval[0] <= _EXACT_WIDTH * min(value, 1 - value)


def percent(share: float, step: float) -> str:
    """A share that is short of 1, or above 0, never prints as 100% or 0%."""
    if share in (0, 1):
        return f"{100 * share:.0f}%"
    if share < RAREST:
        return f"<{100 * RAREST:.{_FINEST}f}%"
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
    if is_exact(value, interval):
        return "exact"
    low, high = (percent(end, uncertainty(value, interval)) for end in interval)
    return low if low == high else f"{low} to {high}"


def ppm(share: float, step: float) -> str:
    if share == 0:
        return "0"
    if share < 1e-10:
        return f"{1e6 * share:.3g}"
    places = 1 - math.floor(math.log10(1e6 * min(max(step, 1e-5 * share), share)))
    return f"{round(1e6 * share, places):,.{max(places, 0)}f}"


def stated_percent(share: float) -> str:
    """A share that the user gave, with all its digits."""
    return f"{(100 * Decimal(repr(share))).normalize():f}%"


def stated(value: float | None) -> str:
    """A number that the user gave, less the noise of any arithmetic on it."""
    return ABSENT if value is None else f"{value + 0.0:.12g}"


def in_full(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(value + 0.0).removesuffix(".0")


def amount(value: float, uncertainty: float) -> str:
    """To its uncertainty, or to five digits if it is exact."""
    step = max(uncertainty, abs(value) * 1e-3)
    return f"{value:,.{_decimals(step)}f}" if 1e-6 < step < 1e12 else f"{value:.5g}"


def to_scale(value: float | None, scale: float | None, sign: str = "", digits: int = 3) -> str:
    """To the place of that many digits of `scale`, which is such as its scatter."""
    if value is None or not scale or not math.isfinite(scale):
        return stated(value)
    places = digits - 1 - int(f"{scale:.{digits - 1}e}".partition("e")[2])
    rounded = round(value, places) + 0.0
    return f"{rounded:{sign}.{max(places, 0)}f}" if -6 <= places <= 9 else f"{rounded:{sign}.12g}"


def change(value: float, ends: Sequence[str]) -> str:
    """The step between two printed numbers: to their last place, and to three digits at least."""
    if not value:
        return "0"
    last = min(int(Decimal(end).as_tuple().exponent) for end in ends)
    return f"{round(value, max(-last, 2 - Decimal(value).adjusted())):+.12g}"


def unit_name(units: str) -> str:
    """For a sentence, where "in" would be read as a word."""
    return "inches" if units == "in" else units


def index(value: float | None) -> str:
    """Of capability, such as Cpk."""
    if value is None:
        return ABSENT
    return f"{round(value, 2) + 0.0:.2f}" if abs(value) < 1e4 else f"{value:.2g}"
