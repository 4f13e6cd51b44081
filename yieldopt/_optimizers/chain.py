"""Hide-and-Seek's chain in the core, with its cooling schedule."""

import math

import numpy as np

from yieldopt._core.annealing import Annealer
from yieldopt._engine.kernels import kernels
from yieldopt._engine.region import Region
from yieldopt._engine.streams import Stream
from yieldopt._types import Floats

_MISS = 0.01  # the chance that a draw at the new temperature falls short of the record
_OVERSHOOT = 0.1  # the chance that the estimated maximum is too high

# As shares of the best yield so far. Counts tie, so the temperature needs a floor. Any hotter
# than the cap, and the chain steps off into zero yield, where nothing leads it back.
_COLDEST, _HOTTEST = 1e-4, 1 / 25


def new_chain(
    region: Region,
    start: Floats,
    value: float,
    stream: Stream,
    *,
    floor: float = -math.inf,
    ceiling: float = math.inf,
    constrained: bool = True,
) -> Annealer:
    """A chain at `start` that maximises values known to lie from `floor` to `ceiling`."""
    program = region.loaded() if constrained else None
    return chain_in_box(region.low, region.high, start, value, stream, program, floor, ceiling)


def chain_in_box(
    low: Floats,
    high: Floats,
    start: Floats,
    value: float,
    stream: Stream,
    program: object | None = None,
    floor: float = -math.inf,
    ceiling: float = math.inf,
) -> Annealer:
    from scipy.special import chdtri

    size = max(int(np.count_nonzero(high > low)), 1)
    return Annealer(
        kernels(),
        stream.key,
        low,
        high,
        start,
        value,
        program,
        cooling=2 / float(chdtri(size, _MISS)),
        # The exponent -n/2 runs cooler than -2/n, and converges sooner: see docs/paper.md.
        headroom=1 / math.expm1(min(-size / 2 * math.log1p(-_OVERSHOOT), 700)),
        floor=floor,
        ceiling=ceiling,
        coldest=_COLDEST,
        hottest=_HOTTEST,
    )
