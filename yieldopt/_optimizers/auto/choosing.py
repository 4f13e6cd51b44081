"""Exploring where some settings have `choices`: first between them, then on them."""

import numpy as np

from yieldopt._engine.streams import Stream
from yieldopt._optimizers.auto.ascent import ascend
from yieldopt._optimizers.auto.explore import explore
from yieldopt._optimizers.auto.guess import Guess
from yieldopt._optimizers.choices import solved_choices
from yieldopt._types import Floats

_MOST_TOPS = 24
_PATIENCE = 5e8  # nanoseconds


def affordable_points(guess: Guess) -> float:
    return min(_PATIENCE / guess.cost, 0.1 * guess.space.job.left / guess.parts)


def best_tops(guess: Guess, start: Floats, stream: Stream, iterations: int | None = None) -> Floats:
    """The tops of the guess, highest first."""
    tops = explore(guess, start, stream, iterations)
    if not guess.region.choices:
        return tops

    def solve(point: Floats) -> Floats:
        settled = guess.settled(point)
        if guess.region.is_box:
            return np.asarray(ascend(settled, point[None], 30)[0][0])
        return settled.top(point)

    seeds = np.vstack([tops, start])
    found = solved_choices(
        guess.region, seeds, lambda some: -guess.odds(some), solve, affordable_points(guess)
    )
    return found[:_MOST_TOPS] if len(found) else start[None]
