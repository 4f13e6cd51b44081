"""Where a pattern's holes fall in their zones, as deviations from their targets."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from yieldopt._engine.compiler import compile_function
from yieldopt._errors import ProblemError
from yieldopt._problem.holes import DrilledHole
from yieldopt._types import Floats
from yieldopt.plots._data.subject import Subject

HELD = 0.99  # the share of centres within an ellipse
_PARTS = 4096
_ROOM = 0.48  # of the distance to the next hole, that a magnified hole may fill


@dataclass(frozen=True)
class Scatter:
    centres: Floats  # a column for each simulated part
    mean: Floats
    outline: Floats  # the ellipse, as columns

    @property
    def reach(self) -> float:
        return float(np.hypot(*self.outline).max())


@dataclass(frozen=True)
class Zone:
    name: str
    target: Floats
    radius: float
    with_bonus: float | None  # the radius for a part with the mean bonus
    modifier: str
    before: Scatter | None
    after: Scatter

    @property
    def widest(self) -> float:
        return self.with_bonus or self.radius


def zones(subject: Subject) -> list[Zone]:
    problem, part = subject.problem, subject.problem._part
    pattern = problem._statement.pattern
    if pattern is None or not pattern.holes:
        raise ProblemError("pattern: this problem has no holes with zones to draw")
    names = [v.name for h in pattern.holes for v in (*h.coordinates, h.diameter) if v]
    nodes = [part.variables[name].value for name in names]
    normals = part.normals(nodes) or [part.graph.node("normal", value=-1)]
    half = subject.job().stream.child("zones").normal(len(normals), _PARTS // 2)
    program, z = compile_function(nodes, normals, len(part.settings)), np.hstack([half, -half])
    after, before = (
        {} if point is None else dict(zip(names, program.evaluate(point[None], z)[0], strict=True))
        for point in (subject.point, subject.start)
    )
    diameters = pattern.zones(subject.after.settings, problem._statement.derived)
    found = []
    for hole in pattern.holes:
        radius, bonus = diameters[hole.name] / 2, _mean_bonus(hole, after)
        found.append(
            Zone(
                hole.name,
                np.array(hole.target),
                radius,
                None if bonus is None else radius + bonus / 2,
                hole.modifier,
                _scatter(hole, before) if before else None,
                _scatter(hole, after),
            )
        )
    return found


def _mean_bonus(hole: DrilledHole, values: dict[str, Floats]) -> float | None:
    if not (hole.most_bonus() and hole.size and hole.diameter):
        return None
    departures = values[hole.diameter.name] - hole.size[hole.modifier == "LMC"]
    bonuses = departures if hole.modifier == "MMC" else -departures
    return float(bonuses.clip(0, hole.most_bonus()).mean())


def _scatter(hole: DrilledHole, values: dict[str, Floats]) -> Scatter:
    centres = np.array([values[axis.name] for axis in hole.coordinates]) - np.c_[list(hole.target)]
    mean, (variances, axes) = centres.mean(axis=1), np.linalg.eigh(np.cov(centres))
    turn = np.linspace(0, 2 * np.pi, 65)
    radii = np.sqrt(-2 * math.log(1 - HELD) * variances.clip(0))
    return Scatter(centres, mean, mean[:, None] + axes * radii @ [np.cos(turn), np.sin(turn)])


def reach(some: list[Zone]) -> float:
    """How far from a target to look. A start that is far out may not shrink the zones to dots."""
    near = max(max(zone.widest, min(zone.after.reach, 4 * zone.widest)) for zone in some)
    far = max(zone.before.reach if zone.before else 0 for zone in some)
    return max(near, min(far, 2.5 * near)) or 1.0


def magnification(some: list[Zone]) -> float:
    """The largest round factor that keeps neighbours apart, and the plate in view."""
    targets = np.unique([zone.target for zone in some], axis=0)
    if len(targets) < 2:
        return 1.0
    # The median, so that one close pair does not make every hole too small to see.
    spacing = float(np.median(KDTree(targets).query(targets, 2)[0][:, 1]))
    room = min(_ROOM * spacing, 0.3 * np.ptp(targets, axis=0).max()) / reach(some)
    decade = 10.0 ** math.floor(math.log10(max(room, 1)))
    return decade * max(
        step for step in (1, 1.5, 2, 3, 4, 5, 6, 8) if step * decade <= max(room, 1)
    )
