"""Finds the cheapest settings for one target: drafts them on the guessed yield, then makes sure."""

import math
from collections.abc import Iterator

import numpy as np

from yieldopt._engine.streams import Stream
from yieldopt._optimizers.allocation.cost import Cost
from yieldopt._optimizers.allocation.draft import DRAFTING, drafted, drafts
from yieldopt._optimizers.allocation.odds import FAIR, MOST_DOUBT, ROUGH, Odds, estimated_odds
from yieldopt._optimizers.allocation.tighten import tightened
from yieldopt._optimizers.auto.guess import Guess
from yieldopt._types import Floats

_FINISHING = 32_768, 0.25  # parts for a mean cost, and its steps' blur
_FINISHED, _DEARER = 3, 0.04  # drafts that are finished, if within this share of the cheapest
_MOST_COMPARED = 24  # drafts
_SAME_COST = 2e-3  # a share; two such drafts with the same choices are taken for one
_ROUNDS = 4
_MOST_ESTIMATED = 60  # combinations of choices, in one round
_LENIENCE = 0.25  # log odds by which the guess may wrong one combination beside another
_FALLBACK_TRIES, _FALLBACK_MARGIN = 3, 0.6  # the margin is in log odds


class Cheapest:
    """`best` is always the cheapest point known to have the `target` log odds, if there is one."""

    def __init__(
        self, guess: Guess, cost: Cost, target: float | None, precision: float, warnings: list[str]
    ) -> None:
        self._guess, self._cost, self._target, self._precision = guess, cost, target, precision
        self._job, self._warnings = guess.space.job, warnings
        self._tried: set[bytes] = set()
        self._price = math.inf
        self.best: Floats | None = None

    def offer(self, point: Floats) -> None:
        """A point that is known to meet the target."""
        price = self._cost.price(point, "rivals").mean
        if price < self._price or self.best is None:
            self.best, self._price = point, math.inf if math.isnan(price) else price

    def search(self, seeds: Floats, stream: Stream) -> None:
        if self._target is not None:
            self._search_for(self._target, seeds, stream)
            return
        for point in self._contenders(self._drafts(seeds, None, stream.child(0))):
            self.offer(drafted(self._guess.settled(point), self._cost, point, None))

    def _search_for(self, target: float, seeds: Floats, stream: Stream) -> None:
        guess, region = self._guess, self._guess.region
        is_discrete = not len(region.settled(seeds[0]).free)
        bias = 0.0  # of the guessed log odds over the true, which matters only to a choice
        for turn in range(_ROUNDS if region.choices else 1):
            points = self._drafts(seeds, target + bias, stream.child(turn))
            if not len(points):
                return
            if is_discrete:
                first = estimated_odds(self._job, points[0], FAIR, stream.child(f"first {turn}"))
                self._take_first_to_meet(target, points, stream.child(f"sift {turn}"))
            else:
                if not turn and math.isfinite(self._job.left):
                    self._secure_fallback(target, points[0], stream.child("fallback"))
                first = self._finish(target, points, stream.child(f"finish {turn}"))
            # Where no part fails, all that is known is that the guess asks too much.
            true = np.clip(first.value, target - MOST_DOUBT, target + MOST_DOUBT)
            before, bias = bias, float(guess.odds(first.point[None])[0] - true)
            seeds = np.vstack([first.point, seeds])[:3]
            if abs(bias - before) < _LENIENCE / 2 and self.best is not None:
                break
        if is_discrete:
            points = self._drafts(seeds, target + bias - _LENIENCE, stream)
            self._take_first_to_meet(target, points, stream.child("lenient"))

    def _drafts(self, seeds: Floats, odds: float | None, stream: Stream) -> Floats:
        self._cost.draw(*DRAFTING)
        self._cost.focus(seeds[0])
        points = drafts(self._guess, self._cost, seeds, odds, stream, self._warnings)
        self._cost.draw(*_FINISHING)
        return points

    def _secure_fallback(self, target: float, point: Floats, stream: Stream) -> None:
        """Offers a somewhat dearer point than this draft, in case the budget ends the finish."""
        guess, rise = self._guess.settled(point), _FALLBACK_MARGIN
        self._cost.draw(*DRAFTING)
        for attempt in range(_FALLBACK_TRIES):
            point = drafted(guess, self._cost, point, float(guess.odds(point[None])[0]) + rise)
            with self._job.allowing(self._job.left / 2):
                found = estimated_odds(self._job, point, ROUGH, stream.child(attempt))
            if is_safe := found.meets(target) and not found.is_near(target):
                self.offer(point)
            if is_safe or found.is_lower_bound:
                break
            rise = float(np.clip(target - found.value, 0, MOST_DOUBT)) + _FALLBACK_MARGIN
        self._cost.draw(*_FINISHING)

    def _finish(self, target: float, points: Floats, stream: Stream) -> Odds:
        """Brings the cheapest drafts to the true target. Returns the outcome for the first."""
        outcomes = []
        for number, point in enumerate(self._contenders(points), 1):
            guess, own = self._guess.settled(point), stream.child(number)
            outcomes.append(tightened(guess, self._cost, point, target, self._precision, own))
            if outcomes[-1].meets(target):
                self.offer(outcomes[-1].point)
        return outcomes[0]

    def _contenders(self, points: Floats) -> Iterator[Floats]:
        """A few distinct drafts: those near the first in cost, or any while none has served."""
        if not len(points):
            return
        choices = list(self._guess.region.choices)
        self._cost.focus(points[0])
        costs = self._cost.soft(points[:_MOST_COMPARED])
        taken: list[int] = []
        for i, cost in enumerate(costs):
            is_repeat = any(
                np.array_equal(points[i, choices], points[j, choices])
                and abs(cost - costs[j]) <= _SAME_COST * abs(cost)
                for j in taken
            )
            if not is_repeat and (cost <= costs[0] + _DEARER * abs(costs[0]) or self.best is None):
                taken.append(i)
                yield points[i]
            if len(taken) == _FINISHED * (2 if choices else 1):
                return

    def _take_first_to_meet(self, target: float, points: Floats, stream: Stream) -> None:
        """Of combinations of choices, cheapest first."""
        untried = [p for p in points[: 4 * _MOST_ESTIMATED] if bytes(p) not in self._tried]
        for number, point in enumerate(untried[:_MOST_ESTIMATED]):
            self._cost.focus(point)
            if self._cost.soft(point[None])[0] >= self._price:
                return
            self._tried.add(bytes(point))
            for precision in (ROUGH, FAIR, self._precision):
                own = stream.child(f"{number} {precision}")
                found = estimated_odds(self._job, point, precision, own)
                if not found.is_near(target):
                    break
            if found.meets(target):
                self.offer(point)
                return
