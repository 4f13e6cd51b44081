"""The lines of a Q-DAS file, sorted into descriptions and series of values."""

import math
import re
from collections import defaultdict

from yieldopt import _limits
from yieldopt._errors import ProblemError
from yieldopt._measurements.readers.notes import Notes
from yieldopt._measurements.readers.qdas import keys
from yieldopt._measurements.readers.qdas.series import CELL, FIELD, Series, number

_KEY_LINE = re.compile(r"[Kk](\d{4})(?:/(\d+))?(?:/(\d+))?((?:/\d+)*)(?:[ \t]+(.*))?$")
_BLOCK, _FEW = 512, 8  # the most lines of values that are read by column, and the fewest
_LIMITS = (keys.NOMINAL, *keys.LIMITS, *keys.ALLOWANCES)
_COUNTED = ("1", "3", "4", "5", "6")  # attribute, ordinal, nominal, defect type, defect list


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
        self._reach = 0  # the highest number that a value has been given
        self._counted: dict[int, bool] = {}  # `is_counted` of each cell of a line of values
        self._leads: dict[int, bool] = {}  # by key: whether it comes before its value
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
        return self.text(index, keys.TYPE).lstrip("0") in _COUNTED

    def add(self, text: str) -> None:
        waiting: list[list[str]] = []  # lines of values, which are quicker to read by column
        # Not splitlines(), which also splits at control characters that a name may hold.
        for place, line in enumerate(re.split(r"\r\n?|\n", text), 1):
            line = line.strip(" \t\ufeff\x1a")
            try:
                if match := _KEY_LINE.match(line):
                    self._value_lines(waiting)
                    self._key_line(match)
                elif self.descriptions and _holds_values(line):
                    cells = self._cells(line)
                    if waiting and (len(waiting) == _BLOCK or len(cells) != len(waiting[0])):
                        self._value_lines(waiting)
                    waiting.append(cells)
                elif line:
                    self._notes.add("lines that are not Q-DAS were left out", str(place))
            except ProblemError as error:
                raise ProblemError(f"line {place}: {error}") from None
        self._value_lines(waiting)

    def _key_line(self, match: re.Match[str]) -> None:
        key, text = int(match[1]), match[5] or ""
        # A bound on the indices, since int() refuses thousands of digits.
        _limits.DIGITS.check(len(match[0]) - (0 if key in keys.OF_NODE else len(text)))
        if key in keys.OF_PART_TYPE:
            index = int(match[2] or 1)
            self._part_type = index or self._part_type
            self.part_types[index][key] = text.strip()
        elif key in keys.OF_NODE and match[2] and text.strip().isdecimal():
            self.hierarchy.append((key, int(match[2]), int(text)))
        elif key in keys.OF_VALUE or key in keys.OF_CHARACTERISTIC:
            # Without an index, the line runs through the characteristics from the first.
            cells = [(int(match[2]), text)] if match[2] else enumerate(text.split(CELL), 1)
            for index, cell in cells:
                if key in keys.OF_CHARACTERISTIC:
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
        _limits.CHARACTERISTICS.check(len(self.descriptions))
        old = description.get(key, text)
        if old != text and key in (keys.NAME, keys.UNIT):
            raise ProblemError(
                f"K{key}/{index} changes from {old!r} to {text!r}; keep each plan in its own file"
            )
        if key in _LIMITS and old != text and number(old) != number(text):
            self._notes.add("of two limits the later was taken", f"K{key}/{index} ({old}, {text})")
        description[key] = text

    def _value_key(self, index: int, key: int, text: str, ordinal: int) -> None:
        if key in (keys.VALUE, keys.SUBGROUP_SIZE):
            if index == 0:
                raise ProblemError(f"K{key:04}/0 gives a value to no one characteristic")
            series = self.series[index]
            if key == keys.SUBGROUP_SIZE and not self._is_described_as_counted(index):
                return
            if ordinal > len(series.values) + 1_000_000:
                raise ProblemError(f"the value's number, {ordinal}, is far beyond the others")
            self._reach = max(self._reach, ordinal)
            _limits.check_table(self._reach, len(self.series))
            self._pass += index <= self._last_index
            self._last_index = index
            series.passes.append(self._pass)
            series.put(ordinal - 1 if ordinal else len(series.values), text)
        elif key in (keys.ATTRIBUTE, keys.BATCH, keys.SERIAL):
            # A key follows its value, unless the file's first one came before any value.
            leads = self._leads.setdefault(key, not any(s.values for s in self.series.values()))
            _limits.check_table(ordinal, len(self.descriptions))
            for one in [index] if index else self.descriptions:
                series = self.series[one]
                skipped = series.passes and series.passes[-1] != self._pass
                if index or ordinal or leads or not skipped:
                    series.annotate((ordinal or len(series.values) + leads) - 1, key, text)

    def _is_described_as_counted(self, index: int) -> bool:
        return index in self.descriptions and self.is_counted(index)

    def _cells(self, line: str) -> list[str]:
        cells = line.rstrip(CELL).split(CELL)
        if len(cells) > len(self.descriptions):
            raise ProblemError(
                f"there are {len(cells)} values for {len(self.descriptions)} characteristics; "
                "the description does not belong to these values"
            )
        return cells

    def _value_lines(self, lines: list[list[str]]) -> None:
        """Takes in lines of one length, and empties the list."""
        if not lines:
            return
        if len(self._counted) != len(self.descriptions):
            self._counted = {index: self.is_counted(index) for index in sorted(self.descriptions)}
        place = max((len(series.values) for series in self.series.values()), default=0)
        _limits.check_table(place + len(lines), len(lines[0]))
        if len(lines) < _FEW:
            for at, line in enumerate(lines, place):
                for (index, is_counted), cell in zip(self._counted.items(), line, strict=False):
                    self.series[index].put(at, cell, is_counted)
        else:
            columns = zip(self._counted.items(), zip(*lines, strict=True), strict=False)
            for (index, is_counted), cells in columns:
                self.series[index].put_all(place, cells, is_counted)
        lines.clear()


def _holds_values(line: str) -> bool:
    return CELL in line or FIELD in line or not math.isnan(number(line))
