"""From a round feature's axis in space to its centre on a face."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from yieldopt._measurements.readers.qif.document import kind_of
from yieldopt._measurements.readers.qif.units import Units, numbers_in
from yieldopt._problem.faces import SQUARE, Face, slanted
from yieldopt._types import Floats

# Axes this close, in radians, share a face, which shortens a deviation by under a millionth.
_PARALLEL = 1e-3
# A measured axis further than this cosine from its nominal is a placeholder, not a tilt.
_PLAUSIBLE = 0.9


class Axis(NamedTuple):
    point: Floats
    direction: Floats | None  # of length 1


def is_round(feature: Element) -> bool:
    return kind_of(feature) in ("Cylinder", "Circle")


def axis_of(feature: Element | None, units: Units) -> Axis | None:
    if feature is None:
        return None
    paths = ("Location", "Normal")
    if kind_of(feature) == "Cylinder":
        paths = ("Axis/AxisPoint", "Axis/Direction")
    point, along = units.lengths(feature.find(paths[0])), feature.find(paths[1])
    if len(point) != 3 or np.isnan(point).any():
        return None
    direction = np.array([] if along is None else numbers_in(along))
    length = np.hypot.reduce(direction, initial=0.0)  # which cannot overflow as squares do
    return Axis(np.array(point), direction / length if len(direction) == 3 and length > 0 else None)


def crossing(actual: Axis, nominal: Axis, *, slides: bool) -> Floats:
    """Where the feature crosses the plane through its nominal point, across its nominal axis.

    A cylinder's point may be anywhere on its measured axis, so it `slides` along that.
    """
    assert nominal.direction is not None
    along = nominal.direction
    if slides and actual.direction is not None and abs(actual.direction @ along) > _PLAUSIBLE:
        along = actual.direction
    height = (actual.point - nominal.point) @ nominal.direction
    point: Floats = actual.point - along * (height / (along @ nominal.direction))
    return point


class Faces:
    def __init__(self) -> None:
        self._known = list(SQUARE.values())

    def across(self, direction: Floats) -> Face:
        for face in self._known:
            if np.linalg.norm(face.basis[:2] @ direction) < _PARALLEL:
                return face
        self._known.append(slanted(direction))
        return self._known[-1]
