"""Makes the Table from values and their specs, whatever the layout was."""

import re
from dataclasses import replace

import numpy as np

from yieldopt._errors import ProblemError
from yieldopt._measurements.readers.naming import METRES, length_unit
from yieldopt._measurements.table import Characteristic, Table
from yieldopt._wording import listed, quoted

from .deviations import add_nominals, check_sizes
from .hole_names import find_holes
from .limits import find_limits
from .sheet import Sheet
from .specs import Measured, Spec
from .words import MAGNITUDE, split_unit

_TOLERANCED = re.compile(r"\d[\d.,]* ?(?:(?:±|\+/-) ?[\d.,]+%?|\+[\d.,]+ ?/ ?[+-]?[\d.,]+)$")


def assemble(
    sheet: Sheet,
    parts: list[str],
    measured: dict[str, Measured],
    faces: dict[str, str] | None = None,
) -> Table:
    """`faces` has the axes of the holes, where the table gives them."""
    _complete_specs(sheet, measured)
    add_nominals(sheet, measured)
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
    check_sizes(sheet, measured, characteristics)
    holes = find_holes(sheet, measured, characteristics, faces)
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
        if spec.is_bracketed and spec.nominal and (middle > 0 or item.is_deviation):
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
