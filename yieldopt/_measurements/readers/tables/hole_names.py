"""Makes a hole of each pair of names such as H1_x and H1_y."""

import re
from dataclasses import replace

import numpy as np

from yieldopt._errors import ProblemError
from yieldopt._measurements.readers.notes import Notes
from yieldopt._measurements.readers.positions import DIAMETER, RADIUS, convention
from yieldopt._measurements.table import Characteristic, MeasuredHole
from yieldopt._problem.faces import ACROSS
from yieldopt._types import Floats
from yieldopt._wording import listed

from .modifiers import modifier_of, note_lost_bonuses
from .sheet import Sheet
from .specs import Measured
from .words import split_deviation, split_modifier, split_unit

QUANTITIES = {
    "x": "x",
    "y": "y",
    "z": "z",
    "diameter": "d|df|dia|diam|diameter|durchmesser|dm|ø|⌀|size",
    "position": r"tp|(?:true[ _]?)?pos(?:ition|n|\.)?",
    "bonus": "bonus(?:[ _]tol(?:erance)?)?",
}
_OF_HOLE = re.compile(rf"(.+?)[ _.:-]+(?:{'|'.join(f'({q})' for q in QUANTITIES.values())})", re.I)
_NEGLIGIBLE = 0.02  # of a position's limit


def find_holes(
    sheet: Sheet,
    measured: dict[str, Measured],
    characteristics: dict[str, Characteristic],
    faces: dict[str, str] | None,
) -> dict[str, MeasuredHole]:
    """Also marks, in `characteristics`, the positions that restate a centre, and drops bonuses."""
    holes, others, notes = {}, dict(measured), Notes()
    for hole, names in _groups(characteristics):
        face = next((face for face, pair in ACROSS.items() if set(pair) <= set(names)), None)
        if face is None or (faces is not None and faces.get(hole) != face):
            continue
        if {"x", "y", "z"} <= set(names):
            notes.add("holes with x, y and z were taken to run along Z", repr(hole))
        first, second = (names[axis] for axis in ACROSS[face])
        if len(units := {characteristics[name].unit for name in names.values()} - {""}) > 1:
            raise ProblemError(
                f"hole {hole!r} mixes the units {listed(sorted(units))}; convert it to one"
            )
        if len(zones := {measured[name].spec.zone for name in names.values()} - {None}) > 1:
            raise ProblemError(f"hole {hole!r} has several position tolerances; keep one")
        zone = next(iter(zones), None)
        x, y = characteristics[first], characteristics[second]
        if (namesake := characteristics.get(hole)) and namesake.upper and _factor(namesake, x, y):
            names.setdefault("position", hole)  # Calypso reports P, with P.X and P.Y
        if reported := names.get("position"):
            position = characteristics[reported]
            if not position.nominal and not (position.values < 0).any():
                zone = _zone(hole, zone, position, x, y, notes)
                characteristics[reported] = replace(position, is_magnitude=True, restates=hole)
        items = {name: measured[name] for name in names.values()}
        for name in items:
            others.pop(name, None)
        if bonus := names.get("bonus"):
            items[bonus] = replace(items[bonus], bonus=characteristics.pop(bonus).values)
        size = characteristics.get(names.get("diameter", ""))
        holes[hole] = MeasuredHole(
            centre=(first, second),
            target=_target(x, y),
            position=zone,
            modifier=modifier_of(hole, items, size, notes),
            diameter=names.get("diameter"),
            face=face,
        )
    note_lost_bonuses(others, notes)
    sheet.warnings += notes.lines()
    return holes


def _groups(characteristics: dict[str, Characteristic]) -> list[tuple[str, dict[str, str]]]:
    """Each name that may be a hole's, with its characteristics by quantity."""
    groups: dict[str, tuple[str, dict[str, str]]] = {}
    # "H1 X deviation" stands in for an absent "H1 X".
    for name in sorted(characteristics, key=lambda name: split_deviation(name)[1]):
        plain, modifier = split_modifier(split_unit(name)[0])
        if characteristics[name].nominal is not None:
            plain = split_deviation(plain)[0]
        if match := _OF_HOLE.fullmatch(plain):
            quantity = list(QUANTITIES)[(match.lastindex or 2) - 2]
            if modifier == "RFS" or quantity == "position":
                groups.setdefault(match[1].casefold(), (match[1], {}))[1].setdefault(quantity, name)
    return list(groups.values())


def _target(x: Characteristic, y: Characteristic) -> tuple[float, float] | None:
    return None if x.nominal is None or y.nominal is None else (x.nominal, y.nominal)


def _zone(
    hole: str,
    stated: float | None,
    position: Characteristic,
    x: Characteristic,
    y: Characteristic,
    notes: Notes,
) -> float | None:
    """Its diameter, once the reported position has been checked against the centre."""
    factor = _factor(position, x, y)
    if not factor and _target(x, y) and not np.isnan(position.values + x.values + y.values).all():
        notes.add(
            "the reported position disagrees with the centre and its nominals, by which the yield "
            "goes; check the nominals, or ignore the x and y to go by the position",
            repr(hole),
        )
    if stated is None and position.upper and factor == RADIUS:
        notes.add("the position is a radius, so the zone is twice its limit", repr(hole))
        return 2 * position.upper
    return position.upper if stated is None else stated


def _factor(position: Characteristic, x: Characteristic, y: Characteristic) -> int | None:
    """RADIUS or DIAMETER if the centre gives the position, however coarsely they are rounded."""
    target, known = _target(x, y), ~np.isnan(position.values + x.values + y.values)
    if target is None or not known.any():
        return None
    reported, across, up = position.values[known], x.values[known], y.values[known]
    if factor := convention(reported, across, up, target):
        return factor
    distances = np.hypot(across - target[0], up - target[1])
    as_radius, as_diameter = (abs(reported - f * distances) for f in (RADIUS, DIAMETER))
    step = max(_last_digit(reported), _last_digit(np.r_[across, up]))
    if np.median(as_radius) < step and as_radius.sum() < as_diameter.sum() / 2:
        return RADIUS
    allowed = max(step, _NEGLIGIBLE * (position.upper or 0))
    return DIAMETER if np.median(as_diameter) < allowed else None


def _last_digit(values: Floats) -> float:
    """What they are rounded to, from 0.1 down."""
    return next((10.0**-n for n in range(1, 7) if (abs(values - values.round(n)) < 1e-9).all()), 0)
