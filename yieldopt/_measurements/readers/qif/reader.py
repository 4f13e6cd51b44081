"""A QIF results file as a table."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from yieldopt import _limits
from yieldopt._errors import ProblemError
from yieldopt._measurements.readers.naming import distinct, join_by_serial, part_labels
from yieldopt._measurements.readers.notes import Notes
from yieldopt._measurements.readers.options import ReadOptions
from yieldopt._measurements.readers.qif.document import Document, ids_in, text_of
from yieldopt._measurements.readers.qif.holes import (
    Hole,
    find_holes,
    measured_hole,
    same_coordinate,
)
from yieldopt._measurements.readers.qif.limits import Specification
from yieldopt._measurements.readers.qif.names import characteristic_names, feature_names
from yieldopt._measurements.readers.qif.results import Reported, Results
from yieldopt._measurements.table import Characteristic, Table
from yieldopt._types import Floats


def read_qif(path: Path, options: ReadOptions) -> Table:
    notes = Notes()
    document = Document(_limits.read_bytes(path, _limits.QIF_BYTES), options.encoding, notes)
    results = Results(document, notes)
    if not results.columns:
        raise ProblemError("this QIF file holds no measured values; export the results")
    matrix = results.matrix()
    rows = join_by_serial(results.serials, matrix, notes)
    serials = [results.serials[row] for row in rows]
    values = {column: matrix[rows, index] for index, column in enumerate(results.columns)}

    features = feature_names(results.document)
    specifications = _specifications(results)
    holes = find_holes(results, values, specifications, features)
    names = _names(specifications, holes, features)
    restated = {h.position.column[:2]: h.name for h in reversed(holes) if h.position}
    by_feature = {hole.feature: hole for hole in holes}

    characteristics = {name: c for hole in holes for name, c in hole.centre.items()}
    for spec, name in names.items():
        column = values.get(spec.column, np.array([]))
        if reason := _why_left_out(spec, name, column, serials, results):
            notes.add(reason, name)
            continue
        found = spec.characteristic(name, column)
        if coordinate := same_coordinate(spec, found, by_feature):
            centre = characteristics[coordinate]
            characteristics[coordinate] = replace(centre, lower=found.lower, upper=found.upper)
            notes.add("coordinates were read as limits on a centre", f"{name} on {coordinate}")
            continue
        characteristics[name] = replace(found, restates=restated.get(spec.column[:2], ""))
        if spec.modifier != "RFS" and spec.column[:2] not in restated:
            notes.add("no bonus at MMC or LMC is given to the reported values of", name)
    _count_flagged(characteristics, notes)

    measured = {}
    for hole in holes:
        diameter = names[hole.diameter] if hole.diameter else None
        known = diameter if diameter in characteristics else None
        measured[hole.name] = measured_hole(hole, known, characteristics, results)
    units = results.units.name("Linear")
    if not units:
        notes.add("the file names no unit of length; its numbers were taken as they stand")
    parts = part_labels(serials, notes)
    return Table(parts, characteristics, measured, units, _title(results.document), notes.lines())


def _specifications(results: Results) -> list[Specification]:
    """In the order of the plan, with the items that were never measured."""
    by_id = results.document.by_id
    columns = [column for column in results.columns if isinstance(column, Reported)]
    measured = {column.item for column in columns}
    columns += [
        Reported(id_, tuple(ids_in(item, "FeatureItemIds")))
        for id_, item in by_id.items()
        if item.tag.endswith("CharacteristicItem") and id_ not in measured
    ]
    place = {id_: index for index, id_ in enumerate(by_id)}
    columns.sort(key=lambda c: (place[c.item], [place.get(f, -1) for f in c.features], c.repeat))
    return [Specification(results, column) for column in columns]


def _names(
    specifications: Sequence[Specification], holes: Sequence[Hole], features: dict[str, str]
) -> dict[Specification, str]:
    names = dict(zip(specifications, characteristic_names(specifications, features), strict=True))
    for hole in holes:
        for role, spec in (("diameter", hole.diameter), ("position", hole.position)):
            if spec and len(spec.column.features) == 1:
                names[spec] = f"{hole.name}_{role}"
    centres = [name for hole in holes for name in hole.centre]
    return dict(zip(names, distinct([*centres, *names.values()])[len(centres) :], strict=True))


def _why_left_out(
    spec: Specification, name: str, values: Floats, serials: Sequence[str], results: Results
) -> str:
    if np.isnan(values).all():
        if results.flagged[spec.column]:
            return ""
        return "characteristics without numerical values were left out"
    if spec.column.repeat and spec.kind == "PointProfile" and not np.nan_to_num(values).any():
        return "second values of a point's profile, all zero, were left out"
    if (
        spec.kind.startswith("UserDefined")
        and re.search("part|serial|number", name, re.IGNORECASE)
        and all(s.isdecimal() and float(s) == x for s, x in zip(serials, values, strict=True))
    ):
        return "characteristics that only repeat the serial number were left out"
    return ""


def _count_flagged(characteristics: dict[str, Characteristic], notes: Notes) -> None:
    for name, characteristic in characteristics.items():
        if characteristic.flagged:
            notes.add("values marked SYSERROR were left out", f"{name} ({characteristic.flagged})")


def _title(document: Document) -> str:
    product = document.sections.get("Product")
    paths = ("PartSet/Part/Header/Name", "PartSet/Part/Name", "PartSet/Part/ModelNumber")
    return next(filter(None, (text_of(product, path) for path in paths)), "")
