"""Short decimals."""

import math
from collections.abc import Iterator
from itertools import count


def decimals_near(value: float, step: float) -> Iterator[float]:
    """Those within `step`, the shortest first, and at last the value itself."""
    for places in count(-math.floor(math.log10(max(abs(value), step, 1e-300))) - 1):
        nearest = round(value, places) + 0.0
        if nearest == value or not step > 0 or places > 300:
            break
        other = round(nearest + math.copysign(10.0**-places, value - nearest), places)
        yield from (each for each in (nearest, other) if abs(each - value) <= step)
    yield value
