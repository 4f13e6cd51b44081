"""What the user may choose."""

from dataclasses import dataclass
from typing import Any

from yieldopt._errors import ProblemError
from yieldopt._problem import entries
from yieldopt._types import Interval


@dataclass(frozen=True)
class Setting(entries.Entry):
    """A number to choose within `range`, whose present value is `start`."""

    start: float
    range: Interval

    def _table(self) -> dict[str, Any]:
        return {"start": self.start, "range": self.range}


def read_setting(value: Any, entry: str) -> Setting:
    keys = entries.table(value, entry, ["start", "range"])
    entries.require(keys, entry, "start", "range")
    start = entries.number(keys["start"], f"{entry}.start")
    return setting_within(start, keys["range"], f"{entry}.range")


def setting_within(start: float, limits: Any, entry: str) -> Setting:
    low, high = entries.interval(limits, entry)
    if not low <= start <= high:
        raise ProblemError(
            f"{entry}: the start, {start:.12g}, is outside [{low:.12g}, {high:.12g}]; "
            "widen the range, which holds values and not offsets, or move the start"
        )
    return Setting(start, (low, high))
