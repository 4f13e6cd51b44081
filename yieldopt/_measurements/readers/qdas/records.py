"""The lines of a Q-DAS file, sorted into descriptions and series of values."""

import math
import re
from array import array
from collections import defaultdict
from dataclasses import dataclass, field
from functools import lru_cache

from yieldopt._errors import ProblemError
from yieldopt._measurements.readers.notes import Notes

_KEY_LINE = re.compile(r"[Kk](\d{4})(?:/(\d+))?(?:/(\d+))?((?:/\d+)*)(?:[ \t]+(.*))?$")
_CELL, _FIELD = "\x0f", "\x14"
_VALUE, _ATTRIBUTE, _BATCH, _SERIAL, _SUBGROUP_SIZE = 1, 2, 6, 14, 20
_HIERARCHY = (5102, 5103, 5111, 5112, 5113)
_LIMITS = (2101, 2110, 2111, 2112, 2113)


def number(text: str) -> float:
    """NaN for what is not a number. The format has no thousands separator."""
    try:
        value = float(text.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) and "_" not in text else math.nan


@dataclass
class Series:
    """One characteristic's values. The sparse fields are keyed by the place of their value."""

    values: "array[float]" = field(default_factory=lambda: array("d"))
    passes: "array[int]" = field(default_factory=lambda: array("i"))  # of each K0001 line
    attributes: dict[int, str] = field(default_factory=dict)
    serials: dict[int, str] = field(default_factory=dict)
    batches: dict[int, str] = field(default_factory=dict)
    unreadable: int = 0
    example: str = ""  # of an unreadable value

    def put(self, place: int, cell: str, is_counted: bool = False) -> None:
        text, _, fields = cell.partition(_FIELD)
        value = number(text)
        if value != value and text.strip():
            self.unreadable += 1
            self.example = self.example or text.strip()
        if place == len(self.values):
            self.values.append(value)
        else:
            self.values.extend([math.nan] * (place + 1 - len(self.values)))
            self.values[place] = value
        if fields:
            attribute, batch = _attribute_and_batch(fields, is_counted)
            if attribute:
                self.attributes[place] = attribute
            if batch:
                self.batches[place] = batch

    def annotate(self, place: int, key: int, text: str) -> None:
        text = text.strip()
        if key == _ATTRIBUTE and text.strip("0"):
            self.attributes[place] = text
        elif key == _SERIAL and text:
            self.serials[place] = text
        elif key == _BATCH and text.lstrip("#"):
            self.batches[place] = text.lstrip("#")


class Records:
    def __init__(self, notes: Notes) -> None:
        self._notes = notes
        self.part_types: defaultdict[int, dict[int, str]] = defaultdict(dict)
        self.descriptions: dict[int, dict[int, str]] = {}  # by characteristic, then by key
        self.part_type_of: dict[int, int] = {}
        self.series: defaultdict[int, Series] = defaultdict(Series)
        self.hierarchy: list[tuple[int, int, int]] = []  # key, node, and what it refers to
        self._shared: dict[int, str] = {}  # written with /0
        self._part_type = 1
        self._leads: dict[int, bool] = {}
        self._pass, self._last_index = 0, 0  # a pass runs through the characteristics once

    def text(self, index: int, key: int) -> str:
        return self.descriptions[index].get(key) or self._shared.get(key, "")

    def value(self, index: int, key: int) -> float | None:
        text = self.text(index, key)
        if text and math.isnan(number(text)):
            raise ProblemError(f"K{key}/{index} is {text!r}, which is not a number")
        return number(text) if text else None

    def is_counted(self, index: int) -> bool:
        """Whether it counts defects or names classes, rather than being measured."""
        return self.text(index, 2004).lstrip("0") in ("1", "3", "4", "5", "6")

    def add(self, text: str) -> None:
        counted: list[bool] = []
        # Not splitlines(), which also splits at control characters that a name may hold.
        for place, line in enumerate(re.split(r"\r\n?|\n", text), 1):
            line = line.strip(" \t\ufeff\x1a")
            try:
                if match := _KEY_LINE.match(line):
                    self._key_line(match)
                elif self.descriptions and _holds_values(line):
                    if len(counted) != len(self.descriptions):
                        counted = [self.is_counted(index) for index in sorted(self.descriptions)]
                    self._value_line(line, counted)
                elif line:
                    self._notes.add("lines that are not Q-DAS were left out", str(place))
            except ProblemError as error:
                raise ProblemError(f"line {place}: {error}") from None

    def _key_line(self, match: re.Match[str]) -> None:
        key, text = int(match[1]), match[5] or ""
        if 1000 <= key < 2000:
            index = int(match[2] or 1)
            self._part_type = index or self._part_type
            self.part_types[index][key] = text.strip()
        elif key in _HIERARCHY and match[2] and text.strip().isdecimal():
            self.hierarchy.append((key, int(match[2]), int(text)))
        elif key < 100 or 2000 <= key < 3000:
            # Without an index, the line runs through the characteristics from the first.
            cells = [(int(match[2]), text)] if match[2] else enumerate(text.split(_CELL), 1)
            for index, cell in cells:
                if key >= 2000:
                    self._describe(index, key, cell.strip())
                elif match[4]:
                    raise ProblemError("values of a gauge study are not a run of parts")
                else:
                    self._value_key(index, key, cell, int(match[3] or 0))

    def _describe(self, index: int, key: int, text: str) -> None:
        if not text:
            return
        description = self.descriptions.setdefault(index, {}) if index else self._shared
        if index:
            self.part_type_of.setdefault(index, self._part_type)
        old = description.get(key, text)
        if old != text and key in (2002, 2142):
            raise ProblemError(
                f"K{key}/{index} changes from {old!r} to {text!r}; keep each plan in its own file"
            )
        if key in _LIMITS and old != text and number(old) != number(text):
            self._notes.add("of two limits the later was taken", f"K{key}/{index} ({old}, {text})")
        description[key] = text

    def _value_key(self, index: int, key: int, text: str, ordinal: int) -> None:
        if key in (_VALUE, _SUBGROUP_SIZE):
            if index == 0:
                raise ProblemError(f"K{key:04}/0 gives a value to no one characteristic")
            series = self.series[index]
            if key == _SUBGROUP_SIZE and not self._is_described_as_counted(index):
                return
            if ordinal > len(series.values) + 1_000_000:
                raise ProblemError(f"the value's number, {ordinal}, is far beyond the others")
            self._pass += index <= self._last_index
            self._last_index = index
            series.passes.append(self._pass)
            series.put(ordinal - 1 if ordinal else len(series.values), text)
        elif key in (_ATTRIBUTE, _BATCH, _SERIAL):
            # A key follows its value, unless the file's first one came before any value.
            leads = self._leads.setdefault(key, not any(s.values for s in self.series.values()))
            for one in [index] if index else self.descriptions:
                series = self.series[one]
                skipped = series.passes and series.passes[-1] != self._pass
                if index or ordinal or leads or not skipped:
                    series.annotate((ordinal or len(series.values) + leads) - 1, key, text)

    def _is_described_as_counted(self, index: int) -> bool:
        return index in self.descriptions and self.is_counted(index)

    def _value_line(self, line: str, counted: list[bool]) -> None:
        cells = line.rstrip(_CELL).split(_CELL)
        if len(cells) > len(counted):
            raise ProblemError(
                f"there are {len(cells)} values for {len(counted)} characteristics; "
                "the description does not belong to these values"
            )
        place = max((len(series.values) for series in self.series.values()), default=0)
        for index, cell, is_counted in zip(sorted(self.descriptions), cells, counted, strict=False):
            self.series[index].put(place, cell, is_counted)


@lru_cache(maxsize=256)  # the cells of a line mostly have the same fields
def _attribute_and_batch(text: str, is_counted: bool) -> tuple[str, str]:
    fields = [one.strip() for one in text.split(_FIELD)] + [""] * 5
    if is_counted and fields[1] == "0":
        del fields[:2]  # a count has the number of defects and a fixed 0 before the rest
    return fields[0].lstrip("0"), fields[3].lstrip("#")


def _holds_values(line: str) -> bool:
    return _CELL in line or _FIELD in line or not math.isnan(number(line))
