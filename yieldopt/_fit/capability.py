"""The figures of a capability report, for each characteristic and hole."""

from dataclasses import dataclass

import numpy as np

from yieldopt._measurements.marginals import is_magnitude
from yieldopt._measurements.table import Characteristic, MeasuredHole, Table
from yieldopt._results import _Result
from yieldopt._types import Floats


@dataclass(frozen=True)
class Capability(_Result):
    """One characteristic. A figure is None where the values or the limits are too few for it."""

    count: int
    missing: int  # or flagged
    mean: float | None
    std: float | None
    nominal: float | None
    lower: float | None
    upper: float | None
    pp: float | None
    ppk: float | None


@dataclass(frozen=True)
class HoleSummary(_Result):
    target: tuple[float, float] | None
    mean: tuple[float, float] | None
    position: float | None  # the zone's diameter
    modifier: str
    face: str


def capability(table: Table, name: str) -> Capability:
    item = table.characteristics[name]
    values = _measured(item)
    mean = _mean(values)
    std = float((values - values[0]).std(ddof=1)) if len(values) > 1 else None
    pp = ppk = None
    if mean is not None and std:
        lower, upper = item.lower, item.upper
        if upper is not None and item.restates in table.holes:
            upper += _mean_bonus(table, table.holes[item.restates])
        if upper is not None and not lower and (item.restates or is_magnitude(name, item)):
            # Zero is perfection, and no limit to keep away from.
            lower, pp = None, upper / (3 * std)
        elif lower is not None and upper is not None:
            pp = (upper - lower) / (6 * std)
        sides = ((upper, 1), (lower, -1))
        ppk = min(
            (s * (end - mean) / (3 * std) for end, s in sides if end is not None), default=None
        )
    missing = len(item.values) - len(values)
    return Capability(
        len(values), missing, mean, std, item.nominal, item.lower, item.upper, pp, ppk
    )


def hole_summary(table: Table, hole: MeasuredHole) -> HoleSummary:
    x, y = (_mean(_measured(table.characteristics[name])) for name in hole.centre)
    mean = None if x is None or y is None else (x, y)
    return HoleSummary(hole.target, mean, hole.position, hole.modifier, hole.face)


def _measured(item: Characteristic) -> Floats:
    return item.values[np.isfinite(item.values)]


def _mean(values: Floats) -> float | None:
    """Taken about the first value, so that equal values give exactly that value."""
    return float(values[0] + (values - values[0]).mean()) if len(values) else None


def _mean_bonus(table: Table, hole: MeasuredHole) -> float:
    """What the hole's size adds to its zone at MMC or LMC, on average."""
    size = table.characteristics.get(hole.diameter or "")
    if hole.modifier == "RFS" or size is None or size.lower is None or size.upper is None:
        return 0.0
    diameters = np.clip(_measured(size), size.lower, size.upper)
    return (
        _mean(diameters - size.lower if hole.modifier == "MMC" else size.upper - diameters) or 0.0
    )
