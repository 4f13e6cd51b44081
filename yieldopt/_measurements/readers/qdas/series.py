"""The values of one characteristic, from the cells of a Q-DAS file."""

import math
from array import array
from dataclasses import dataclass, field
from functools import lru_cache

from yieldopt._measurements.readers.qdas import keys

CELL, FIELD = "\x0f", "\x14"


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
        text, _, fields = cell.partition(FIELD)
        value = number(text)
        if math.isnan(value) and text.strip():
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

    def put_all(self, place: int, cells: tuple[str, ...], is_counted: bool) -> None:
        """As `put` for each cell in turn from `place`, which is at or beyond the end."""
        texts, fields = CELL.join(cells), []
        if FIELD in texts:
            pieces = [cell.partition(FIELD) for cell in cells]
            texts, fields = CELL.join([p[0] for p in pieces]), [p[2] for p in pieces]
        values = _plain_numbers(texts)
        if values is None:
            for at, cell in enumerate(cells, place):
                self.put(at, cell, is_counted)
            return
        self.values.extend([math.nan] * (place - len(self.values)))
        self.values.extend(values)
        attributes, batches = _sparse_fields(place, tuple(fields), is_counted)
        self.attributes.update(attributes)
        self.batches.update(batches)

    def annotate(self, place: int, key: int, text: str) -> None:
        text = text.strip()
        if key == keys.ATTRIBUTE and text.strip("0"):
            self.attributes[place] = text
        elif key == keys.SERIAL and text:
            self.serials[place] = text
        elif key == keys.BATCH and text.lstrip("#"):
            self.batches[place] = text.lstrip("#")


def _plain_numbers(texts: str) -> "array[float] | None":
    """None unless each cell is a finite number."""
    try:
        values = array("d", map(float, texts.replace(",", ".").split(CELL)))
    except ValueError:
        return None
    return values if "_" not in texts and math.isfinite(sum(values)) else None


@lru_cache(maxsize=1)  # the columns of a block mostly have the same fields
def _sparse_fields(
    place: int, fields: tuple[str, ...], is_counted: bool
) -> tuple[dict[int, str], dict[int, str]]:
    found = list(enumerate((_attribute_and_batch(text, is_counted) for text in fields), place))
    return {at: a for at, (a, _) in found if a}, {at: b for at, (_, b) in found if b}


@lru_cache(maxsize=256)  # the cells of a line mostly have the same fields
def _attribute_and_batch(text: str, is_counted: bool) -> tuple[str, str]:
    """After a value come its attribute, date, events and batch."""
    fields = [one.strip() for one in text.split(FIELD)] + [""] * 5
    if is_counted and fields[1] == "0":
        del fields[:2]  # a count has the number of defects and a fixed 0 before the rest
    return fields[0].lstrip("0"), fields[3].lstrip("#")
