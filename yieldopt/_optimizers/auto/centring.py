"""Gives the most margin to the limits that no part comes near, where yield cannot choose."""

from collections.abc import Callable

import numpy as np

from yieldopt._engine.space import spreads
from yieldopt._engine.streams import Stream
from yieldopt._optimizers.auto.guess import Guess
from yieldopt._optimizers.climb import Frame, Surface, climb
from yieldopt._optimizers.search import Search
from yieldopt._types import Floats

OUT_OF_REACH = 8.0  # standard deviations: a margin this wide fails one part in 1e15
_STRAYS = 32
_MINOR = 14.0  # squared standard deviations beyond the worst margin: a thousandth of its failures

Widths = Callable[[Floats], Floats]  # `[point, margin]`


def _widths(guess: Guess, point: Floats, stream: Stream) -> Widths:
    """Of the margins, in standard deviations, such that OUT_OF_REACH passes the worst part.

    Only their means are followed from this point. A margin's scatter has a low point of its own,
    as where a hole's bonus offsets its error, but a fit says nothing of tails this far out.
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
    stds, means = spreads(guess.margins(point)), guess.means(point[None])[0]
    worst = np.where(np.isfinite(worst), np.minimum(worst, means), means)
    return lambda points: OUT_OF_REACH + (worst - means + guess.means(points)) / stds


def centre(guess: Guess, point: Floats, stream: Stream) -> tuple[Floats, float]:
    """The point of most margin, and the least margin there in standard deviations."""
    if len(guess.region.free) and (moving := np.asarray(guess.pulls(point).any(axis=(0, 2)))).any():
        point = _centred(guess, point, moving, stream)
    return point, float(_widths(guess, point, stream)(point[None]).min())


def _centred(guess: Guess, point: Floats, moving: np.ndarray, stream: Stream) -> Floats:
    for _ in range(2):
        point = _widest(guess, point, _widths(guess, point, stream), moving)
    return point


def _widest(guess: Guess, point: Floats, widths: Widths, moving: np.ndarray) -> Floats:
    """Raises the least of the margins; then the others too, as far as they leave it be."""

    def logs(points: Floats) -> Floats:
        found: Floats = np.arcsinh(widths(points)[:, moving])
        return found

    def frame_at(point: Floats) -> Frame:
        weights = moving / (1 + widths(point[None])[0] ** 2)
        return Frame(guess.region, point, guess.curvature(point, weights))

    frame = frame_at(point)
    # On a nearly flat least margin the solver wanders, so its steps are few.
    point = climb(frame, frame.surface(logs), 1e-6, steps=min(8 + 3 * len(frame.units), 60))
    frame, least = frame_at(point), logs(point[None]).min() - 1e-5
    floors: Surface = frame.surface(lambda points: logs(points) - least)
    total = frame.surface(lambda points: logs(points).sum(axis=1, keepdims=True))
    return climb(frame, total, 1e-7, floors=floors)


def settle_idle(guess: Guess, search: Search, start: Floats, stream: Stream) -> None:
    """Centres the settings that touch no margin that matters. Those that touch none go home."""
    region, point = guess.region, search.best
    if not len(region.free):
        return
    levels, touches = guess.levels(point[None])[0], np.asarray(guess.pulls(point).any(axis=2))
    unused = region.free[~touches.any(axis=1)]
    if len(unused) and not guess.space.limits.can_jump:
        home = point.copy()
        home[unused] = start[unused]
        if region.permits(home) and np.array_equal(guess.margins(home), guess.margins(point)):
            point = search.best = home
    lowest = levels.min()
    if not (~touches[:, levels <= lowest].any(axis=1) & touches.any(axis=1)).any():
        return
    widths = _widths(guess, point, stream)(point[None])[0]
    matters = (widths < OUT_OF_REACH) & (levels**2 < max(lowest, 0) ** 2 + _MINOR)
    idle = np.asarray(touches.any(axis=1) & ~touches[:, matters].any(axis=1))
    if not idle.any():
        return
    narrowed = guess.within(region.holding(point, region.free[~idle]))
    search.best = _centred(narrowed, point, np.asarray(touches[idle].any(axis=0)), stream)
    if idle.all() and not search.is_centred:
        # This holds only about the answer. The start may be far worse.
        search.warnings.append(
            "at the answer, the requirements that the settings affect cause next to none of the "
            "failures, so nearby settings do as well; these have the most margin"
        )
    search.is_centred |= bool(idle.all())
