"""A problem's source: what was stated, with Python's own spellings turned into the file's."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from yieldopt._errors import ProblemError
from yieldopt._problem.copying import plain
from yieldopt._problem.groups import as_group, group_names
from yieldopt._problem.labels import align, align_plane
from yieldopt._problem.sizes import check_counts, within

_OPEN_ENDS = (-math.inf, math.inf)


def as_source(mapping: Any) -> Any:
    """A copy. Whatever has the wrong type is left for its reader to explain."""
    if not isinstance(mapping, Mapping):
        return plain(mapping)
    check_counts(mapping)
    source = {key: plain(item, str(key), keep_labels=True) for key, item in mapping.items()}
    if isinstance(source.get("variables"), dict):
        source["variables"] = _with_groups_as_tables(source["variables"])
    correlations = source.get("correlations")
    for position, item in enumerate(correlations if isinstance(correlations, list) else (), 1):
        if isinstance(names := within(item, "variables"), list):
            align(item, ["matrix"], list(map(str, names)), f"correlations[{position}]")
    if isinstance(pattern := source.get("pattern"), dict):
        align_plane(pattern, ["pivot"], "pattern")
    for name, hole in _tables(within(pattern, "holes")):
        align_plane(hole, ["mean", "covariance", "std", "target"], f"pattern.holes.{name}")
    for window in _windows(source):
        window[:] = [end if x is None else x for x, end in zip(window, _OPEN_ENDS, strict=True)]
    return source


def as_json(source: dict[str, Any]) -> dict[str, Any]:
    """A copy with None for an open end, which is the only infinity that a problem may hold."""
    data: dict[str, Any] = plain(source)
    for window in _windows(data):
        window[:] = [None if x == end else x for x, end in zip(window, _OPEN_ENDS, strict=True)]
    return data


def _with_groups_as_tables(variables: dict[Any, Any]) -> dict[Any, Any]:
    found = {}
    for key, value in variables.items():
        if (group := as_group(value)) is None:
            found[key] = value
            continue
        name = key
        if isinstance(key, tuple):
            if "names" in group:
                raise ProblemError(f"variables.{key}: its key names the variables; leave names out")
            name, group = ", ".join(map(str, key)), group | {"names": list(key)}
            while name in variables or name in found:
                name += "'"
        entry = f"variables.{name}"
        align(group, ["mean", "covariance", "adjust"], group_names(name, group, entry), entry)
        found[name] = group
    return found


def _tables(section: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    items = section.items() if isinstance(section, dict) else ()
    return ((name, item) for name, item in items if isinstance(item, dict))


def _windows(source: dict[str, Any]) -> Iterator[list[Any]]:
    """Every variable's `truncate`."""
    variables: list[Any] = [variable for _, variable in _tables(source.get("variables"))]
    variables += [h.get("diameter") for _, h in _tables(within(source.get("pattern"), "holes"))]
    for variable in variables:
        if isinstance(window := within(variable, "truncate"), list) and len(window) == 2:
            yield window
