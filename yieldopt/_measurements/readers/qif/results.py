"""The values in a QIF file's results, gathered into columns."""

import math
from array import array
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from yieldopt import _limits
from yieldopt._measurements.readers.notes import Notes
from yieldopt._measurements.readers.qif.document import Document, ids_in, kind_of, text_of
from yieldopt._measurements.readers.qif.geometry import Axis, axis_of, crossing, is_round
from yieldopt._measurements.readers.qif.units import Units, quantity_of
from yieldopt._types import Floats

_EXTREMES = {
    "MaxValue": "max",
    "MinValue": "min",
    "WorstPositiveDeviation": "max",
    "WorstNegativeDeviation": "min",
}


class Reported(NamedTuple):
    """One characteristic item can serve many features, and be reported twice for one."""

    item: str
    features: tuple[str, ...]  # ids of feature items
    repeat: int = 0
    extreme: str = ""  # "max" or "min", where these stand in for the value


class Coordinate(NamedTuple):
    feature: str
    axis: int


Column = Reported | Coordinate


class Results:
    def __init__(self, document: Document, notes: Notes) -> None:
        self.document, self.notes = document, notes
        self.columns: dict[Column, array[float]] = {}
        self.flagged = Counter[Column]()
        self.axes: dict[str, Axis | None] = {}  # nominal, by feature item
        components = []
        for row, result in enumerate(document.results()):
            if row == 0:
                self.units = Units(document.sections.get("FileUnits"), notes)
            components.append(ids_in(result, "ActualComponentIds"))
            for column, value in self._values(result):
                if column not in self.columns:  # which is padded for all the earlier parts
                    _limits.check_table(row + 1, len(self.columns) + 1)
                values = self.columns.setdefault(column, array("d"))
                values.extend([math.nan] * (row - len(values)) + [value])
            _limits.check_table(row + 1, len(self.columns))
        self.serials = [
            text_of(document.by_id.get(ids[0]), "SerialNumber") if ids else "" for ids in components
        ]

    def matrix(self) -> Floats:
        """A row for each result, and a column for each of `columns`."""
        matrix = np.full((len(self.serials), len(self.columns)), np.nan, order="F")
        for index, values in enumerate(self.columns.values()):
            matrix[: len(values), index] = values
        return matrix

    def _values(self, result: Element) -> Iterator[tuple[Column, float]]:
        features = list(_measured(result, "Feature"))
        items = {(f.get("id") or "").strip(): text_of(f, "FeatureItemId") for f in features}
        repeats, faulty = Counter[Reported](), set[str]()
        all_faulty = text_of(result, "InspectionStatus/InspectionStatusEnum") == "SYSERROR"
        for measured in _measured(result, "Characteristic"):
            item = self.document.follow(measured, "CharacteristicItemId")
            if item is None:
                self.notes.add("values without a characteristic item were left out", measured.tag)
                continue
            ids = ids_in(measured, "FeatureActualIds", "FeatureMeasurementIds")
            served = [items[id_] for id_ in ids if items.get(id_)] or ids_in(item, "FeatureItemIds")
            first = Reported(text_of(measured, "CharacteristicItemId"), tuple(sorted(set(served))))
            column = first._replace(repeat=repeats[first])
            repeats[first] += 1
            kind = kind_of(item)
            if all_faulty or text_of(measured, "Status/CharacteristicStatusEnum") == "SYSERROR":
                self.flagged[column] += 1
                faulty.update(served if kind == "Position" else ())
                yield column, math.nan
            elif kind != "UserDefinedAttribute":
                for extreme, value in self._numbers(measured, quantity_of(kind)):
                    yield column._replace(extreme=extreme), value
        yield from self._centres(features, set(items.values()) if all_faulty else faulty)

    def _numbers(self, measured: Element, quantity: str) -> Iterator[tuple[str, float]]:
        value = self.units.value(measured.find("Value"), quantity)
        if value is not None:
            yield "", value
            return
        found = {
            extreme: number
            for tag, extreme in _EXTREMES.items()
            if (number := self.units.value(measured.find(tag), quantity)) is not None
        }
        yield from found.items() or [("", math.nan)]

    def _centres(self, features: list[Element], faulty: set[str]) -> Iterator[tuple[Column, float]]:
        seen = set()
        for measured in filter(is_round, features):
            actual = axis_of(measured, self.units)
            if actual is None:
                continue
            id_ = text_of(measured, "FeatureItemId")
            item = self.document.follow(measured, "FeatureItemId")
            if id_ not in self.axes:
                self.axes[id_] = axis_of(self.document.follow(item, "FeatureNominalId"), self.units)
            nominal = self.axes[id_]
            name = text_of(measured if item is None else item, "FeatureName") or measured.tag
            if nominal is None or nominal.direction is None:
                self.notes.add("centres without a nominal axis were left out", name)
            elif id_ in seen:
                self.notes.add("of centres measured twice on a part, the first was taken", name)
            else:
                seen.add(id_)
                point = crossing(actual, nominal, slides=kind_of(measured) == "Cylinder")
                for axis, value in enumerate(point):
                    self.flagged[Coordinate(id_, axis)] += id_ in faulty
                    yield Coordinate(id_, axis), math.nan if id_ in faulty else value


def _measured(result: Element, what: str) -> Iterator[Element]:
    endings = (what + "Actual", what + "Measurement")  # version 2, and version 3
    return (element for element in result.iter() if element.tag.endswith(endings))
