"""The figures of a capability report, for each characteristic and hole."""

from dataclasses import replace

from yieldopt._measurements.marginals import is_magnitude, moments
from yieldopt._measurements.table import Characteristic, MeasuredHole, Table
from yieldopt._results import Capability, HoleSummary


def capability(table: Table, name: str) -> Capability:
    item = table.characteristics[name]
    count, mean, std = _figures(item)
    pp = ppk = None
    if mean is not None and std:
        lower, upper = item.lower, item.upper
        if upper is not None and item.restates in table.holes:
            hole = table.holes[item.restates]
            is_radius = upper > 0 and hole.position == 2 * upper
            upper += _mean_bonus(table, hole) / (2 if is_radius else 1)
        if upper is not None and not lower and (item.restates or is_magnitude(name, item)):
            # Zero is perfection, and no limit to keep away from.
            lower, pp = None, upper / (3 * std)
        elif lower is not None and upper is not None:
            pp = (upper - lower) / (6 * std)
        sides = ((upper, 1), (lower, -1))
        ppk = min(
            (s * (end - mean) / (3 * std) for end, s in sides if end is not None), default=None
        )
    missing = len(item.values) - count
    return Capability(count, missing, mean, std, item.nominal, item.lower, item.upper, pp, ppk)


def hole_summary(table: Table, hole: MeasuredHole) -> HoleSummary:
    x, y = (_figures(table.characteristics[name])[1] for name in hole.centre)
    mean = None if x is None or y is None else (x, y)
    return HoleSummary(hole.target, mean, hole.position, hole.modifier, hole.face)


def _figures(item: Characteristic) -> tuple[int, float | None, float | None]:
    """The count, and the mean and standard deviation if there are values enough."""
    count, mean, std, _ = moments(item)
    return count, mean if count else None, std if count > 1 else None


def _mean_bonus(table: Table, hole: MeasuredHole) -> float:
    """What the hole's size adds to its zone at MMC or LMC, on average."""
    size = table.characteristics.get(hole.diameter or "")
    if hole.modifier == "RFS" or size is None or size.lower is None or size.upper is None:
        return 0.0
    diameter = _figures(replace(size, values=size.values.clip(size.lower, size.upper)))[1]
    if diameter is None:
        return 0.0
    return diameter - size.lower if hole.modifier == "MMC" else size.upper - diameter
