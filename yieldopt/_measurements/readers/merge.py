"""Many tables as one."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from yieldopt import _limits
from yieldopt._errors import ProblemError
from yieldopt._measurements.readers.naming import folded, join_by_serial, part_labels, unit_symbol
from yieldopt._measurements.readers.notes import Notes
from yieldopt._measurements.table import Characteristic, MeasuredHole, Table
from yieldopt._wording import listed

_Described = TypeVar("_Described", Characteristic, MeasuredHole)


class Source(NamedTuple):
    name: str
    table: Table


def merge(sources: Sequence[Source]) -> Table:
    """Parts follow in the order given. A table without parts only lends its limits."""
    if len(sources) == 1:
        return sources[0].table
    notes = Notes()
    # Where descriptions differ the later is taken, and a table of limits has the last word.
    sources = _respelled(sorted(sources, key=lambda source: not source.table.parts))
    measured = [source for source in sources if source.table.parts]
    units = _one_unit("lengths", [(name, table.units) for name, table in sources])
    described, holes = defaultdict(list), defaultdict(list)
    for source, table in sources:
        for name, characteristic in table.characteristics.items():
            if table.parts or name in described or not measured:
                described[name].append((source, characteristic))
            else:
                notes.add(f"{source} has limits for what was not measured", name)
        for name, hole in table.holes.items():
            if set(hole.centre) <= described.keys():
                holes[name].append((source, hole))

    serials, labels = _labels(measured)
    columns = {name: index for index, name in enumerate(described)}
    _limits.check_table(len(labels), len(columns))
    values = np.full((len(labels), len(columns)), np.nan, order="F")
    start = 0
    for _, table in measured:
        for name, characteristic in table.characteristics.items():
            values[start : start + len(table.parts), columns[name]] = characteristic.values
        start += len(table.parts)
    rows = join_by_serial(serials, values, notes)

    characteristics = {}
    for name, versions in described.items():
        column = values[rows, columns[name]]
        characteristics[name] = replace(_characteristic(name, versions, notes), values=column)
        partial = sum(len(version.values) for _, version in versions) < len(labels)
        if partial and (missing := np.isnan(column).sum()):
            notes.add("not in every file", f"{name} ({missing} of {len(rows)} parts missing)")
    titles = list(dict.fromkeys(table.title for _, table in measured if table.title))
    if len(titles) > 1:
        notes.add("files with different titles were read as one part type", *titles)
    merged_holes = {name: _hole(name, versions, notes) for name, versions in holes.items()}
    parts = part_labels([labels[row] for row in rows], notes)
    warnings = (*_warnings_of(sources), *notes.lines())
    return Table(parts, characteristics, merged_holes, units, "".join(titles[:1]), warnings)


def _labels(sources: Sequence[Source]) -> tuple[list[str], list[str]]:
    """Each part's serial, which is empty where it has none, and its label."""
    counted = [t.parts == tuple(map(str, range(1, len(t.parts) + 1))) for _, t in sources]
    if sum(counted) == 1:
        # Among serials 2, 3 and 4, a lone 1 is a serial too.
        every = [part for _, table in sources for part in table.parts]
        if all(map(str.isdecimal, every)) and len(set(every)) == len(every):
            return every, every
    serials: list[str] = []
    labels: list[str] = []
    for (name, table), is_counted in zip(sources, counted, strict=True):
        stem = name.rpartition(".")[0] or name
        serials += [""] * len(table.parts) if is_counted else table.parts
        if not is_counted:
            labels += table.parts
        else:
            labels += [stem] if len(table.parts) == 1 else [f"{stem}:{n}" for n in table.parts]
    return serials, labels


def _respelled(sources: Sequence[Source]) -> list[Source]:
    """Names that differ only in letter case or spacing take their first spelling."""
    first: dict[str, str] = {}
    result = []
    for source, table in sources:
        keys = {name: folded(name) for name in table.characteristics}
        counts = Counter(keys.values())
        new = {n: first.setdefault(f, n) if counts[f] == 1 else n for n, f in keys.items()}
        if any(old != name for old, name in new.items()):
            holes = {
                name: replace(
                    hole,
                    centre=(new[hole.centre[0]], new[hole.centre[1]]),
                    diameter=new.get(hole.diameter or ""),
                )
                for name, hole in table.holes.items()
            }
            characteristics = {new[name]: c for name, c in table.characteristics.items()}
            table = replace(table, characteristics=characteristics, holes=holes)
        result.append(Source(source, table))
    return result


def _one_unit(subject: str, units: Sequence[tuple[str, str]]) -> str:
    where: dict[str, str] = {}
    for source, unit in units:
        if unit:
            where.setdefault(unit_symbol(unit), source)
    if len(where) > 1:
        found = " but ".join(f"{unit!r} in {source}" for unit, source in where.items())
        raise ProblemError(f"the unit of {subject} is {found}; export the files in one unit")
    return next((unit for _, unit in units if unit), "")


def _characteristic(
    name: str, versions: Sequence[tuple[str, Characteristic]], notes: Notes
) -> Characteristic:
    unit = _one_unit(repr(name), [(source, version.unit) for source, version in versions])
    merged = replace(
        _latest(name, versions, ("nominal", "lower", "upper"), notes),
        unit=unit,
        flagged=sum(version.flagged for _, version in versions),
        is_magnitude=any(version.is_magnitude for _, version in versions)
        and not any((version.values < 0).any() for _, version in versions),
        restates=next((version.restates for _, version in versions if version.restates), ""),
    )
    if merged.lower is not None and merged.upper is not None and merged.lower > merged.upper:
        files = listed(dict.fromkeys(source for source, _ in versions))
        raise ProblemError(f"the limits of {name!r} in {files} contradict each other")
    return merged


def _hole(name: str, versions: Sequence[tuple[str, MeasuredHole]], notes: Notes) -> MeasuredHole:
    hole = _latest(name, versions, ("centre", "face", "target", "position", "diameter"), notes)
    zoned = [(source, version) for source, version in versions if version.position is not None]
    return replace(hole, modifier=_latest(name, zoned or versions, ("modifier",), notes).modifier)


def _latest(
    name: str, versions: Sequence[tuple[str, _Described]], fields: Sequence[str], notes: Notes
) -> _Described:
    chosen = {}
    for field in fields:
        stated = [(s, value) for s, v in versions if (value := getattr(v, field)) is not None]
        if stated:
            source, chosen[field] = stated[-1]
            other = next((pair for pair in stated if not _same(pair[1], chosen[field])), None)
            if other:
                notes.add(
                    "the files disagree",
                    f"{name} ({field} {chosen[field]} in {source} was taken, "
                    f"not {other[1]} in {other[0]})",
                )
    return replace(versions[0][1], **chosen)


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, tuple):
        return all(map(_same, a, b))
    return a == b if isinstance(a, str) else math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-12)


def _warnings_of(sources: Sequence[Source]) -> list[str]:
    """Files share the line of a warning that they share, and a cause takes three lines at most."""
    by_cause = defaultdict(list)
    for name, table in sources:
        for warning in table.warnings:
            by_cause[warning.partition(": ")[0]].append((name, warning))
    lines = []
    for found in by_cause.values():
        files = defaultdict(list)
        for name, warning in found:
            files[warning].append(name)
        shown = list(files.items())[:3]
        lines += [f"{listed(names, most=3)}: {warning}" for warning, names in shown]
        if rest := [name for names in list(files.values())[3:] for name in names]:
            lines[-1] += f"; likewise in {listed(dict.fromkeys(rest), most=3)}"
    return lines
