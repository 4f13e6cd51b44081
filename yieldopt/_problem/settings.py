"""What the user may choose."""

from collections.abc import Sequence
from typing import Any

from yieldopt._errors import ProblemError
from yieldopt._problem import entries
from yieldopt._types import Interval


class Setting(entries.Entry):
    """A number to choose within `range` or among `choices`, whose present value is `start`."""

    def __init__(
        self,
        start: float,
        range: Sequence[float] | None = None,
        *,
        choices: Sequence[float] | None = None,
    ) -> None:
        super().__init__(start=start, range=range, choices=choices)

    @property
    def start(self) -> float:
        return float(self._keys["start"])

    @property
    def range(self) -> Interval:
        """With choices, from the least to the greatest."""
        values = self._keys.get("range") or self.choices or [self.start]
        return min(values), max(values)

    @property
    def choices(self) -> tuple[float, ...] | None:
        return tuple(self._keys["choices"]) if "choices" in self._keys else None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Setting) and self._keys == other._keys

    def __hash__(self) -> int:
        return hash((self.start, self.range))


def read_setting(value: Any, entry: str) -> Setting:
    keys = entries.table(value, entry, ["start", "range", "choices"])
    entries.require(keys, entry, "start")
    start = entries.number(keys["start"], f"{entry}.start")
    if ("range" in keys) == ("choices" in keys):
        raise ProblemError(f"{entry}: give either range = [low, high] or choices = [...]")
    if "range" in keys:
        return setting_within(start, keys["range"], f"{entry}.range")
    place = f"{entry}.choices"
    if not isinstance(keys["choices"], list) or not keys["choices"]:
        raise entries.wrong(place, "a list of numbers", keys["choices"])
    choices = tuple(sorted({entries.number(choice, place) for choice in keys["choices"]}))
    if start not in choices:
        raise ProblemError(
            f"{place}: the start, {start:.12g}, is not among them; add it, or move it"
        )
    return Setting(start, choices=choices)


def setting_within(start: float, limits: Any, entry: str) -> Setting:
    low, high = entries.interval(limits, entry)
    if not low <= start <= high:
        raise ProblemError(
            f"{entry}: the start, {start:.12g}, is outside [{low:.12g}, {high:.12g}]; "
            "widen the range, which holds values and not offsets, or move the start"
        )
    return Setting(start, (low, high))
