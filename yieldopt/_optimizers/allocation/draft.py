"""Drafts of the cheapest settings, on the guessed yield."""

import numpy as np

from yieldopt._engine.streams import Stream
from yieldopt._optimizers.allocation.cost import Cost
from yieldopt._optimizers.auto.choosing import affordable_points, shortlist
from yieldopt._optimizers.auto.explore import scattered
from yieldopt._optimizers.auto.guess import PARTS, Guess
from yieldopt._optimizers.choices import solved_choices
from yieldopt._optimizers.climb import Frame, Surface, climb
from yieldopt._types import Floats

DRAFTING = 512, 0.6  # parts for a mean cost, and its steps' blur
_MOST_CLIMBS = 8
_SETTLED = 2e-4  # a share of the cost
_RANDOM_STARTS = 4  # the best of 16 times as many
_AMPLE = 1e6  # parts left, with which random starts are worth their cost
_SHORT = 1e200  # the merit of a point that misses the target, whatever it costs


def cheaper(frame: Frame, cost: Cost, floor: Surface | None, steps: int = 40) -> Floats:
    """The least cost at which the `floor` is not negative."""
    soft = frame.surface(lambda points: cost.soft(points)[:, None])
    here, slopes = soft.values(frame.origin), soft.slopes(frame.origin)
    size = float(np.linalg.norm(frame.axes.T @ slopes)) or float(abs(here[0])) or 1.0
    # The unit of cost is what a unit of the floor is worth, so that the frame's curvature holds.
    steepness = np.linalg.norm(frame.axes.T @ floor.slopes(frame.origin)) if floor else 1.0
    unit = size / float(np.clip(steepness, 0.05, 20))
    height = Surface(lambda at: (here - soft.values(at)) / unit, lambda at: -soft.slopes(at) / unit)
    tolerance = float(np.clip(1e-5 * abs(here[0]) / unit, 1e-7, 1e-3))
    return climb(frame, height, tolerance, floors=floor, steps=steps)


def drafted(guess: Guess, cost: Cost, point: Floats, odds: float | None) -> Floats:
    """From this point, the cheapest whose guessed log odds are at least these."""

    def surplus(points: Floats) -> Floats:
        found: Floats = np.arcsinh(guess.odds(points)[:, None]) - np.arcsinh(odds or 0.0)
        return found

    for _ in range(_MOST_CLIMBS if len(guess.region.free) else 0):
        levels = guess.levels(point[None])[0]
        frame = Frame(guess.region, point, guess.curvature(point, 1 / (1 + levels**2)))
        cost.focus(point)
        point = cheaper(frame, cost, None if odds is None else frame.surface(surplus))
        before, after = cost.soft(np.array([frame.origin, point]))
        if abs(before - after) <= _SETTLED * abs(after) and (
            odds is None or surplus(frame.origin[None])[0, 0] > surplus(point[None])[0, 0] - 0.01
        ):
            break
    return point


def drafts(
    guess: Guess, cost: Cost, seeds: Floats, odds: float | None, stream: Stream, warnings: list[str]
) -> Floats:
    """Points that meet the guessed odds, cheapest first, and then those that come nearest."""
    region, job = guess.region, guess.space.job

    def merit(points: Floats, judge: Guess = guess) -> Floats:
        short = np.zeros(len(points)) if odds is None else odds - 1e-3 - judge.odds(points)
        merits: Floats = _SHORT * (1 + np.arcsinh(short))
        merits[short <= 0] = cost.soft(points[short <= 0])
        return merits

    starts, found = list(seeds), []
    if job.left > _AMPLE:
        others = scattered(region, (region.low, region.high), stream, 16 * _RANDOM_STARTS)
        starts += list(others[np.argsort(merit(others), kind="stable")[:_RANDOM_STARTS]])
    for done, seed in enumerate(starts):
        job.report("drafting", done / len(starts), seeds[0], None)
        found.append(drafted(guess, cost, seed, odds))
    points = np.array(found)
    points = points[np.argsort(merit(points), kind="stable")]
    if not region.choices:
        return points

    def solve(point: Floats) -> Floats:
        job.repeat_report()
        return drafted(guess.settled(point), cost, point, odds)

    points = np.vstack([points, seeds])
    cost.draw(PARTS, DRAFTING[1])
    listed = shortlist(guess, points, merit, stream, warnings, 0.5 if cost.varies else 1.0)
    cost.draw(*DRAFTING)
    affordable = affordable_points(guess) / (1 + cost.nanoseconds / guess.cost)
    return solved_choices(region, np.vstack([points, listed]), merit, solve, affordable)
