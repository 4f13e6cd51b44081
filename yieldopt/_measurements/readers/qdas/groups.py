"""Q-DAS position groups as holes."""

import math
import re
from collections import defaultdict

from yieldopt._measurements.readers.notes import Notes
from yieldopt._measurements.readers.qdas.records import Records
from yieldopt._measurements.table import Characteristic, MeasuredHole

_POSITION, _POSITION_IN_SPACE = 2, 10  # of K2008
_AXES = {120: "x", 121: "y", 122: "z"}  # of K2009
_FACES = {"xy": "Z", "yz": "X", "zx": "Y"}
_AXIS_IN_NAME = re.compile(r"(?<![^\W\d_])[xyz](?![^\W\d_])")


def position_groups(records: Records, indices: list[int]) -> dict[int, list[int]]:
    """The members of each, which are the characteristics after it unless the file names them."""
    children = _children(records)
    groups = {}
    for place, index in enumerate(indices):
        kind = records.value(index, 2008)
        if kind in (_POSITION, _POSITION_IN_SPACE):
            following = indices[place + 1 : place + (3 if kind == _POSITION else 4)]
            groups[index] = children.get(index) or following
    return groups


def _children(records: Records) -> dict[int, list[int]]:
    nodes = {node: target for key, node, target in records.hierarchy if key == 5112}
    children = defaultdict(list)
    for key, node, target in records.hierarchy:
        if node in nodes and (key == 5102 or (key == 5103 and target in nodes)):
            children[nodes[node]].append(target if key == 5102 else nodes[target])
    heads: dict[float | None, int] = {}
    for index in sorted(records.descriptions):
        if (parent := heads.get(records.value(index, 2031))) is not None:
            children[parent].append(index)
        if group := records.value(index, 2030):
            heads[group] = index
    return children


def hole_of(
    records: Records,
    group: int,
    members: list[int],
    names: dict[int, str],
    found: dict[int, Characteristic],
    notes: Notes,
) -> MeasuredHole | None:
    name = names[group]
    members = [index for index in members if index in found and not records.value(index, 2008)]
    axes = {axis: index for index in members if (axis := _axis(records, index))}
    if len(members) == 2 and len(axes) < 2:
        notes.add("the two coordinates were taken as X and then Y in", name)
        axes = dict(zip("xy", members, strict=True))
    letters = next((pair for pair in _FACES if set(pair) == axes.keys()), None)
    if letters is None:
        notes.add("position groups without just two coordinates were not read as holes", name)
        return None
    first, second = (axes[letter] for letter in letters)
    if len({found[index].unit for index in (group, first, second)} - {""}) > 1:
        notes.add("position groups of mixed units were not read as holes", name)
        return None
    x, y = _target(found[first]), _target(found[second])
    zone = found[group].upper
    if zone is None:
        widths = _width(found[first]), _width(found[second])
        if math.isclose(*widths, rel_tol=1e-6):
            zone = widths[0]
            notes.add("the zone is the circle within the coordinates' limits for", name)
        else:
            notes.add("no round zone is given for", name)
    target = None if x is None or y is None else (x, y)
    return MeasuredHole((names[first], names[second]), target, zone, face=_FACES[letters])


def _axis(records: Records, index: int) -> str | None:
    if axis := _AXES.get(int(records.value(index, 2009) or 0)):
        return axis
    letters = _AXIS_IN_NAME.findall(
        (records.text(index, 2002) or records.text(index, 2001)).lower()
    )
    return letters[-1] if letters else None


def _width(coordinate: Characteristic) -> float:
    if coordinate.lower is None or coordinate.upper is None:
        return math.nan
    return coordinate.upper - coordinate.lower


def _target(coordinate: Characteristic) -> float | None:
    if coordinate.nominal is not None or coordinate.lower is None or coordinate.upper is None:
        return coordinate.nominal
    return (coordinate.lower + coordinate.upper) / 2
