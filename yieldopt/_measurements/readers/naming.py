"""Distinct names for parts and characteristics, and one spelling for each unit."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from yieldopt._measurements.readers.notes import Notes
from yieldopt._measurements.table import Characteristic, MeasuredHole
from yieldopt._types import Floats

METRES = {"mm": 1e-3, "µm": 1e-6, "cm": 1e-2, "m": 1.0, "thou": 2.54e-5, "in": 0.0254, "ft": 0.3048}
_SPELLINGS = {
    "mm": "mm millimeter millimetre millimeters millimetres",
    "µm": "μm um micron microns micrometer micrometre",
    "cm": "cm centimeter centimetre",
    "m": "m meter metre meters metres",
    "in": 'in inch inches "',
    "thou": "thou mil mils",
    "ft": "ft foot feet",
    "deg": "deg degree degrees °",
    "rad": "rad radian radians",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}


def unit_symbol(name: str) -> str:
    return _UNITS.get(name.strip().casefold(), name.strip())


def length_unit(
    characteristics: Mapping[str, Characteristic], holes: Mapping[str, MeasuredHole]
) -> str:
    """That of the holes, or else of all lengths. Empty where they differ."""
    of_holes = {characteristics[hole.centre[0]].unit for hole in holes.values()} - {""}
    units = of_holes or {c.unit for c in characteristics.values()} & METRES.keys()
    return units.pop() if len(units) == 1 else ""


def folded(name: str) -> str:
    """The same for names that differ only in letter case, spacing or Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def distinct(names: Sequence[str], pattern: str = "{}_{}") -> list[str]:
    """The first of a name keeps it, and the others are numbered from 2."""
    taken, seen, result = set(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        candidate = name
        if seen[name] > 1:
            while (candidate := pattern.format(name, seen[name])) in taken:
                seen[name] += 1
            taken.add(candidate)
        result.append(candidate)
    return result


def part_labels(serials: Sequence[str], notes: Notes) -> tuple[str, ...]:
    """A part without a serial is labelled by its place in the run."""
    for serial, count in Counter(serials).items():
        if serial and count > 1:
            notes.add("serials that repeat with other values count as further parts", serial)
    labels = [serial or str(place) for place, serial in enumerate(serials, 1)]
    return tuple(distinct(labels, "{} ({})"))


def join_by_serial(serials: Sequence[str], values: Floats, notes: Notes) -> NDArray[np.intp]:
    """The rows to keep, once the records of each part are folded into its first, in place.

    Records that agree are copies, or other operations. If any disagree, all are kept.
    """
    records = defaultdict(list)
    for row, serial in enumerate(serials):
        records[serial].append(row)
    kept = np.ones(len(serials), dtype=bool)
    for serial, rows in records.items():
        if not serial or len(rows) == 1:
            continue
        block = values[rows]
        low, high = np.fmin.reduce(block), np.fmax.reduce(block)
        if not (high - low > 1e-12 * abs(high)).any():
            values[rows[0]] = low
            kept[rows[1:]] = False
            copied = (np.isfinite(block).sum(axis=0) > 1).any()
            how = "given twice were counted once" if copied else "were joined by serial"
            notes.add(f"parts {how}", serial)
    return np.flatnonzero(kept)


def limit_at(nominal: float, deviation: float) -> float:
    """Their sum, without the rounding error that would put a value on its limit outside it."""
    return float(Decimal(repr(nominal)) + Decimal(repr(deviation)))
