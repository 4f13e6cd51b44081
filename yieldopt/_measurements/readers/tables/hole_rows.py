"""A table with a row for each hole of each part."""

import re

import numpy as np

from yieldopt import _limits
from yieldopt._errors import ProblemError
from yieldopt._measurements.readers.positions import EXCHANGED
from yieldopt._measurements.table import Table
from yieldopt._problem.faces import ACROSS
from yieldopt._types import Floats
from yieldopt._wording import listed

from .assembly import assemble
from .grid import Ints, factorize
from .hole_names import QUANTITIES
from .labels import names_of_rows, part_column, parts_of_rows
from .long import drop_footers, pivot
from .modifiers import state_flags
from .sheet import Sheet
from .spec_cells import state_column, state_kinds
from .specs import Measured, Spec
from .words import SPECS, is_pin, split_modifier, split_spec, split_unit

_MEASURED = "(?:actual|act|measured|meas|ist|cent(?:er|re))"
_AXIS = re.compile(r"(?:axis|normal|direction|dir)?[ _.]?([ijk])", re.I)
_PARALLEL = 0.9998  # the cosine of about a degree


def quantity(heading: str) -> str:
    """Which of a hole's quantities a heading names, or ""."""
    text, modifier = split_modifier(split_unit(heading)[0])
    text = re.sub(rf"^{_MEASURED}[ _.-]*|[ _.-]*{_MEASURED}$", "", text.lower())
    names = QUANTITIES if modifier == "RFS" else ["position"]
    return next((name for name in names if re.fullmatch(QUANTITIES[name], text)), "")


def read_hole_rows(sheet: Sheet, hole_column: int) -> Table:
    columns, spec_columns, axes = _sort_columns(sheet, hole_column)
    drop_footers(sheet, list(columns.values()), [hole_column])
    sheet.select_item()
    part = part_column(sheet, [hole_column])
    holes, codes = names_of_rows(sheet, hole_column, part)
    parts, part_codes = parts_of_rows(sheet, part, codes) if columns else ([], codes)
    quantities = dict.fromkeys([*columns, *(owner for _, owner in spec_columns.values() if owner)])
    _limits.check_table(len(parts), len(holes) * len(quantities))
    specs = {name: [Spec() for _ in holes] for name in quantities}
    values = {name: np.full((len(holes), len(parts)), np.nan) for name in quantities}
    for name, column in columns.items():
        numbers = sheet.numbers(column)
        sheet.report(column, numbers)
        values[name] = pivot(numbers.values, codes, part_codes)
        for spec in specs[name]:
            spec.cell_units |= numbers.units | {split_unit(sheet.names[column])[1]}
            spec.modifier = split_modifier(sheet.names[column])[1]
    for column, (found, owner) in spec_columns.items():
        for name in [owner] if owner else quantities:
            state_column(sheet, column, found, specs[name], holes, codes)
    described = _describe(sheet, hole_column, specs.get("y") or specs.get("x", []), codes)
    faces = _faces(sheet, axes, holes, codes, values)
    measured, depths = {}, []
    for index, hole in enumerate(holes):
        for name in quantities:
            item = Measured(values[name][index], specs[name][index])
            is_stated = item.spec.nominal is not None or item.spec.upper or item.spec.lower
            if name == faces.get(hole, "").lower() and not (item.spec.upper or item.spec.lower):
                depths.append(name)
            elif not np.isnan(item.values).all() or is_stated:
                measured[f"{hole}_{name}"] = item
    if depths:
        sheet.warnings.append("left out each hole's coordinate along its own axis")
    used = {hole_column, part, *columns.values(), *spec_columns, *axes.values(), *described}
    sheet.warn_of_columns((c for c in range(sheet.grid.width) if c not in used), "not needed")
    return assemble(sheet, parts, measured, faces)


def _describe(sheet: Sheet, hole_column: int, specs: list[Spec], codes: Ints) -> list[int]:
    """Reads what tells pins from holes, and MMC as yes or no. Gives the columns."""
    if not specs:
        return []
    if is_pin(sheet.names[hole_column]):
        for spec in specs:
            spec.kind = sheet.names[hole_column]
    return state_kinds(sheet, specs, codes) + state_flags(sheet, specs, codes)


def _sort_columns(
    sheet: Sheet, hole_column: int
) -> tuple[dict[str, int], dict[int, tuple[str, str]], dict[str, int]]:
    """The measured columns by quantity, those of specifications, and those of the axis."""
    columns: dict[str, int] = {}
    specs: dict[int, tuple[str, str]] = {}
    axes: dict[str, int] = {}
    for column, (heading, found) in enumerate(zip(sheet.names, sheet.roles, strict=True)):
        entry, owner = split_spec(heading)
        if found in SPECS:
            specs[column] = found, ""
        elif heading.upper() in EXCHANGED:
            continue  # yes or no, perhaps as 1 or 0
        elif entry and quantity(heading) != "bonus":
            specs[column] = entry, quantity(owner) or owner
        elif quantity(heading) == "position" and _is_fixed(sheet, column, hole_column):
            specs[column] = "zone", ""
        elif axis := _AXIS.fullmatch(heading):
            axes[axis[1].lower()] = column
        elif column != hole_column and not found and sheet.is_numeric(column):
            name = quantity(heading) or heading
            if name in columns:
                raise ProblemError(f"two columns hold the holes' {name}; remove or rename one")
            # Such as qif_position or x_deviation would count the centre a second time.
            if name == "position" or not re.search("position|dev|abw", name, re.I):
                columns[name] = column
    for column, (found, owner) in specs.items():
        if not owner and found not in ("zone", "modifier", "unit") and len(columns) > 1:
            raise ProblemError(
                f"cannot tell what {sheet.describe(column)} applies to; head it position_tol for "
                f"the zone's diameter, or such as 'diameter {sheet.names[column]}'"
            )
    return columns, specs, axes


def _is_fixed(sheet: Sheet, column: int, hole_column: int) -> bool:
    """Whether each hole has one value on all parts, as a tolerance has and no measurement."""
    (holes, codes), (labels, cells) = sheet.labels(hole_column), sheet.labels(column)
    return len(factorize(codes * len(labels) + cells)[0]) == len(holes) <= len(codes) / 3


def _faces(
    sheet: Sheet, axes: dict[str, int], holes: list[str], codes: Ints, values: dict[str, Floats]
) -> dict[str, str]:
    """Each hole's axis: as stated, or else the one across the coordinates that it has."""
    faces, slanted, assumed = {}, [], []
    directions = np.zeros((len(holes), 3))
    if len(axes) == 3:
        first = factorize(codes)[0]
        directions = np.column_stack([sheet.numbers(axes[axis]).values[first] for axis in "ijk"])
    for index, (hole, direction) in enumerate(zip(holes, np.abs(directions), strict=True)):
        present = {
            axis
            for axis in "xyz"
            if axis in values and not (values[axis].size and np.isnan(values[axis][index]).all())
        }
        if not np.linalg.norm(direction) > 0:
            faces[hole] = next((f for f, pair in ACROSS.items() if set(pair) <= present), "")
            assumed += [repr(hole)] * (len(present) == 3)
        elif direction.max() >= _PARALLEL * np.linalg.norm(direction):
            faces[hole] = "XYZ"[direction.argmax()]
        else:
            slanted.append(repr(hole))
    if assumed:
        sheet.warnings.append(
            f"for want of axis_i, axis_j and axis_k, taken to run along Z: {listed(assumed)}"
        )
    if slanted:
        sheet.warnings.append(
            f"slanted holes were read as coordinates, with no position zone: {listed(slanted)}"
        )
    return faces
