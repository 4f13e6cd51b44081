"""Holes: round features with a centre, and the position and diameter that go with each."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from yieldopt._measurements.readers.positions import EXCHANGED
from yieldopt._measurements.readers.qif.document import text_of
from yieldopt._measurements.readers.qif.geometry import Faces
from yieldopt._measurements.readers.qif.limits import Specification
from yieldopt._measurements.readers.qif.results import Column, Coordinate, Results
from yieldopt._measurements.table import Characteristic, MeasuredHole
from yieldopt._types import Floats


@dataclass
class Hole:
    feature: str
    name: str
    face: str
    centre: dict[str, Characteristic]
    position: Specification | None
    diameter: Specification | None


def find_holes(
    results: Results,
    values: dict[Column, Floats],
    specifications: Sequence[Specification],
    features: dict[str, str],
) -> list[Hole]:
    positions, diameters = defaultdict(list), defaultdict(list)
    for spec in specifications:
        if spec.kind == "Position" and spec.zone is not None and _has_round_zone(spec):
            for feature in spec.column.features:
                positions[feature].append(spec)
        elif spec.kind == "Diameter" and len(spec.column.features) == 1 and spec.column in values:
            diameters[spec.column.features[0]].append(spec)
    faces, holes = Faces(), []
    for feature, name in features.items():
        axis = results.axes.get(feature)
        if Coordinate(feature, 0) not in values or axis is None or axis.direction is None:
            continue
        face = faces.across(axis.direction)
        points = np.column_stack([values[Coordinate(feature, index)] for index in range(3)])
        centre = {
            f"{name}_{letter}": Characteristic(
                points @ direction,
                nominal=float(axis.point @ direction),
                unit=results.units.name("Linear"),
                flagged=results.flagged[Coordinate(feature, 0)],
            )
            for letter, direction in zip(face.letters, face.basis, strict=False)
        }
        if len({spec.column.item for spec in positions[feature]}) > 1:
            results.notes.add(
                "of several position zones, the one with most datums is that of", name
            )
        position = max(positions[feature], key=lambda s: _locating(s, results), default=None)
        diameter = next((spec for spec in diameters[feature] if not spec.column.extreme), None)
        holes.append(Hole(feature, name, face.name, centre, position, diameter))
    return holes


def measured_hole(
    hole: Hole, diameter: str | None, characteristics: dict[str, Characteristic], results: Results
) -> MeasuredHole:
    (first, x), (second, y) = hole.centre.items()
    assert x.nominal is not None and y.nominal is not None
    size = characteristics[diameter] if diameter else None
    return MeasuredHole(
        (first, second),
        (x.nominal, y.nominal),
        hole.position.zone if hole.position else None,
        _modifier(hole, size, results),
        diameter,
        hole.face,
    )


def same_coordinate(spec: Specification, found: Characteristic, holes: dict[str, Hole]) -> str:
    """The coordinate of a centre that this repeats, so that its limits can move with the hole."""
    hole = holes.get(spec.column.features[0]) if len(spec.column.features) == 1 else None
    if spec.kind != "LinearCoordinate" or not hole or found.lower is None or found.upper is None:
        return ""
    name = f"{hole.name}_{text_of(spec.nominal, 'Direction').removesuffix('AXIS').lower()}"
    if name not in hole.centre:
        return ""
    # One that is stated in another frame has other values. Rounding may differ a little.
    gaps = abs(found.values - hole.centre[name].values)
    agree = np.array_equal(gaps < (found.upper - found.lower) / 50, ~np.isnan(found.values))
    return name if agree else ""


def _modifier(hole: Hole, size: Characteristic | None, results: Results) -> str:
    if hole.position is None or hole.position.modifier == "RFS":
        return "RFS"
    if size is None or size.lower is None or size.upper is None:
        results.notes.add("without a toleranced diameter, no bonus is given to", hole.name)
        return "RFS"
    side = text_of(hole.position.feature_definition(hole.feature), "InternalExternal")
    if side == "EXTERNAL":
        results.notes.add("pins are read as holes with MMC and LMC exchanged", hole.name)
        return EXCHANGED[hole.position.modifier]
    if side != "INTERNAL":
        results.notes.add("features marked neither hole nor pin get a hole's bonus", hole.name)
    return hole.position.modifier


def _has_round_zone(spec: Specification) -> bool:
    return all(shape.tag == "DiametricalZone" for shape in spec.definition.findall("ZoneShape/*"))


def _locating(spec: Specification, results: Results) -> tuple[int, float]:
    """The zone that ties a pattern to the part has more datums, and is wider, than a refinement."""
    frame = results.document.by_id.get(text_of(spec.definition, "DatumReferenceFrameId"))
    return 0 if frame is None else len(frame.findall("Datums/Datum")), spec.zone or 0.0
