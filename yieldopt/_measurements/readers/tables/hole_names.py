"""Makes a hole of each pair of names such as H1_x and H1_y."""

import re
from dataclasses import replace

import numpy as np

from yieldopt._errors import ProblemError
from yieldopt._measurements.readers.positions import RADIUS, convention
from yieldopt._measurements.table import ACROSS, Characteristic, MeasuredHole
from yieldopt._wording import listed, quoted

from .sheet import Sheet
from .specs import Measured
from .words import split_unit

QUANTITIES = {
    "x": "x",
    "y": "y",
    "z": "z",
    "diameter": "d|dia|diam|diameter|durchmesser|dm|ø|⌀|size",
    "position": "tp|pos|position|true[ _]?position",
}
_OF_HOLE = re.compile(rf"(.+?)[ _.:-]+(?:{'|'.join(f'({q})' for q in QUANTITIES.values())})", re.I)


def find_holes(
    sheet: Sheet,
    measured: dict[str, Measured],
    characteristics: dict[str, Characteristic],
    faces: dict[str, str] | None,
) -> dict[str, MeasuredHole]:
    """Also marks, in `characteristics`, the positions that restate a centre."""
    groups: dict[str, tuple[str, dict[str, str]]] = {}
    for name in characteristics:
        if match := _OF_HOLE.fullmatch(split_unit(name)[0]):
            quantity = list(QUANTITIES)[(match.lastindex or 2) - 2]
            groups.setdefault(match[1].casefold(), (match[1], {}))[1].setdefault(quantity, name)
    holes, assumed, radial = {}, [], []
    for hole, names in groups.values():
        face = next((face for face, pair in ACROSS.items() if set(pair) <= set(names)), None)
        if face is None or (faces is not None and faces.get(hole) != face):
            continue
        if {"x", "y", "z"} <= set(names):
            assumed.append(repr(hole))
        first, second = (names[axis] for axis in ACROSS[face])
        if len(units := {characteristics[name].unit for name in names.values()} - {""}) > 1:
            raise ProblemError(
                f"hole {hole!r} mixes the units {listed(sorted(units))}; convert it to one"
            )
        specs = [measured[name].spec for name in names.values()]
        if len(zones := {spec.zone for spec in specs} - {None}) > 1:
            raise ProblemError(f"hole {hole!r} has several position tolerances; keep one")
        zone = next(iter(zones), None)
        x, y = characteristics[first], characteristics[second]
        target = None if x.nominal is None or y.nominal is None else (x.nominal, y.nominal)
        if _is_position_of(characteristics.get(hole), x, y):
            names.setdefault("position", hole)
        if reported := names.get("position"):
            position = characteristics[reported]
            if not position.nominal and not (position.values < 0).any():
                if zone is None:
                    zone = position.upper
                    if zone and convention(position.values, x.values, y.values, target) == RADIUS:
                        zone *= 2
                        radial.append(hole)
                characteristics[reported] = replace(position, is_magnitude=True, restates=hole)
        holes[hole] = MeasuredHole(
            centre=(first, second),
            target=target,
            position=zone,
            modifier=next((spec.modifier for spec in specs if spec.modifier != "RFS"), "RFS"),
            diameter=names.get("diameter"),
            face=face,
        )
    if assumed:
        sheet.warnings.append(f"holes with x, y and z were taken to run along Z: {listed(assumed)}")
    if radial:
        sheet.warnings.append(
            f"the position is a radius, so the zone is twice its limit: {quoted(radial)}"
        )
    return holes


def _is_position_of(found: Characteristic | None, x: Characteristic, y: Characteristic) -> bool:
    """Calypso reports a position P, and its coordinates as P.X and P.Y. Rounding is allowed for."""
    if found is None or not found.upper or x.nominal is None or y.nominal is None:
        return False
    errors = abs(found.values - 2 * np.hypot(x.values - x.nominal, y.values - y.nominal))
    errors = errors[~np.isnan(errors)]
    return bool(len(errors) and np.median(errors) < 0.02 * found.upper)
