"""Counts and lists of names, as messages give them."""

from collections.abc import Iterable


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[str], total: int = 0, *, most: int = 6) -> str:
    """The first few, and how many more there are. `total` counts those not given too."""
    shown = list(items)
    total = max(total, len(shown))
    if total > most + 1:  # a name is as short as "and 1 more"
        del shown[most:]
    return ", ".join(shown) + (f" and {total - len(shown):,} more" if total > len(shown) else "")


def quoted(names: Iterable[str]) -> str:
    return listed(map(repr, names))
