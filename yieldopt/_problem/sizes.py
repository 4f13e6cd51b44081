"""Refuses a problem that is too large, before any of its entries is read."""

from collections.abc import Mapping
from typing import Any

from yieldopt import _limits

_SECTIONS = {
    "variables": _limits.VARIABLES,
    "settings": _limits.SETTINGS,
    "derived": _limits.DERIVED,
    "requirements": _limits.CONDITIONS,
    "constraints": _limits.CONDITIONS,
}


def check_counts(source: Mapping[str, Any]) -> None:
    """Of each section's entries, which takes no time however many there are."""
    for section, limit in _SECTIONS.items():
        limit.check(_count(source.get(section)), section)
    _limits.HOLES.check(_count(within(source.get("pattern"), "holes")), "pattern.holes")


def check_sizes(source: dict[str, Any]) -> None:
    """Whatever has the wrong type is left for its reader to explain."""
    check_counts(source)
    _limits.TEXT.check(_characters(source))
    correlations, entries = source.get("correlations"), 0
    for position, item in enumerate(correlations if isinstance(correlations, list) else (), 1):
        size = _count(within(item, "variables"))
        _limits.GROUP.check(size, f"correlations[{position}]")
        entries += size**2
    _limits.CORRELATIONS.check(entries, "correlations")


def within(table: Any, key: str) -> Any:
    return table.get(key) if isinstance(table, dict) else None


def _count(items: Any) -> int:
    return len(items) if isinstance(items, Mapping | list) else 0


def _characters(value: Any) -> int:
    if isinstance(value, dict):
        return sum(
            _characters(x) for key, x in value.items() if key not in ("matrix", "covariance")
        )
    if isinstance(value, list):
        return sum(map(_characters, value))
    return len(value) if isinstance(value, str) else 0
