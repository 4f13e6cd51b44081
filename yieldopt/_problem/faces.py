"""The face that holes are drilled into, named by their axis, and its two coordinates."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from yieldopt._problem import entries
from yieldopt._types import Floats

ACROSS = {"Z": "xy", "X": "yz", "Y": "zx"}  # the coordinates across each axis
_DECIMALS = 4  # of the direction in a slanted face's name


class Face(NamedTuple):
    name: str  # a key of ACROSS, or the axis's direction as text
    letters: str  # of its two coordinates
    basis: Floats  # rows: the two coordinates' directions, then the axis


SQUARE = {
    axis: Face(axis, pair, np.eye(3)[["xyz".index(letter) for letter in pair + axis.lower()]])
    for axis, pair in ACROSS.items()
}


def slanted(direction: Floats) -> Face:
    """It takes its sense and its first coordinate from the nearest square face."""
    # Chosen on the digits that the name keeps, so that the name gives the same face again.
    named = direction.round(_DECIMALS)
    nearest = max(SQUARE.values(), key=lambda face: abs(face.basis[2] @ named)).basis
    sense = np.sign(nearest[2] @ direction)
    axis = sense * direction / np.linalg.norm(direction)
    first = nearest[0] - (nearest[0] @ axis) * axis
    first /= np.linalg.norm(first)
    name = "({:g}, {:g}, {:g})".format(*(sense * named + 0.0))
    return Face(name, "uv", np.array([first, np.cross(axis, first), axis]))


def read_face(value: Any, entry: str) -> Face:
    name = entries.text(value, entry).strip().upper()
    if name in SQUARE:
        return SQUARE[name]
    with suppress(ValueError):
        direction = np.array([float(word) for word in name.strip("()").split(",")])
        if len(direction) == 3 and 0.5 < abs(direction).max() <= 1:  # as any unit vector has
            return slanted(direction)
    raise entries.wrong(entry, '"X", "Y", "Z" or a unit vector such as "(0, 0.6, 0.8)"', value)
