"""Reads measurements, and leaves out the parts and characteristics that the user names."""

from collections.abc import Iterable
from dataclasses import fields, replace
from numbers import Integral
from typing import Any

import numpy as np

from yieldopt import _limits
from yieldopt._errors import ProblemError, suggestion
from yieldopt._measurements.fragments import short_label, whole_label
from yieldopt._measurements.readers.options import ReadOptions
from yieldopt._measurements.readers.read import read
from yieldopt._measurements.table import Table
from yieldopt._problem import entries
from yieldopt._wording import listed

OPTIONS = ("adjust", "exclude", "ignore", "face", *(option.name for option in fields(ReadOptions)))


def selected(data: Any, *, exclude: Any = (), ignore: Any = (), **read_options: Any) -> Table:
    """The table without the parts in `exclude`, or the characteristics and holes in `ignore`."""
    options = {key: _label(x, key) for key, x in read_options.items() if x is not None}
    with np.errstate(over="ignore", invalid="ignore"):  # huge numbers are refused below, by name
        table = data if isinstance(data, Table) else read(data, ReadOptions(**options))
    parts = list(
        dict.fromkeys(whole_label(part, table.parts) for part in _names(exclude, "exclude"))
    )
    names = [*table.characteristics, *table.holes]
    if ignored := known_names(ignore, "ignore", "characteristic or hole", names):
        table = _without_named(table, ignored)
        if not table.characteristics:
            raise ProblemError("ignore: no characteristic is left")
    table = _without_parts(table, parts) if parts else table
    _refuse_huge(table)
    return table


def _refuse_huge(table: Table) -> None:
    """Some instruments write the largest double for no reading."""
    for name, item in table.characteristics.items():
        if len(huge := np.flatnonzero(np.abs(item.values) > _limits.LARGEST)):
            raise ProblemError(
                f"{name!r} of part {table.parts[huge[0]]!r} is {item.values[huge[0]]:g}, too "
                "large to be a measurement; empty the cell, or exclude the part"
            )
    stated: list[tuple[str, tuple[float | None, ...]]]
    stated = [(name, (c.nominal, c.lower, c.upper)) for name, c in table.characteristics.items()]
    stated += [(name, (h.position, *(h.target or ()))) for name, h in table.holes.items()]
    for name, numbers in stated:
        if any(not abs(x) <= _limits.LARGEST for x in numbers if x is not None):
            raise ProblemError(
                f"{name!r} has a nominal or limit beyond {_limits.LARGEST:g}; "
                "leave a limit empty where there is none"
            )


def known_names(value: Any, entry: str, kind: str, known: Iterable[str]) -> list[str]:
    """One name or a list of them, each of which must be known."""
    names = _names(value, entry)
    choices = dict.fromkeys(known if names else ())
    for name in names:
        if name not in choices:
            raise ProblemError(f"{entry}: there is no {kind} {name!r}{suggestion(name, choices)}")
    return names


def plain_option(value: Any) -> Any:
    """As a problem file would hold it."""
    return entries.plain(sorted(value, key=str) if isinstance(value, set | frozenset) else value)


def _names(value: Any, entry: str) -> list[str]:
    value = plain_option(value)
    items = [] if value is None else value if isinstance(value, list) else [value]
    return list(dict.fromkeys(_label(item, entry) for item in items))


def _without_named(table: Table, names: list[str]) -> Table:
    """A hole takes its centre, diameter and reported position along."""
    gone = set(names)
    kept = {name: hole for name, hole in table.holes.items() if name not in gone}
    shared = {column for hole in kept.values() for column in (*hole.centre, hole.diameter)}
    for name in table.holes.keys() - kept.keys():
        hole = table.holes[name]
        gone |= {c for c in (*hole.centre, hole.diameter) if c and c not in shared}
    gone |= {name for name, c in table.characteristics.items() if c.restates in names}
    return without(replace(table, holes=kept), gone)


def without(table: Table, gone: set[str]) -> Table:
    """Without these characteristics, or the holes that they leave with one coordinate."""
    holes = {
        name: replace(hole, diameter=None) if hole.diameter in gone else hole
        for name, hole in table.holes.items()
        if gone.isdisjoint(hole.centre)
    }
    characteristics = {
        name: replace(column, restates="") if column.restates not in ("", *holes) else column
        for name, column in table.characteristics.items()
        if name not in gone
    }
    return replace(table, characteristics=characteristics, holes=holes)


def _without_parts(table: Table, labels: list[str]) -> Table:
    gone = set(labels)
    keep = np.array([label not in gone for label in table.parts])
    if not keep.any():
        raise ProblemError("exclude: no part is left")
    shown = listed((short_label(label, table.parts) for label in labels[:8]), len(labels))
    note = f"{len(labels)} of {len(keep)} parts left out, as asked: {shown}"
    return replace(
        table,
        parts=tuple(label for label in table.parts if label not in gone),
        characteristics={
            name: replace(column, values=column.values[keep])
            for name, column in table.characteristics.items()
        },
        warnings=(*table.warnings, note),
    )


def _label(value: Any, entry: str) -> str:
    """Serial numbers are labels, but few would think to put them in quotes."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(value)
    return entries.text(value, entry)
