"""Spells out `[measurements]` as ordinary sections."""

import json
import os
from collections.abc import Mapping
from typing import Any

from yieldopt._errors import ProblemError
from yieldopt._formulas.parser import quote
from yieldopt._measurements.adjusting import wide_range
from yieldopt._measurements.diagnostics import diagnose
from yieldopt._measurements.marginals import moments
from yieldopt._measurements.reach import reaches
from yieldopt._measurements.sections import joined
from yieldopt._measurements.selection import OPTIONS, selected
from yieldopt._measurements.table import Table
from yieldopt._problem import entries
from yieldopt._problem.source import as_source
from yieldopt._problem.statement import check_sections, read_statement
from yieldopt._wording import quoted


def spelled_out(source: Mapping[str, Any]) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The same problem with no `[measurements]`, and the warnings about them."""
    own = as_source({key: item for key, item in source.items() if key != "measurements"})
    check_sections(own)
    section = source["measurements"]
    keys = dict(section) if isinstance(section, Mapping) else {"file": section}
    entries.table(keys, "measurements", ["file", *OPTIONS])
    entries.require(keys, "measurements", "file")
    data, adjust, face = keys.pop("file"), keys.pop("adjust", None), keys.pop("face", None)
    try:
        table = selected(data, **keys)
    except ProblemError as error:
        raise ProblemError(f"measurements: {error}") from None
    return from_table(table, own, [] if adjust is None else adjust, face, data)


def from_table(
    table: Table, own: dict[str, Any], adjust: Any, face: Any, data: Any
) -> tuple[dict[str, Any], tuple[str, ...]]:
    """`data` is where the table came from. With `adjust` None, the limits say what may move."""
    source, warnings = joined(table, own, adjust=adjust, face=face)
    if not source["requirements"] and "pattern" not in source:
        raise ProblemError(_no_limits(table, source, data))
    if not isinstance(adjust, Mapping):
        _widen_ranges(source, own, table)
    return source, tuple(dict.fromkeys([*table.warnings, *diagnose(table), *warnings]))


def _widen_ranges(source: dict[str, Any], own: dict[str, Any], table: Table) -> None:
    """A mean that the file does not hold between two limits goes where the formulas send it."""
    required = own.get("requirements", {})
    columns = {
        name: column
        for name, column in table.characteristics.items()
        if "adjust" in source["variables"].get(name, {})
        if name in required or None in (column.lower, column.upper)
    }
    if columns and (required or "constraints" in own):
        statement = read_statement(source | {"correlations": []})
        for name, reach in reaches(statement, list(columns)).items():
            entry = source["variables"][name]
            entry["adjust"] = wide_range(columns[name], "distribution" in entry, reach)


def _no_limits(table: Table, source: dict[str, Any], data: Any) -> str:
    if zoned := [n for n, h in table.holes.items() if h.position is not None and not h.target]:
        return (
            f"holes have position tolerances but no nominal positions: {quoted(zoned)}; "
            "add columns nominal_x and nominal_y or a row Nominal, or give each hole a target "
            "under [pattern.holes]"
        )
    name = next(iter(source["variables"]))
    _, mean, std, _ = moments(table.characteristics[name])
    file = os.fspath(data) if isinstance(data, str | os.PathLike) else "parts.csv"
    condition = f"{mean - 4 * std:.6g} <= {quote(name)} <= {mean + 4 * std:.6g}"
    file, name, condition = (json.dumps(x, ensure_ascii=False) for x in (file, name, condition))
    return (
        "the measurements carry no limits, so nothing says what a good part is; "
        "write a problem file such as this, with your drawing's limits:\n"
        f"  [measurements]\n  file = {file}\n  adjust = [{name}]\n"
        f"  [requirements]\n  size = {condition}"
    )
