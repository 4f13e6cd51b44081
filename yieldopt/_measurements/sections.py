"""A table of measurements as the plain sections of a problem file."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from yieldopt._errors import ProblemError
from yieldopt._formulas.parser import quote
from yieldopt._measurements import marginals
from yieldopt._measurements.adjusting import adjustable, wide_range
from yieldopt._measurements.covariance import clusters, correlation
from yieldopt._measurements.holes import Holes, arrange
from yieldopt._measurements.readers.naming import METRES, unit_symbol
from yieldopt._measurements.selection import without
from yieldopt._measurements.structure import Face
from yieldopt._measurements.table import Characteristic, Table
from yieldopt._problem import entries
from yieldopt._problem.faces import read_face
from yieldopt._wording import listed


def sections(table: Table, *, adjust: Any = None, face: str | None = None) -> dict[str, Any]:
    """The whole problem. With no `adjust` and no pattern, whatever has two limits may move."""
    return joined(table, {}, adjust=adjust, face=face)[0]


def joined(
    table: Table, own: Mapping[str, Any], *, adjust: Any, face: Any
) -> tuple[dict[str, Any], list[str]]:
    """The table's sections together with the user's `own`, and warnings about the choices made."""
    _check_units(entries.text(own.get("units", ""), "units"), table.units)
    table, warnings = _with_scatter(table)
    pattern = entries.table(own.get("pattern", {}), "pattern")
    holes = arrange(table, entries.table(pattern.get("holes", {}), "pattern.holes"), face)
    warnings += holes.warnings
    columns = {n: c for n, c in table.characteristics.items() if n not in holes.restated}
    centres = {name for hole in holes.measured.values() for name in hole.centre}
    magnitudes = {
        n for n, c in columns.items() if n not in centres and marginals.is_magnitude(n, c)
    }
    if guessed := [n for n in magnitudes if marginals.is_guessed_magnitude(n, columns[n])]:
        warnings.append(
            f"{listed(sorted(guessed))}: taken to be never negative, as flatness is, going by the "
            "limits and the values near 0"
        )
    ranges = adjustable(adjust, columns, magnitudes, bool(holes.moving), warnings)
    if moved := [name for name in ranges if name in magnitudes]:
        warnings.append(
            f"{listed(moved)}: never negative, so a real adjustment would change the scatter too; "
            "it is held fixed here, which makes the recommended mean a poor guide"
        )

    variables, limits = {}, {}
    for name, column in columns.items():
        if name in magnitudes:
            variables[name] = marginals.variable(name, column, moves=name in ranges)
        else:
            variables[name] = marginals.normal_variable(column)
        if name in ranges:
            given = ranges[name]
            variables[name]["adjust"] = (
                wide_range(column, name in magnitudes) if given is None else given
            )
        if name not in holes.covered and (text := _condition(name, column, name in magnitudes)):
            limits[f"{name}_limits" if name in holes.names else name] = text

    labels = {"title": table.title, "units": table.units}
    result: dict[str, Any] = {key: text for key, text in labels.items() if text} | dict(own)
    result["variables"] = variables | _own_variables(own, variables)
    stated = own.get("correlations", [])
    if isinstance(stated, list) and (fitted := _correlations(columns, variables, holes)):
        result["correlations"] = fitted + stated
    required = entries.table(own.get("requirements", {}), "requirements")
    result["requirements"] = limits | holes.requirements | required
    if holes.moving:
        facing = {} if holes.face == "Z" else {"face": holes.face}
        if facing and "face" in pattern:
            _check_face(pattern["face"], holes.face)
        result["pattern"] = facing | pattern | {"holes": holes.moving}
    return result, warnings


def _check_units(stated: str, measured: str) -> None:
    """The label must not contradict the data, or a move is entered in the wrong unit."""
    both = {unit_symbol(stated), unit_symbol(measured)}
    if len(both & METRES.keys()) == 2:
        raise ProblemError(
            f"units: the problem says {stated!r} but the measurements say {measured!r}, and "
            f"nothing is converted; remove units, and state every length in {measured!r}"
        )


def _check_face(stated: Any, measured: str) -> None:
    if read_face(stated, "pattern.face").name != measured:
        raise ProblemError(
            f"pattern.face: the measured holes run along {measured}, not {stated}; remove it, or "
            "choose other holes with face under [measurements]"
        )


def _with_scatter(table: Table) -> tuple[Table, list[str]]:
    """The table without the characteristics that have too few values for a scatter."""
    columns = table.characteristics
    if not columns:
        raise ProblemError(
            "no characteristic has numerical values, so there is no process to fit; "
            "yieldopt fit, without -o, says what was left out"
        )
    thin = [name for name, c in columns.items() if np.count_nonzero(~np.isnan(c.values)) < 2]
    if len(thin) == len(columns):
        found = (
            "is only one part" if len(table.parts) == 1 else "is no characteristic with two values"
        )
        raise ProblemError(
            f"there {found}, which shows no scatter and so no yield; measure more parts (30 is "
            "usual) and give all their files, or see this one's values with yieldopt fit"
        )
    if not thin:
        return table, []
    note = f"{listed(thin)}: fewer than two values, so left out of the model and of the yield"
    return without(table, set(thin)), [note]


def _own_variables(own: Mapping[str, Any], measured: dict[str, Any]) -> dict[Any, Any]:
    for section in ("variables", "settings", "derived"):
        names = own.get(section, {})
        if not isinstance(names, dict):
            raise entries.wrong(section, "a table of names and values", names)
        for name in names:
            if name in measured:
                raise ProblemError(
                    f"{section}.{name}: a measured characteristic has this name; choose another, "
                    "or list it under [measurements] in 'ignore' (or in 'adjust', to move its mean)"
                )
    return dict(own.get("variables", {}))


def _condition(name: str, column: Characteristic, is_magnitude: bool) -> str:
    lower = None if is_magnitude and (column.lower or 0) <= 0 else column.lower
    if lower is None:
        return "" if column.upper is None else f"{quote(name)} <= {float(column.upper)!r}"
    if column.upper is None:
        return f"{quote(name)} >= {float(lower)!r}"
    return f"{float(lower)!r} <= {quote(name)} <= {float(column.upper)!r}"


def _correlations(
    columns: dict[str, Characteristic], variables: dict[str, Any], holes: Holes
) -> list[dict[str, Any]]:
    names = [name for name, entry in variables.items() if entry.get("std") != 0]
    if len(names) < 2:
        return []
    scores = np.array([marginals.scores(columns[n].values, variables[n]) for n in names])
    matrix = correlation(scores, _faces(names, variables, holes))
    return [
        {"variables": [names[i] for i in rows], "matrix": matrix[np.ix_(rows, rows)].tolist()}
        for rows in clusters(matrix != 0)
    ]


def _faces(names: list[str], variables: dict[str, Any], holes: Holes) -> list[Face]:
    row = {name: i for i, name in enumerate(names)}
    rows: dict[str, list[int]] = {}
    responses: dict[str, list[list[float]]] = {}
    for hole in holes.measured.values():
        if len(row.keys() & hole.centre) == 2:
            x, y = (variables[name] for name in hole.centre)
            rows.setdefault(hole.face, []).extend(row.pop(name) for name in hole.centre)
            responses.setdefault(hole.face, []).extend(
                [term / entry["std"] for term in response]
                for entry, response in ((x, (1, 0, -y["mean"])), (y, (0, 1, x["mean"])))
            )
    # One hole alone cannot tell a move from its own scatter.
    return [Face(rows[face], np.array(responses[face])) for face in rows if len(rows[face]) > 2]
