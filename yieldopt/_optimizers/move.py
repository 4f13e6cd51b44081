"""A hole pattern's recommendation, beside the best fits that inspection software offers."""

from collections.abc import Callable

import numpy as np

from yieldopt._engine.job import Job
from yieldopt._engine.region import Region
from yieldopt._engine.space import Space
from yieldopt._frozen import FrozenDict
from yieldopt._optimizers.auto.guess import PARTS, Guess
from yieldopt._optimizers.climb import Frame, climb
from yieldopt._problem.pattern import AXES
from yieldopt._problem.problem import Problem
from yieldopt._results import BestFit, Estimate, Move
from yieldopt._types import Floats

_UNSEEN = 1e-12
_PERFECT = 1e-3  # an error, as a share of a zone, that leaves minimax nothing to gain

Judge = Callable[[Floats], Estimate | None]


def describe_move(job: Job, best: Floats, after: Estimate, judge: Judge) -> Move | None:
    problem, pattern = job.problem, job.problem._statement.pattern
    if pattern is None:
        return None
    holes = [hole.name for hole in pattern.holes]
    failures = {
        n: after.requirements[n].failure_probability for n in holes if n in after.requirements
    }
    limiting = max(failures, key=lambda name: failures[name], default=None)
    if limiting is not None and failures[limiting] < _UNSEEN:
        limiting = _tightest(job, best, list(failures))
    dx, dy, rotation = (after.settings[axis] for axis in AXES)
    back = -complex(dx, dy) * np.exp(-1j * np.radians(rotation))
    opposite = (float(back.real) + 0.0, float(back.imag) + 0.0, 0.0 - rotation)
    estimates = [judge(point) for point in _best_fits(problem, best)] or [None]
    fits = [BestFit(e.settings, e.yield_, e.interval) if e else None for e in estimates]
    across, up, _ = (pattern.face.basis + 0.0).tolist()
    return Move(
        units=problem.units,
        axes=pattern.machine_axes,
        directions=(tuple(across), tuple(up)),
        pivot=pattern.pivot,
        opposite=FrozenDict(zip(AXES, opposite, strict=True)),
        holes=tuple(holes),
        limiting_hole=limiting,
        least_squares=fits[0],
        minimax=fits[-1],
    )


def about_rotation(problem: Problem) -> list[str]:
    pattern = problem._statement.pattern
    why = pattern and pattern.rotation_lock()
    return [f"{why}; rotation stays at 0 unless [pattern] gives it a range"] if why else []


def _tightest(job: Job, point: Floats, holes: list[str]) -> str | None:
    """The hole with the least margin, where none is seen to fail."""
    if job.left < PARTS or job.halted:
        return None
    guess = Guess(Space(job), Region.of(job.problem), job.stream.child("tightest"))
    names = np.array(list(job.problem.requirements))[guess.space.limits.requirement_of]
    levels = np.where(np.isin(names, holes), guess.levels(point[None])[0], np.inf)
    return str(names[levels.argmin()]) if levels.min() < np.inf else None


def _best_fits(problem: Problem, best: Floats) -> list[Floats]:
    """Of the holes' means to their targets: least squares, then the least worst share of a zone.

    The second is left out where the first leaves no error, and so stands for both.
    """
    pattern, names = problem._statement.pattern, list(problem.settings)
    assert pattern is not None
    holes = [hole for hole in pattern.holes if hole.name in problem.requirements]
    columns = [names.index(axis) for axis in AXES]
    others = np.setdiff1d(np.arange(len(names)), columns)
    region = Region.of(problem).holding(best, others)
    if not holes or not len(region.free) or not region.permits(best):
        return []
    pivot = complex(*pattern.pivot)
    arms = np.array([complex(*hole.mean) for hole in holes]) - pivot
    errors = np.array([complex(*hole.mean) - complex(*hole.target) for hole in holes])
    stated = pattern.zones(problem._named(best), problem._statement.derived)
    zones = np.array([stated[h.name] + h.most_bonus() / 2 for h in holes]) / 2

    def squares(points: Floats) -> Floats:
        dx, dy, rotation = points[:, columns].T[:, :, None]
        found: Floats = abs(errors + arms * np.expm1(1j * np.radians(rotation)) + dx + 1j * dy) ** 2
        return found

    pulls = np.zeros((len(names), len(holes)), dtype=complex)
    pulls[columns] = np.ones(len(holes)), np.full(len(holes), 1j), 1j * np.radians(1) * arms
    pulls = pulls[region.free] / zones.mean()
    curvature = 2 * (pulls @ pulls.conj().T).real / len(holes)
    frame = Frame(region, best, curvature)
    mean = frame.surface(lambda p: -squares(p).mean(axis=1, keepdims=True) / zones.mean() ** 2)
    least_squares = climb(frame, mean, 1e-9)
    if (squares(least_squares[None]) / zones**2).max() < _PERFECT**2:
        return [least_squares]
    frame = Frame(region, least_squares, curvature)
    return [
        least_squares,
        climb(frame, frame.surface(lambda p: -squares(p) / zones**2), 1e-8, steps=25),
    ]
