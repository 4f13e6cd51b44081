"""Which measured means may move, and how far."""

from collections.abc import Collection, Mapping
from typing import Any

from yieldopt._measurements.marginals import moments
from yieldopt._measurements.selection import known_names
from yieldopt._measurements.table import Characteristic
from yieldopt._problem import entries
from yieldopt._wording import listed

CLEARANCE = 8.0  # standard deviations from a limit, beyond which nothing is gained


def adjustable(
    adjust: Any,
    columns: dict[str, Characteristic],
    magnitudes: Collection[str],
    has_pattern: bool,
    warnings: list[str],
) -> dict[str, Any]:
    """The range that the user gives for each mean that may move, or else None."""
    if isinstance(adjust, Mapping):
        names = known_names(list(adjust), "adjust", "characteristic", columns)
        ranges = zip(names, entries.plain(adjust).values(), strict=True)
        return {name: list(entries.interval(ends, f"adjust.{name}")) for name, ends in ranges}
    if adjust is not None or has_pattern:
        return dict.fromkeys(known_names(adjust, "adjust", "characteristic", columns))
    names = [
        name
        for name, column in columns.items()
        if column.lower is not None and column.upper is not None and name not in magnitudes
    ]
    if names:
        warnings.append(
            f"every characteristic with two limits ({listed(names)}) is taken to be adjustable on "
            "its own; name those that really are with the option adjust"
        )
    return dict.fromkeys(names)


def wide_range(column: Characteristic, is_magnitude: bool, reach: float = 0.0) -> list[float]:
    """Holds the mean, `reach` either side of it, and the best place between the limits."""
    _, mean, std, _ = moments(column)
    limits = [float(limit) for limit in (column.lower, column.upper) if limit is not None]
    room = std if len(limits) == 2 and not reach else CLEARANCE * std
    low, high = min([mean - reach, *limits]) - room, max([mean + reach, *limits]) + room
    # With its scatter fixed, a magnitude's mean cannot sensibly come nearer to 0.
    return [max(low, min(mean, std)) if is_magnitude else low, high]
