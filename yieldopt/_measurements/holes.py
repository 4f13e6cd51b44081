"""Joins the holes in a table to those that the user states, and picks the face that moves."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

from yieldopt._errors import ProblemError, suggestion
from yieldopt._formulas.zones import hole_conditions
from yieldopt._measurements.marginals import moments
from yieldopt._measurements.table import MeasuredHole, Table
from yieldopt._problem import entries
from yieldopt._wording import listed

_DIAMETER = "d|dia|diam|diameter|size|ø|⌀|durchmesser"
_FAR = 10  # times the zone, and the measured distance from the origin


@dataclass
class Holes:
    measured: dict[str, MeasuredHole]
    moving: dict[str, Any] = field(default_factory=dict)  # entries of [pattern.holes]
    requirements: dict[str, str] = field(default_factory=dict)  # of those that stay put
    face: str = "Z"
    names: set[str] = field(default_factory=set)  # of all the holes' requirements
    covered: set[str] = field(default_factory=set)  # columns whose limits a hole stands for
    restated: set[str] = field(default_factory=set)  # columns that say nothing new
    warnings: list[str] = field(default_factory=list)


def arrange(table: Table, stated: dict[str, Any], face: Any) -> Holes:
    """`stated` is the user's `[pattern.holes]`."""
    whole = {name for name, keys in stated.items() if _stands_alone(name, keys, table)}
    asked = {name: _find(name, keys, table) for name, keys in stated.items() if name not in whole}
    taken = {hole.centre for hole in asked.values()}
    others = {n: h for n, h in table.holes.items() if n not in stated and h.centre not in taken}
    for name in sorted(whole):
        if "mean" in stated[name] and f"{name}_x" in table.characteristics:
            raise ProblemError(
                f"pattern.holes.{name}: it has a 'mean' and is measured too; remove 'mean' and "
                "the scatter, or list its columns under [measurements] in 'ignore'"
            )
    holes = Holes(asked | others, moving={name: stated[name] for name in stated if name in whole})
    # A pattern that is stated in full has nothing to do with the file's holes.
    chosen = None if whole and not asked and face is None else _face(holes, asked, face)
    holes.face = chosen or "Z"
    zoned = set(whole)
    for name, hole in holes.measured.items():
        keys = _entry(name, hole, stated.get(name, {}), table, holes.warnings)
        if name in asked and _is_deviation(keys, table):
            holes.warnings.append(
                f"{name} is measured near 0, 0 and far from its target, as if the file held "
                "deviations; export the coordinates themselves"
            )
        if name in asked or hole.face == chosen:
            holes.moving[name] = keys
        elif "position" in keys:
            keys["position"] = repr(keys["position"])
            holes.requirements |= hole_conditions(name, **keys)
        if "position" in keys:
            zoned |= {name, *(n for n, h in table.holes.items() if h.centre == hole.centre)}
            if hole.diameter and keys.get("diameter") == hole.diameter:
                holes.covered.add(hole.diameter)
    holes.names = {*holes.requirements, *(n for n, k in holes.moving.items() if "position" in k)}
    holes.names |= {f"{name}_size" for name, keys in holes.moving.items() if "size" in keys}
    holes.restated = {name for name, c in table.characteristics.items() if c.restates in zoned}
    return holes


def _stands_alone(name: str, keys: Any, table: Table) -> bool:
    """Whether the user states the hole in full, so that it takes nothing from the table."""
    entries.table(keys, f"pattern.holes.{name}")
    centre = keys.get("centre", [])
    is_measured = isinstance(centre, list) and all(str(c) in table.characteristics for c in centre)
    return "mean" in keys or not is_measured


def _find(name: str, keys: dict[str, Any], table: Table) -> MeasuredHole:
    entry = f"pattern.holes.{name}"
    if key := next((key for key in ("std", "covariance") if key in keys), None):
        raise ProblemError(
            f"{entry}: with no 'mean' the scatter is measured too; remove {key!r}, or give 'mean'"
        )
    if "centre" in keys:
        centre = entries.pair(keys["centre"], f"{entry}.centre", "the names of two columns")
        hole = next((h for h in table.holes.values() if h.centre == centre), MeasuredHole(centre))
    elif alike := [n for n in (name, *table.holes) if n in table.holes and _same(n, name)]:
        hole = table.holes[alike[0]]
    else:
        x, y = (_column(name, axis, table) for axis in "xy")
        if x is None or y is None:
            hint = suggestion(name, table.holes) or suggestion(f"{name}_x", table.characteristics)
            raise ProblemError(
                f"{entry}: it has no 'mean', and the measurements have no such hole, nor columns "
                f"{name}_x and {name}_y (centre = [..., ...] names others){hint}"
            )
        hole = MeasuredHole((x, y))
    diameter = keys.get("diameter")
    if isinstance(diameter, str) and diameter in table.characteristics:
        return replace(hole, diameter=diameter)
    return replace(hole, diameter=hole.diameter or _column(name, _DIAMETER, table))


def _same(first: str, second: str) -> bool:
    return first.casefold() == second.casefold()


def _column(hole: str, endings: str, table: Table) -> str | None:
    spelling = re.compile(rf"{re.escape(hole)}[\s_.:-]*(?:{endings})", re.IGNORECASE)
    found = [name for name in table.characteristics if spelling.fullmatch(name)]
    if len(found) > 1:
        raise ProblemError(
            f"pattern.holes.{hole}: {listed(found)} could each be meant; "
            "name its columns with 'centre' and 'diameter', or ignore one"
        )
    return found[0] if found else None


def _face(holes: Holes, asked: dict[str, MeasuredHole], face: Any) -> str | None:
    toleranced = [h for h in holes.measured.values() if h.target and h.position is not None]
    counts = Counter(hole.face for hole in asked.values() or toleranced)
    if asked and len(counts) > 1:
        listing = listed([f"{name} along {hole.face}" for name, hole in asked.items()])
        raise ProblemError(f"pattern.holes: a pattern's holes share one axis, but got {listing}")
    if face is not None:
        wanted = entries.text(face, "face").strip()
        if found := next((known for known in counts if _same(known, wanted)), None):
            return found
        hint = f"; expected one of {', '.join(counts)}" if counts else ""
        raise ProblemError(f"face: no hole with a position tolerance runs along {face!r}{hint}")
    if not counts:
        return None
    (chosen, most), *rest = counts.most_common()
    if rest:
        listing = listed([f"{count} along {other}" for other, count in rest])
        holes.warnings.append(
            f"the pattern is the largest set of toleranced holes, the {most} along {chosen}; the "
            f"others ({listing}) must still pass, but do not move; the option face picks another"
        )
    return chosen


def _entry(
    name: str, hole: MeasuredHole, stated: dict[str, Any], table: Table, warnings: list[str]
) -> dict[str, Any]:
    """The hole in the explicit form: what the user states, and the rest from the file."""
    keys: dict[str, Any] = {"centre": list(hole.centre)}
    x, y = (_nominal(table, column) for column in hole.centre)
    if target := hole.target or (None if x is None or y is None else (x, y)):
        keys["target"] = [float(value) for value in target]
    if hole.position is not None and "target" in keys | stated:
        keys["position"] = float(hole.position)
    if "position" not in keys | stated:
        if hole.position is not None:
            warnings.append(f"{name} has a position tolerance but no target, so it is not checked")
        elif stated and all(table.characteristics[c].upper is None for c in hole.centre):
            entries.require(stated, f"pattern.holes.{name}", "position", hint=", also in the file")
        return keys | stated
    sized: dict[str, Any] = {}
    if hole.diameter:
        sized["diameter"] = hole.diameter
        column = table.characteristics[hole.diameter]
        if column.lower is not None and column.upper is not None:
            sized["size"] = [float(column.lower), float(column.upper)]
    if {"size", "diameter"} <= (sized | stated).keys():
        if hole.modifier != "RFS":
            keys["modifier"] = hole.modifier
        keys |= sized
    elif hole.modifier != "RFS" and "modifier" not in stated:
        warnings.append(
            f"{name} is toleranced at {hole.modifier} but has no measured diameter with two "
            "limits, so it gets no bonus"
        )
    if keys.get("position") == 0 and "modifier" not in keys and not stated:
        warnings.append(f"{name} has a zone of no size, so its position is not checked")
        return {key: keys[key] for key in ("centre", "target")}
    return keys | stated


def _is_deviation(keys: dict[str, Any], table: Table) -> bool:
    """Whether the hole's columns seem to hold deviations from its target."""
    target, zone = keys.get("target"), keys.get("position")
    if not isinstance(target, list) or not all(isinstance(x, int | float) for x in (*target, zone)):
        return False
    mean = math.hypot(*(moments(table.characteristics[name]).mean for name in keys["centre"]))
    return bool(math.hypot(*target) > _FAR * max(mean, keys["position"]))


def _nominal(table: Table, name: str) -> float | None:
    """Or else the middle of the limits."""
    column = table.characteristics[name]
    if column.nominal is None and column.lower is not None and column.upper is not None:
        return (column.lower + column.upper) / 2
    return column.nominal
