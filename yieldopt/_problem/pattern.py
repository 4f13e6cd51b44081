"""A pattern of holes, and the ranges of the move that shifts and turns it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from yieldopt import _limits
from yieldopt._errors import ProblemError
from yieldopt._formulas.formula import Formula, Scope
from yieldopt._problem import entries
from yieldopt._problem.faces import Face, read_face
from yieldopt._problem.holes import Centre, DrilledHole, Hole, Point, read_hole
from yieldopt._problem.settings import Setting
from yieldopt._problem.variables import Variable, fixed_scope
from yieldopt._types import Interval

AXES = ("dx", "dy", "rotation")


class Pattern(entries.Entry):
    """Holes that move together: by `rotation` degrees anticlockwise about `pivot`, then a shift.

    `dx`, `dy` and `rotation` are ranges. Equal ends lock an axis.
    """

    def __init__(
        self,
        holes: Mapping[str, Hole | Mapping[str, Any]] | None = None,
        *,
        pivot: Sequence[float] | None = None,
        dx: Sequence[float] | None = None,
        dy: Sequence[float] | None = None,
        rotation: Sequence[float] | None = None,
        face: str | None = None,
    ) -> None:
        super().__init__(pivot=pivot, dx=dx, dy=dy, rotation=rotation, face=face, holes=holes)


@dataclass(frozen=True)
class DrilledPattern:
    holes: list[DrilledHole]
    pivot: Point
    ranges: dict[str, Interval]  # those that were given
    followers: list[Centre]  # holes with no zone, which only move
    face: Face

    @property
    def machine_axes(self) -> tuple[str, str]:
        """Those that `dx` and `dy` run along."""
        letters = self.face.letters.upper()
        return letters[0], letters[1]

    def rotation_lock(self) -> str | None:
        """Why `rotation` is held at 0, if the holes cannot show what turn is needed."""
        first, *others = self.holes or self.followers
        if "rotation" in self.ranges or any(hole.target != first.target for hole in others):
            return None
        if others:
            return (
                "all the holes have the same target, as when a file holds deviations and not "
                "coordinates, so they say nothing about a turn"
            )
        # A turn about a distant pivot may stand in for a shift that cannot reach.
        spans = (self.ranges.get(axis, (-math.inf, math.inf)) for axis in ("dx", "dy"))
        needs = np.subtract(first.target, first.mean)
        can_shift = all(low <= x <= high for x, (low, high) in zip(needs, spans, strict=True))
        is_useless = can_shift or first.target == self.pivot
        return "a single hole says nothing about a turn" if is_useless else None

    def zones(self, settings: Mapping[str, float], derived: dict[str, Formula]) -> dict[str, float]:
        """The diameter of each hole's zone at these settings, before any bonus."""
        scope = fixed_scope({name: Setting(x, (x, x)) for name, x in settings.items()}, derived, [])
        return {hole.name: scope.build(hole.position).value for hole in self.holes}

    def variables(self, declared: list[Variable]) -> list[Variable]:
        """The declared variables, moved if a hole names them, and then the holes' own."""
        by_entry = {variable.entry: variable for variable in declared}
        movers: dict[str, str] = {}
        moved, own = {}, []
        for hole in [*self.holes, *self.followers]:
            for coordinate in hole.coordinates:
                if coordinate.name in movers:
                    raise ProblemError(
                        f"{hole.entry}: {coordinate.name!r} is already a coordinate of "
                        f"{movers[coordinate.name]}"
                    )
                movers[coordinate.name] = hole.name
            for variable in hole.variables(self.pivot):
                if variable.entry not in by_entry:
                    own.append(variable)
                elif variable is not by_entry[variable.entry]:
                    moved[variable.name] = variable
        return [moved.get(variable.name, variable) for variable in declared] + own

    def settings(self, fixed: Scope) -> dict[str, Setting]:
        ranges = self._wide_enough(fixed) | self.ranges
        return {axis: Setting(0.0, ranges[axis]) for axis in AXES}

    def _wide_enough(self, fixed: Scope) -> dict[str, Interval]:
        """Ranges that hold every move which leaves each hole within reach of its zone."""
        pivot = complex(*self.pivot)
        holes: Sequence[Centre] = self.holes or self.followers
        for hole in holes:
            if max(map(abs, (*hole.mean, *hole.target, *self.pivot))) > _limits.LARGEST:
                raise ProblemError(
                    f"{hole.entry}: its mean, its target or the pivot is beyond "
                    f"{_limits.LARGEST:g}; check their exponents"
                )
        means = np.array([complex(*hole.mean) for hole in holes]) - pivot
        targets = np.array([complex(*hole.target) for hole in holes]) - pivot
        reach = max(_reach(hole, fixed) for hole in holes)
        slack = reach + float(np.abs(targets - means).max())

        # A turn moves each hole by its arm: from the centroid, or from the pivot if the shift
        # is not free to make up for it.
        arms = [float(np.abs(means - means.mean()).max())]
        if "dx" in self.ranges or "dy" in self.ranges:
            arms.append(float(np.abs(means).max()))
        arm = next((arm for arm in arms if arm > 0), math.inf)
        turn = 180.0 if slack >= arm else math.degrees(2 * math.asin(slack / arm))
        if self.rotation_lock():
            turn = 0.0
        low, high = self.ranges.get("rotation", (-turn, turn))
        widest = turn if low <= turn and high >= -turn else 0.0
        widest = max(abs(min(max(end, low), high)) for end in (-widest, widest))
        swing = 2 * math.sin(math.radians(min(widest, 180)) / 2)
        shift = slack + swing * float(np.abs(means).min())
        return {"dx": (-shift, shift), "dy": (-shift, shift), "rotation": (0.0 - turn, turn)}


def _reach(hole: Centre, fixed: Scope) -> float:
    scatter = max(abs(entries.number(fixed.build(std).value, std.entry)) for std in hole.std)
    if not isinstance(hole, DrilledHole):
        return 10 * scatter
    position = entries.number(fixed.build(hole.position).value, hole.position.entry)
    if position < 0 or position + hole.most_bonus() == 0:
        raise entries.wrong(hole.position.entry, "the zone's diameter, more than 0", position)
    return (position + hole.most_bonus()) / 2 + 3 * scatter


def read_pattern(value: Any, variables: list[Variable]) -> DrilledPattern:
    keys = entries.table(value, "pattern", ["pivot", *AXES, "face", "holes"])
    holes = entries.table(keys.get("holes", {}), "pattern.holes")
    if not holes:
        raise ProblemError("pattern: there are no holes; list them under [pattern.holes]")
    declared = {variable.name: variable for variable in variables}
    read = [read_hole(name, x, f"pattern.holes.{name}", declared) for name, x in holes.items()]
    return DrilledPattern(
        [hole for hole in read if isinstance(hole, DrilledHole)],
        entries.point(keys.get("pivot", [0, 0]), "pattern.pivot"),
        {axis: entries.interval(keys[axis], f"pattern.{axis}") for axis in AXES if axis in keys},
        [hole for hole in read if not isinstance(hole, DrilledHole)],
        read_face(keys.get("face", "Z"), "pattern.face"),
    )
