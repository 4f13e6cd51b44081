"""Finds the cheapest settings for one target: drafts them, then makes sure."""

import math

import numpy as np

from yieldopt._engine.streams import Stream
from yieldopt._optimizers.allocation.cost import Cost
from yieldopt._optimizers.allocation.draft import drafted, drafts
from yieldopt._optimizers.allocation.tighten import Weighed, tightened, weighed
from yieldopt._optimizers.auto.guess import Guess
from yieldopt._types import Floats

_DRAFTING, _FINISHING = (512, 0.6), (32_768, 0.25)  # parts for a mean cost, and its steps' blur
_RIVALS, _DEARER = 3, 0.04  # drafts that are finished, if within this share of the cheapest
_ROUNDS = 4
_MOST_WEIGHED = 60
_LENIENCE = 0.25  # log odds by which the guess may wrong one combination beside another


class Cheapest:
    """`best` is always the cheapest point known to meet the target, if there is one."""

    def __init__(self, guess: Guess, cost: Cost, target: float | None, precision: float) -> None:
        self._guess, self._cost, self._precision = guess, cost, precision
        self._odds = None if target is None else math.log(target / (1 - target))
        self._tried: set[bytes] = set()
        self._price = math.inf
        self.best: Floats | None = None

    def search(self, seeds: Floats, stream: Stream) -> None:
        guess, region = self._guess, self._guess.region
        excess = 0.0  # of the guessed odds over the true, which matters only to a choice
        for turn in range(_ROUNDS if region.choices and self._odds is not None else 1):
            self._cost.draw(*_DRAFTING)
            self._cost.focus(seeds[0])
            is_discrete = not len(region.settled(seeds[0]).free)
            odds = None if self._odds is None else self._odds + excess
            points = drafts(guess, self._cost, seeds, odds, stream.child(turn))
            self._cost.draw(*_FINISHING)
            if not len(points):
                return
            if is_discrete and self._odds is not None:
                found = weighed(guess, points[0], 0.05, stream.child(f"first {turn}"))
                self._sift(points, stream.child(f"sift {turn}"))
            else:
                found = self._finish(points, stream.child(f"finish {turn}"))
            if self._odds is None:
                return
            # Where no part fails, all that is known is that the guess asks too much.
            true = np.clip(found.odds, self._odds - 5, self._odds + 5)
            before, excess = excess, float(guess.odds(found.point[None])[0] - true)
            seeds = np.vstack([found.point, seeds])[:3]
            if abs(excess - before) < _LENIENCE / 2 and self.best is not None:
                break
        if is_discrete and self._odds is not None:
            self._cost.draw(*_DRAFTING)
            points = drafts(guess, self._cost, seeds, self._odds + excess - _LENIENCE, stream)
            self._sift(points, stream.child("lenient"))

    def offer(self, point: Floats) -> None:
        """A point that is known to meet the target."""
        price = self._cost.price(point, "rivals").mean
        if price < self._price or self.best is None:
            self.best, self._price = point, math.inf if math.isnan(price) else price

    def _finish(self, points: Floats, stream: Stream) -> Weighed:
        """Finishes the first drafts. Returns the outcome for the very first."""
        guess, outcomes = self._guess, []
        self._cost.focus(points[0])
        costs = self._cost.soft(points[:24])
        finished: list[tuple[Floats, float]] = []
        for point, cost in zip(points, costs, strict=False):
            is_rival = cost <= costs[0] + _DEARER * abs(costs[0]) or self.best is None
            is_twin = any(self._are_twins(point, cost, *other) for other in finished)
            if (
                not is_rival
                or is_twin
                or len(finished) >= _RIVALS * (1 + bool(guess.region.choices))
            ):
                continue
            finished.append((point, cost))
            settled, own = guess.settled(point), stream.child(len(finished))
            if self._odds is None:
                outcomes.append(Weighed(drafted(settled, self._cost, point, None), 0.0, 0.0))
            else:
                outcomes.append(
                    tightened(settled, self._cost, point, self._odds, self._precision, own)
                )
            if self._odds is None or outcomes[-1].meets(self._odds):
                self.offer(outcomes[-1].point)
        return outcomes[0]

    def _are_twins(self, point: Floats, cost: float, other: Floats, its_cost: float) -> bool:
        columns = list(self._guess.region.choices)
        is_alike = np.array_equal(point[columns], other[columns])
        return is_alike and abs(cost - its_cost) <= 2e-3 * abs(cost)

    def _sift(self, points: Floats, stream: Stream) -> None:
        """Takes the first combination that truly meets the target."""
        assert self._odds is not None
        points = np.array([p for p in points[: 4 * _MOST_WEIGHED] if bytes(p) not in self._tried])
        for number, point in enumerate(points[:_MOST_WEIGHED]):
            self._cost.focus(point)
            if self._cost.soft(point[None])[0] >= self._price:
                return
            self._tried.add(bytes(point))
            for precision in (0.2, 0.05, self._precision):
                found = weighed(
                    self._guess, point, precision, stream.child(f"{number} {precision}")
                )
                if abs(found.odds - self._odds) > 2 * found.doubt:
                    break
            if found.meets(self._odds):
                self.offer(point)
                return
