"""Makes the Table, with a hole for each pair of names such as H1_x and H1_y."""

import re
from dataclasses import replace

import numpy as np

from yieldopt._errors import ProblemError
from yieldopt._measurements.readers.naming import METRES, length_unit
from yieldopt._measurements.table import ACROSS, Characteristic, MeasuredHole, Table
from yieldopt._wording import listed, quoted

from .limits import find_limits
from .sheet import Sheet
from .specs import Measured, Spec
from .words import MAGNITUDE, split_unit

QUANTITIES = {
    "x": "x",
    "y": "y",
    "z": "z",
    "diameter": "d|dia|diam|diameter|durchmesser|dm|ø|⌀|size",
    "position": "tp|pos|position|true[ _]?position",
}
_TOLERANCED = re.compile(r"\d[\d.,]* ?(?:(?:±|\+/-) ?[\d.,]+%?|\+[\d.,]+ ?/ ?[+-]?[\d.,]+)$")
_OF_HOLE = re.compile(rf"(.+?)[ _.:-]+(?:{'|'.join(f'({q})' for q in QUANTITIES.values())})", re.I)


def assemble(
    sheet: Sheet,
    parts: list[str],
    measured: dict[str, Measured],
    faces: dict[str, str] | None = None,
) -> Table:
    """`faces` has the axes of the holes, where the table gives them."""
    _complete_specs(sheet, measured)
    units = {name: _unit(name, item) for name, item in measured.items()}
    _percentage_points(sheet, {name: measured[name].spec for name in units if units[name] == "%"})
    limits = find_limits(sheet, measured)
    characteristics = {}
    for name, item in measured.items():
        spec = item.spec
        is_magnitude = bool(MAGNITUDE.search(f"{name} {spec.kind}")) and not spec.nominal
        is_magnitude = is_magnitude and not (item.values < 0).any()
        lower, upper = limits[name]
        characteristics[name] = Characteristic(
            item.values,
            spec.nominal,
            None if is_magnitude and lower == 0 else lower,  # a natural bound is no limit
            upper,
            unit=units[name],
            is_magnitude=is_magnitude,
        )
    if not parts and not any(
        (c.nominal, c.lower, c.upper) != (None, None, None) for c in characteristics.values()
    ):
        raise ProblemError("found names, but no measured values and no limits")
    holes = _find_holes(sheet, measured, characteristics, faces)
    unit = length_unit(characteristics, holes)
    return Table(tuple(parts), characteristics, holes, unit, sheet.title, tuple(sheet.warnings))


def _unit(name: str, item: Measured) -> str:
    spec = item.spec
    own = {spec.unit, split_unit(name)[1], *spec.cell_units} - {""}
    units = own | spec.tolerance_units
    lengths = {*units, *spec.heading_units.values()} & METRES.keys()
    if len(units) > 1 or len(lengths) > 1:
        mixed = listed(sorted(units | lengths))
        raise ProblemError(f"{name!r} mixes the units {mixed}; convert it to one")
    has_bare_nominal = spec.nominal and not own and not spec.heading_units.get("nominal")
    if has_bare_nominal and lengths & {"µm", "thou"} and not (units and _share_a_unit(item)):
        raise ProblemError(
            f"{name!r} has a tolerance in {lengths.pop()}, and a nominal with no unit; give both "
            "in one unit, and name it with both or with neither"
        )
    return next(iter(units), "")


def _share_a_unit(item: Measured) -> bool:
    """As in "20 ±5 µm". Parts of "12.5 ±50 µm" seem to use a thousandth of their tolerance."""
    tolerance = max((abs(bound.value) for bound in item.spec.bounds), default=0.0)
    return bool((abs(item.values - (item.spec.nominal or 0.0)) > tolerance / 100).any())


def _percentage_points(sheet: Sheet, specs: dict[str, Spec]) -> None:
    """On what is itself measured in percent, ±2% is no share of the nominal."""
    names = [name for name, spec in specs.items() if any(b.is_percent for b in spec.bounds)]
    for spec in map(specs.__getitem__, names):
        spec.lower, spec.upper, spec.plus_minus = (
            bound and replace(bound, is_percent=False)
            for bound in (spec.lower, spec.upper, spec.plus_minus)
        )
    if names:
        sheet.warnings.append(f"tolerances in % were read as percentage points: {quoted(names)}")


def _complete_specs(sheet: Sheet, measured: dict[str, Measured]) -> None:
    """Where the values bear it out: a nominal in brackets, or a name such as "Bore 12.5 ±0.1"."""
    named = []
    for name, item in measured.items():
        spec, match = item.spec, _TOLERANCED.search(split_unit(name)[0])
        if not (spec.is_bracketed or match) or np.isnan(item.values).all():
            continue
        middle = float(np.nanmedian(item.values))
        if spec.is_bracketed and spec.nominal and middle > 0:
            spec.nominal = -spec.nominal  # a reference dimension
        if match and not spec.bounds:
            trial = replace(spec)
            if (
                trial.take(match[0], sheet.marks)
                and abs(middle - (trial.nominal or 0)) < middle / 4
            ):
                item.spec = trial
                named.append(repr(name))
    if named:
        sheet.warnings.append(f"limits were taken from the names: {listed(named)}")


def _find_holes(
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
    holes, assumed = {}, []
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
        zone = next((spec.zone for spec in specs if spec.zone is not None), None)
        if _is_position_of(
            characteristics.get(hole), characteristics[first], characteristics[second]
        ):
            names.setdefault("position", hole)
        if reported := names.get("position"):
            position = characteristics[reported]
            if not position.nominal and not (position.values < 0).any():
                zone = position.upper if zone is None else zone
                characteristics[reported] = replace(position, is_magnitude=True, restates=hole)
        x, y = characteristics[first].nominal, characteristics[second].nominal
        holes[hole] = MeasuredHole(
            centre=(first, second),
            target=None if x is None or y is None else (x, y),
            position=zone,
            modifier=next((spec.modifier for spec in specs if spec.modifier != "RFS"), "RFS"),
            diameter=names.get("diameter"),
            face=face,
        )
    if assumed:
        sheet.warnings.append(f"holes with x, y and z were taken to run along Z: {listed(assumed)}")
    return holes


def _is_position_of(found: Characteristic | None, x: Characteristic, y: Characteristic) -> bool:
    """Calypso reports a position P, and its coordinates as P.X and P.Y. Rounding is allowed for."""
    if found is None or not found.upper or x.nominal is None or y.nominal is None:
        return False
    errors = abs(found.values - 2 * np.hypot(x.values - x.nominal, y.values - y.nominal))
    errors = errors[~np.isnan(errors)]
    return bool(len(errors) and np.median(errors) < 0.02 * found.upper)
