"""What the user may choose."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from yieldopt._errors import ProblemError
from yieldopt._problem import entries
from yieldopt._types import Interval


@dataclass(frozen=True, init=False)
class Setting(entries.Entry):
    """A number to choose within `range` or among `choices`, whose present value is `start`."""

    start: float
    range: Interval  # with choices, from the least to the greatest
    choices: tuple[float, ...] | None

    def __init__(
        self,
        start: float,
        range: Sequence[float] | None = None,
        *,
        choices: Sequence[float] | None = None,
    ) -> None:
        vars(self).update(start=start, range=range, choices=choices)
        given = {"start": start, "range": range, "choices": choices}
        vars(self)["_keys"] = {k: entries.plain(x) for k, x in given.items() if x is not None}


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
    setting = Setting(start, choices=choices)
    vars(setting)["range"] = choices[0], choices[-1]
    return setting


def setting_within(start: float, limits: Any, entry: str) -> Setting:
    low, high = entries.interval(limits, entry)
    if not low <= start <= high:
        raise ProblemError(
            f"{entry}: the start, {start:.12g}, is outside [{low:.12g}, {high:.12g}]; "
            "widen the range, which holds values and not offsets, or move the start"
        )
    return Setting(start, (low, high))
