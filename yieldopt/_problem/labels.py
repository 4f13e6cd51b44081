"""Puts series and data frames in the order of the variables that their labels name."""

from typing import Any

from yieldopt._errors import ProblemError
from yieldopt._problem.copying import Labelled
from yieldopt._wording import quoted


def align(table: dict[str, Any], keys: list[str], names: list[str], entry: str) -> None:
    """Reorders these entries of the table. Labels that name no variable must agree together."""
    labelled = {key: table[key] for key in keys if isinstance(table.get(key), Labelled)}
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
