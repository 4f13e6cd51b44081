"""Exploring where some settings have `choices`: first between them, then on them."""

from collections.abc import Callable

import numpy as np

from yieldopt._engine.streams import Stream
from yieldopt._optimizers.auto.ascent import ascend
from yieldopt._optimizers.auto.explore import explore
from yieldopt._optimizers.auto.guess import PARTS, Guess
from yieldopt._optimizers.auto.screening import Allowance, Screening
from yieldopt._optimizers.choices import FEW, combination_count, solved_choices
from yieldopt._optimizers.search import Search
from yieldopt._types import Floats

_MOST_TOPS = 24
_PATIENCE, _SHARE = 5e8, 0.1  # nanoseconds, and of a budget
_SCREENING = 3  # times that patience and that share
_MOST_CALLS = 1e6  # of a model in screening, since their time is not known
PARTIAL = (
    "there are too many combinations of choices to try them all, so a better one may exist; "
    "compare other seeds, or shorten the lists"
)


def affordable_points(guess: Guess) -> float:
    return min(_PATIENCE / guess.cost, _SHARE * guess.space.job.left / guess.parts)


def shortlist(
    guess: Guess,
    seeds: Floats,
    merit: Callable[[Floats, Guess], Floats],
    stream: Stream,
    warnings: list[str],
    effort: float = 1.0,
) -> Floats:
    """Promising points on the choices, or none if all can be judged in full. Lower merit wins.

    The first seed is the best point between the choices. `effort` scales what is afforded.
    """
    region, job = guess.region, guess.space.job
    is_mixed, in_full = len(region.settled(seeds[0]).free), effort * affordable_points(guess)
    if combination_count(region) <= (FEW if is_mixed else in_full):
        return seeds[:0]
    rough = Guess(guess.space, region, stream.child("rough"), PARTS)
    parts = min(_SCREENING * _SHARE * job.left, _MOST_CALLS if job.problem.model else np.inf)
    allowance = Allowance(effort * _SCREENING * _PATIENCE / rough.cost, max(effort * parts, 1))
    screening = Screening(rough, lambda some: merit(some, rough), seeds[0], allowance)
    if not screening.tried_all():
        screening.wander(seeds, stream)
        warnings += [PARTIAL] * (PARTIAL not in warnings)
    points = screening.points[: int(in_full / 4) + 1]
    return points[
        np.argsort(merit(points, guess), kind="stable")[: _MOST_TOPS if is_mixed else None]
    ]


def best_tops(
    guess: Guess, search: Search, stream: Stream, iterations: int | None = None
) -> Floats:
    """The tops of the guess, highest first, sought from the search's best point."""
    start = search.best
    tops = explore(guess, start, stream, iterations)
    if not guess.region.choices:
        return tops

    def merit(points: Floats, judge: Guess = guess) -> Floats:
        return -judge.odds(points)

    def solve(point: Floats) -> Floats:
        settled = guess.settled(point)
        if guess.region.is_box:
            return np.asarray(ascend(settled, point[None], 30)[0][0])
        return settled.top(point)

    seeds = np.vstack([tops, start])
    seeds = np.vstack([seeds, shortlist(guess, seeds, merit, stream, search.warnings)])
    found = solved_choices(guess.region, seeds, merit, solve, affordable_points(guess))
    return found[:_MOST_TOPS] if len(found) else start[None]
