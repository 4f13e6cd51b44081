"""Finds the separate hills of the guessed yield: by Hide-and-Seek, then by climbing."""

import numpy as np

from yieldopt._engine.region import Region
from yieldopt._engine.streams import Stream
from yieldopt._optimizers.auto.ascent import STRIDES, ascend
from yieldopt._optimizers.auto.following import follow_ridges
from yieldopt._optimizers.auto.guess import LOST, Guess
from yieldopt._optimizers.auto.sample import Indices
from yieldopt._optimizers.chain import new_chain
from yieldopt._types import Floats

_CHAINS, _STEPS = 8, 16
_SCATTERED, _MOST_RANKED = 192, 128
_NOT_HIGHER = np.triu(np.full((_MOST_RANKED, _MOST_RANKED), np.inf))
_FEWEST_CLIMBERS, _MOST_CLIMBERS = 3, 24
_MOST_HILLS, _RUGGED, _MOST_RETURNS = 8, 4, 4
_STEP_COST = 3e5  # nanoseconds for one step of all the climbers
_STALLED = 0.03  # log odds left to gain on a ridge
_SHARE = 0.3  # of a budget
_BETWEEN = np.array([0.25, 0.5, 0.75])[:, None, None]


def explore(guess: Guess, start: Floats, stream: Stream, iterations: int | None = None) -> Floats:
    """The tops of the hills, highest first."""
    region, job = guess.region, guess.space.job
    per_step = len(region.free) + 1 + len(STRIDES)
    affordable = min(_SHARE * job.left / guess.parts, 1e9 / guess.cost + 12 * per_step)  # points
    guess.calibrate(start)
    whole = region.low, region.high
    strewn = scattered(region, whole, stream.child("scatter"), int(min(_SCATTERED, affordable / 8)))
    points = np.vstack([start, strewn])
    odds = guess.odds(points)

    # Climbing cannot cross a jump, so there the chains have more to do.
    iterations = iterations or _CHAINS * _STEPS * (16 if guess.space.limits.can_jump else 1)
    steps = int(min(iterations, affordable / 4) / _CHAINS)
    leaders = _leaders(guess, points, odds)[0][: 2 * _MOST_CLIMBERS]
    origins = np.resize(leaders, _CHAINS)
    found = _annealed(guess, points[origins], odds[origins], steps, stream)
    points = np.vstack([start, points[leaders], found])

    tops, odds = _climbed(guess, points, affordable / 2)
    hills, heights = _highest(guess, tops, odds)
    # Straight steps are quicker, but stall on a curved ridge and lose their way far from any yield.
    further = follow_ridges(guess, _doubtful(tops, odds), affordable / 8)
    has_ridges = bool(heights[0] < LOST or guess.odds(further).max() > heights[0] + _STALLED)
    if has_ridges:
        points = np.vstack([start, further, strewn])
        tops, odds = _climbed(guess, points, affordable / 2, 1 + len(further), has_ridges)
        hills, heights = _highest(guess, np.vstack([tops, hills]), np.append(odds, heights))
        guess.calibrate(hills[0])  # which may be decades from the start
    # Many hills hint at more, so the search goes on among the highest while it finds new ones.
    for turn in range(_MOST_RETURNS if affordable > 200 * per_step else 0):
        if len(hills) < _RUGGED:
            break
        middle, reach = hills[0], 1.5 * abs(hills[:_RUGGED] - hills[0]).max(axis=0)
        box = np.maximum(middle - reach, region.low), np.minimum(middle + reach, region.high)
        points = scattered(region, box if turn else whole, stream.child(turn), _SCATTERED)
        points, before = np.vstack([hills, points]), heights[:2].sum()
        tops, odds = _climbed(guess, points, affordable / 8, len(hills), has_ridges)
        hills, heights = _highest(guess, tops, odds)
        if turn and heights[:2].sum() < before + 0.1:
            break
    return hills


def _climbed(
    guess: Guess, points: Floats, affordable: float, known: int = 1, has_ridges: bool = False
) -> tuple[Floats, Floats]:
    """The tops above the first `known` points and the likeliest of the others."""
    odds, per_step = guess.odds(points), len(guess.region.free) + 1 + len(STRIDES)
    climbers = np.clip(_STEP_COST / guess.cost / per_step, _FEWEST_CLIMBERS, _MOST_CLIMBERS)
    climbers = int(max(min(climbers, affordable / per_step / 15), 1))
    leaders, nearest = (some[: 2 * climbers] for some in _leaders(guess, points, odds))
    # Beyond the first few, a leader climbs only if a valley parts it from the higher point.
    is_apart = _lowest_between(guess, points[leaders], points[nearest]) < odds[leaders]
    is_apart[: climbers if has_ridges else _FEWEST_CLIMBERS] = True
    leaders = leaders[is_apart][:climbers]
    # The start goes first, and wins a tie: a setting that matters little should not wander.
    origins = np.array(list(dict.fromkeys([*range(known), *leaders.tolist()])))
    most_steps = max(affordable / per_step / len(origins), 3)
    tops = follow_ridges(guess, points[origins], affordable) if has_ridges else points[origins]
    tops, odds, blocked = ascend(guess, tops, most_steps)
    stuck = np.flatnonzero(blocked)
    for i in stuck[_separate(guess, tops[stuck], odds[stuck])]:
        tops[i] = guess.top(tops[i])
        odds[i] = guess.odds(tops[i : i + 1])[0]
    odds[0] += 0.02
    return tops, odds


def _doubtful(tops: Floats, odds: Floats) -> Floats:
    """The best top; and some lost climbers, if they are many and the others found little."""
    lost = tops[odds < LOST]
    is_agreed = odds.max() > 0 and (odds > odds.max() - _STALLED).sum() >= _FEWEST_CLIMBERS
    count = 0 if is_agreed or 3 * len(lost) < len(tops) else _FEWEST_CLIMBERS
    return np.vstack([tops[odds.argmax()], lost[:count]])


def _highest(guess: Guess, tops: Floats, odds: Floats) -> tuple[Floats, Floats]:
    separate = _separate(guess, tops, odds)
    return tops[separate], odds[separate]


def scattered(region: Region, box: tuple[Floats, Floats], stream: Stream, count: int) -> Floats:
    """Permitted points. A range of decades is covered evenly in its logarithm too."""
    low, high = box
    spread = stream.uniform(len(low), count).T
    points = low + spread * (high - low)
    wide = (low > 0) & (high > 10 * low)
    points[::2, wide] = low[wide] * (high[wide] / low[wide]) ** spread[::2, wide]
    points = points.clip(low, high)
    permitted: Floats = points[region.admits(points)]
    return permitted


def _leaders(guess: Guess, points: Floats, odds: Floats) -> tuple[Indices, Indices]:
    """Indices, first those farthest from any higher point, and of that point for each."""
    region = guess.region
    order = np.argsort(-odds, kind="stable")[:_MOST_RANKED]
    places = ((points[order] - region.low) / (region.high - region.low))[:, region.free]
    distances = places @ (-2 * places.T)
    lengths = distances.diagonal() / -2
    distances += lengths + _NOT_HIGHER[: len(order), : len(order)]
    # With many settings all points are far apart, and height must decide.
    loneliness = distances.min(axis=1) + lengths
    loneliness *= (1 + np.arange(len(order))) ** (-0.5 / places.shape[1])
    ranks = np.argsort(-loneliness, kind="stable")
    return order[ranks], order[distances.argmin(axis=1)[ranks]]


def _lowest_between(guess: Guess, ends: Floats, others: Floats) -> Floats:
    between = (ends + _BETWEEN * (others - ends)).reshape(-1, others.shape[1])
    admitted, heights = guess.region.admits(between), np.full(len(between), -np.inf)
    heights[admitted] = guess.odds(between[admitted])
    lowest: Floats = heights.reshape(len(_BETWEEN), -1).min(axis=0)
    return lowest


def _annealed(guess: Guess, points: Floats, odds: Floats, steps: int, stream: Stream) -> Floats:
    """The best that a chain from each point finds."""
    region, job = guess.region, guess.space.job
    chains = [
        new_chain(region, point, value, stream.child(f"chain {i}"), constrained=not region.is_box)
        for i, (point, value) in enumerate(zip(points, odds.tolist(), strict=True))
    ]
    candidates = np.empty_like(points)
    for step in range(steps):
        for chain, candidate in zip(chains, candidates, strict=True):
            chain.propose(candidate)
        values = guess.odds(candidates)
        for chain, value in zip(chains, values.tolist(), strict=True):
            chain.tell(value)
        better = values > odds
        points[better], odds[better] = candidates[better], values[better]
        if job.callback:
            job.report("exploring", (step + 1) / steps, points[odds.argmax()], None)
    return points


def _separate(guess: Guess, tops: Floats, odds: Floats) -> list[int]:
    """The highest of each hill: two tops are on separate hills if a valley lies between."""
    kept: list[int] = []
    others = np.argsort(-odds, kind="stable")
    while len(others) and len(kept) < _MOST_HILLS:
        top, others = others[0], others[1:]
        kept.append(int(top))
        if len(others):
            others = others[_lowest_between(guess, tops[top], tops[others]) < odds[others] - 0.1]
    return kept
