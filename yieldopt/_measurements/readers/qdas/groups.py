"""Q-DAS position groups as holes."""

import math
import re
from collections import defaultdict
from dataclasses import replace

from yieldopt._measurements.readers.notes import Notes
from yieldopt._measurements.readers.positions import DIAMETER, RADIUS, convention
from yieldopt._measurements.readers.qdas import keys
from yieldopt._measurements.readers.qdas.records import Records
from yieldopt._measurements.table import Characteristic, MeasuredHole
from yieldopt._problem.faces import ACROSS

_POSITION, _POSITION_IN_SPACE, _MMC = 2, 10, (12, 13)  # of K2008
_AXES = {120: "x", 121: "y", 122: "z"}  # of K2009
_AXIS_IN_NAME = re.compile(r"(?<![^\W\d_])[xyz](?![^\W\d_])")


def position_groups(records: Records, indices: list[int], notes: Notes) -> dict[int, list[int]]:
    """The members of each, which are the characteristics after it unless the file names them."""
    children = _children(records)
    groups = {}
    for place, index in enumerate(indices):
        kind = records.value(index, keys.GROUP_TYPE)
        if kind in (_POSITION, _POSITION_IN_SPACE):
            following = indices[place + 1 : place + (3 if kind == _POSITION else 4)]
            groups[index] = children.get(index) or following
        elif kind in _MMC:
            notes.add("MMC groups (K2008 = 12 or 13) give no bonus tolerance")
    return groups


def as_position(group: Characteristic) -> Characteristic:
    """Some files give a group a coordinate's limits, which say nothing of its own values."""
    if not (group.lower or 0) <= 0 <= (group.upper or 0):
        group = replace(group, nominal=None, lower=None, upper=None)
    return replace(group, is_magnitude=not (group.values < 0).any())


def _children(records: Records) -> dict[int, list[int]]:
    nodes = {
        node: target for key, node, target in records.hierarchy if key == keys.NODE_CHARACTERISTIC
    }
    children = defaultdict(list)
    for key, node, target in records.hierarchy:
        if node in nodes and key == keys.CHILD_CHARACTERISTIC:
            children[nodes[node]].append(target)
        elif node in nodes and key == keys.CHILD_NODE and target in nodes:
            children[nodes[node]].append(nodes[target])
    heads: dict[float | None, int] = {}
    for index in sorted(records.descriptions):
        if (parent := heads.get(records.value(index, keys.MEMBER_OF_GROUP))) is not None:
            children[parent].append(index)
        if group := records.value(index, keys.GROUP_NUMBER):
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
    members = [i for i in members if i in found and not records.value(i, keys.GROUP_TYPE)]
    axes = {axis: index for index in members if (axis := _axis(records, index))}
    if len(members) == 2 and len(axes) < 2:
        notes.add("the two coordinates were taken as X and then Y in", name)
        axes = dict(zip("xy", members, strict=True))
    face = next((face for face, pair in ACROSS.items() if set(pair) == axes.keys()), None)
    if face is None:
        notes.add("position groups without just two coordinates were not read as holes", name)
        return None
    first, second = (axes[letter] for letter in ACROSS[face])
    if len({found[index].unit for index in (group, first, second)} - {""}) > 1:
        notes.add("position groups of mixed units were not read as holes", name)
        return None
    zone = _zone(name, found[group], found[first], found[second], notes)
    target = _targets(found[first], found[second])
    return MeasuredHole((names[first], names[second]), target, zone, face=face)


def _zone(
    name: str, group: Characteristic, x: Characteristic, y: Characteristic, notes: Notes
) -> float | None:
    """Its diameter. A group's own limit is a radius in some files and a diameter in others."""
    circle = _width(x) if math.isclose(_width(x), _width(y), rel_tol=1e-6) else math.nan
    if group.upper is None:
        if math.isnan(circle):
            notes.add("no round zone is given for", name)
            return None
        notes.add("the zone is the circle within the coordinates' limits for", name)
        return circle
    factor = convention(group.values, x.values, y.values, _targets(x, y))
    for candidate in (RADIUS, DIAMETER):
        if not factor and math.isclose(group.upper, candidate * circle / 2, rel_tol=0.01):
            factor = candidate
    if factor == RADIUS:
        notes.add("the position's limit is a radius, so the zone is twice that for", name)
        return 2 * group.upper
    if not factor:
        notes.add("the position's limit was taken as a diameter, not a radius, for", name)
    return group.upper


def _targets(x: Characteristic, y: Characteristic) -> tuple[float, float] | None:
    first, second = _target(x), _target(y)
    return None if first is None or second is None else (first, second)


def _axis(records: Records, index: int) -> str | None:
    if axis := _AXES.get(int(records.value(index, keys.QUANTITY) or 0)):
        return axis
    letters = _AXIS_IN_NAME.findall(
        (records.text(index, keys.NAME) or records.text(index, keys.NUMBER)).lower()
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
