"""Puts series and data frames in the order of the variables that their labels name."""

import re
from typing import Any

from yieldopt._errors import ProblemError
from yieldopt._problem.copying import Labelled
from yieldopt._wording import quoted

_COORDINATE = re.compile(r"(?<![a-z])[xy](?![a-z])")


def align(table: dict[str, Any], keys: list[str], names: list[str], entry: str) -> None:
    """Reorders these entries of the table. Labels that name no variable must agree together."""
    labelled = {key: table[key] for key in keys if isinstance(table.get(key), Labelled)}
    for key in labelled.keys() & {"mean", "std"}:
        labelled[key] = _as_series(labelled[key])
    axes = [axis for key, value in labelled.items() for axis in _variable_axes(key, value) if axis]
    if axes and not any(_overlap(axis, names) for axis in axes):
        names = axes[0]
    for key, value in labelled.items():
        rows, *others = (_order(x, names, f"{entry}.{key}") for x in _variable_axes(key, value))
        if not others:
            table[key] = [value[i] for i in rows] if rows else value
        elif (rows or others[0]) and len(value) == len(value[0] if value else ()) == len(names):
            # A square matrix that is labelled on one side has the same order on the other.
            rows, columns = rows or others[0], others[0] or rows
            table[key] = [[value[i][j] for j in columns] for i in rows]


def align_plane(table: dict[str, Any], keys: list[str], entry: str) -> None:
    """For pairs of coordinates, which may have labels such as `X` or `H1_x`."""
    for value in map(table.get, keys):
        if isinstance(value, Labelled):
            value.axes = [_coordinates(axis) for axis in value.axes]
    align(table, keys, ["x", "y"], entry)


def _coordinates(labels: list[str]) -> list[str]:
    found = ["".join(_COORDINATE.findall(label.lower())) for label in labels]
    return found if sorted(found) == ["x", "y"] else labels


def _as_series(value: Labelled) -> Labelled:
    """A frame of one row, as Polars gives for the means of its columns."""
    if len(value.axes) != 2 or len(value) != 1:
        return value
    series = Labelled(value[0])
    series.axes = value.axes[1:]
    return series


def _variable_axes(key: str, value: Labelled) -> list[list[str]]:
    return value.axes if key in ("matrix", "covariance") else value.axes[:1]


def _overlap(labels: list[str], names: list[str]) -> bool:
    """Loosely, so that a near miss is refused rather than read by position."""
    return not {x.strip().casefold() for x in labels}.isdisjoint(x.casefold() for x in names)


def _order(labels: list[str], names: list[str], entry: str) -> list[int]:
    """Where each name stands among the labels; nothing if they are other names altogether."""
    if labels == names:
        return list(range(len(names)))
    if not _overlap(labels, names):
        return []
    places = {label: i for i, label in enumerate(labels)}
    if len(places) < len(labels) or places.keys() != set(names):
        raise ProblemError(
            f"{entry}: its labels ({quoted(labels)}) only partly match {quoted(names)}; "
            "select or rename them to match, or give .to_numpy() to go by position"
        )
    return [places[name] for name in names]
