"""From a round feature's axis in space to its centre on a face."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from yieldopt._measurements.readers.qif.document import kind_of
from yieldopt._measurements.readers.qif.units import Units, numbers_in
from yieldopt._measurements.table import ACROSS
from yieldopt._types import Floats

# Axes this close, in radians, share a face, which shortens a deviation by under a millionth.
_PARALLEL = 1e-3
# A measured axis further than this cosine from its nominal is a placeholder, not a tilt.
_PLAUSIBLE = 0.9


class Axis(NamedTuple):
    point: Floats
    direction: Floats | None  # of length 1


class Face(NamedTuple):
    name: str
    letters: str  # of its two coordinates
    basis: Floats  # rows: the two coordinates' directions, then the axis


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
        unit = dict(zip("xyz", np.eye(3), strict=True))
        self._known = [
            Face(axis, pair, np.array([unit[letter] for letter in pair + axis.lower()]))
            for axis, pair in ACROSS.items()
        ]

    def across(self, direction: Floats) -> Face:
        for face in self._known:
            if np.linalg.norm(face.basis[:2] @ direction) < _PARALLEL:
                return face
        # A slanted face takes its sense and its first coordinate from the nearest square one.
        nearest = max(self._known[:3], key=lambda face: round(abs(face.basis[2] @ direction), 9))
        axis = direction * np.sign(nearest.basis[2] @ direction)
        first = nearest.basis[0] - (nearest.basis[0] @ axis) * axis
        first /= np.linalg.norm(first)
        name = "({:g}, {:g}, {:g})".format(*(axis.round(4) + 0.0))
        self._known.append(Face(name, "uv", np.array([first, np.cross(axis, first), axis])))
        return self._known[-1]
