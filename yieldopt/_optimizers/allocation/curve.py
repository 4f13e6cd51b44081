"""Finds the highest yield, and then the cheapest settings for each target, strictest first."""

import numpy as np

from yieldopt._engine.job import Job, Stop
from yieldopt._optimizers.allocation.cheapest import Cheapest
from yieldopt._optimizers.allocation.cost import Cost
from yieldopt._optimizers.allocation.odds import FAIR, estimated_odds, log_odds
from yieldopt._optimizers.auto.auto import auto
from yieldopt._optimizers.auto.choosing import PARTIAL
from yieldopt._optimizers.auto.scope import narrowed_guess
from yieldopt._optimizers.search import Plan, Search
from yieldopt._types import Floats

_HIGHEST_SHARE = 0.25  # of the budget


class Curve:
    """`search.best` becomes the settings of the highest yield: the fallback, and a good seed."""

    def __init__(self, job: Job, cost: Cost, search: Search, precision: float) -> None:
        self._job, self._cost, self._search, self._precision = job, cost, search, precision
        self._found: dict[float | None, Cheapest] = {}

    def best(self, target: float | None) -> Floats | None:
        """The cheapest point so far that is known to meet this yield."""
        return self._found[target].best if target in self._found else None

    def run(self, targets: list[float | None]) -> None:
        job, search = self._job, self._search
        guess = narrowed_guess(job, search, job.stream.child("guess"), whole=True)
        start = seed = search.best
        self._climb()
        top = estimated_odds(job, search.best, FAIR, job.stream.child("highest"))
        for target in sorted(targets, key=lambda target: -(target or 0)):
            odds = None if target is None else log_odds(target, 1 - target)
            if odds is not None and top.is_near(odds):
                stream = job.stream.child(f"highest {target}")
                top = estimated_odds(job, top.point, self._precision, stream)
            if odds is not None and top.misses(odds):
                continue
            # What meets a stricter target meets this one, so the curve never falls.
            known = [other.best for other in self._found.values() if other.best is not None]
            if odds is None or top.meets(odds):
                known.append(top.point)
            cheapest = Cheapest(guess, self._cost, odds, self._precision, search.warnings)
            self._found[target] = cheapest
            for point in known:
                cheapest.offer(point)
            cheapest.search(np.array([seed, top.point]), job.stream.child(f"target {target}"))
            if cheapest.best is top.point and (odds is None or top.value > odds + 1):
                search.warnings.append(
                    "nothing cheaper was found than the settings of the highest yield; "
                    "if that seems wrong, try another seed or start"
                )
            seed = start if cheapest.best is None else cheapest.best

    def _climb(self) -> None:
        job, highest = self._job, Search(self._search.best)
        try:
            with job.allowing(job.left * _HIGHEST_SHARE):
                auto(job, Plan(None, None), highest)
        except Stop:
            job.charge(0)  # goes on if only its share ran out, but not if the callback said stop
        finally:
            self._search.best = highest.best
            self._search.warnings += [note for note in highest.warnings if note == PARTIAL]
