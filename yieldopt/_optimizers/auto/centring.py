"""Gives the most margin to the limits that no part comes near, where yield cannot choose."""

import numpy as np

from yieldopt._engine.space import spreads
from yieldopt._engine.streams import Stream
from yieldopt._optimizers.auto.guess import Guess
from yieldopt._optimizers.climb import Frame, Surface, climb
from yieldopt._types import Floats

OUT_OF_REACH = 8.0  # standard deviations: a margin this wide fails one part in 1e15
_STRAYS = 32


def _allowances(guess: Guess, point: Floats, stream: Stream) -> Floats:
    """What to add to each level, so that it passes OUT_OF_REACH as the worst part passes.

    That is nothing for a normal margin, and much for one with bounded variables.
    """
    space = guess.space
    steps = 1e-3 * np.eye(space.size)
    around = np.nan_to_num(space.margins_at(point, np.hstack([steps, -steps])))
    downhill = (around[:, space.size :] - around[:, : space.size]).T
    corners = np.sign(downhill) * (abs(downhill) > 1e-3 * abs(downhill).max(axis=0))
    rays = np.hstack([downhill, corners, stream.normal(space.size, _STRAYS)])
    rays *= OUT_OF_REACH / np.linalg.norm(rays, axis=0).clip(1e-300)
    worst = np.full(space.count, np.inf)
    for at in range(0, rays.shape[1], 256):
        some = rays[:, at : at + 256]
        worst = np.fmin(worst, np.fmin.reduce(space.margins_at(point, np.hstack([some, -some])), 1))
    levels = guess.levels(point[None])[0]
    found = OUT_OF_REACH + worst / spreads(guess.margins(point)) - levels
    # A long tail must not make a limit that is far off look nearer than one that is not.
    return np.where(np.isfinite(found), found.clip(-0.75 * abs(levels), OUT_OF_REACH), 0.0)


def centre(guess: Guess, point: Floats, stream: Stream) -> tuple[Floats, float]:
    """The point of most margin, and the least margin there in standard deviations."""
    moving = np.zeros(guess.space.count, dtype=bool)
    if len(guess.region.free):
        moving = np.asarray(guess.pulls(point).any(axis=(0, 2)))
    for _ in range(2):
        added = _allowances(guess, point, stream)
        point = _widest(guess, point, added, moving) if moving.any() else point
    return point, float((guess.levels(point[None])[0] + added).min())


def _widest(guess: Guess, point: Floats, added: Floats, moving: np.ndarray) -> Floats:
    """Raises the least of the margins; then the others too, as far as they leave it be."""

    def logs(points: Floats) -> Floats:
        found: Floats = np.arcsinh((guess.levels(points) + added)[:, moving])
        return found

    def frame_at(point: Floats) -> Frame:
        widths = guess.levels(point[None])[0] + added
        return Frame(guess.region, point, guess.curvature(point, moving / (1 + widths**2)))

    frame = frame_at(point)
    point = climb(frame, frame.surface(logs), 1e-6)
    frame, least = frame_at(point), logs(point[None]).min() - 1e-5
    floors: Surface = frame.surface(lambda points: logs(points) - least)
    total = frame.surface(lambda points: logs(points).sum(axis=1, keepdims=True))
    return climb(frame, total, 1e-7, floors=floors)


def settle_idle(guess: Guess, point: Floats, start: Floats, stream: Stream) -> Floats:
    """Centres the settings that touch no margin that matters. Those that touch none go home."""
    region = guess.region
    if not len(region.free):
        return point
    levels, touches = guess.levels(point[None])[0], np.asarray(guess.pulls(point).any(axis=2))
    unused = region.free[~touches.any(axis=1)]
    if len(unused) and not guess.space.limits.can_jump:
        home = point.copy()
        home[unused] = start[unused]
        if region.permits(home) and np.array_equal(guess.margins(home), guess.margins(point)):
            point = home
    lowest = levels.min()
    if not (~touches[:, levels <= lowest].any(axis=1) & touches.any(axis=1)).any():
        return point
    added = _allowances(guess, point, stream)
    widths = levels + added
    matters = (widths < OUT_OF_REACH) & (levels**2 < max(lowest, 0) ** 2 + 25)
    idle = np.asarray(touches.any(axis=1) & ~touches[:, matters].any(axis=1))
    if not idle.any():
        return point
    narrowed = guess.within(region.holding(point, region.free[~idle]))
    return _widest(narrowed, point, added, np.asarray(touches[idle].any(axis=0)))
