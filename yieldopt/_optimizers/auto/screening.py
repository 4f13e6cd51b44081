"""Shortlists combinations of choices on a few parts: from all, or from a search along ridges."""

from collections.abc import Iterator

import numpy as np

from yieldopt._engine.streams import Stream
from yieldopt._optimizers.auto.guess import Guess
from yieldopt._optimizers.auto.ridges import STEPS, Ridge
from yieldopt._optimizers.auto.sample import Indices
from yieldopt._optimizers.choices import Merit, combination_count, every_combination
from yieldopt._types import Floats

_KEPT = 1024
_PARENTS = 256
_BATCH, _MOST_HELD = 512, 1 << 19  # points, and their slopes
_MOST_CHANGED = 8  # choices, in one move
_SHORTEST_JUMP = 0.03  # of a range
_OVERHEAD = 2000  # points that could be judged in the time that NumPy takes to handle a batch


class Screening:
    """`points` are the best so far, best first, each with other choices."""

    def __init__(self, guess: Guess, merit: Merit, top: Floats) -> None:
        """`top` is a good point, which may lie between the choices."""
        self._region, self._merit, self._top = guess.region, merit, top
        self._ridge, self._job = Ridge(guess, top), guess.space.job
        self._columns = np.array(list(guess.region.choices))
        self._is_listed = np.isin(np.arange(len(top)), self._columns)
        self._pulls = self._ridge.pulls > 0
        self._following = np.flatnonzero(self._pulls.any(axis=1) & ~self._is_listed)
        self.points, self._merits = np.empty((0, len(top))), np.empty(0)

    def tried_all(self, affordable: float) -> bool:
        """Judges every combination, unless that is more work than judging so many points."""
        none = self._columns[:0]
        if combination_count(self._region) > affordable / self._work(len(self._following)):
            return False
        size = self._batch(len(self._following)) if len(self._following) else 32 * _BATCH
        for points in every_combination(self._region, self._top, size):
            is_mixed = len(self._following)
            self._offer(self._ridge.landed(points, none, self._following) if is_mixed else points)
        return True

    def wander(self, seeds: Floats, affordable: float, stream: Stream) -> None:
        """Throws some settings of the best points far or near, and lands them on the ridge."""
        ridge, seeds = self._ridge, self._region.snapped(seeds)
        self._offer(seeds)
        for turn, (chosen, following) in enumerate(self._groups(stream.child("groups"))):
            moving = np.append(chosen, following)
            work = self._work(len(moving))
            size = int(min(self._batch(len(moving)), affordable / work))
            if size < 1:
                return
            affordable -= size * work + min(_OVERHEAD, size * work)
            parents = self.points[:_PARENTS] if len(self.points) else seeds
            ranks, reach = stream.child(f"parents {turn}").uniform(2, size)
            points = parents[
                ((len(parents) + 1) ** ranks).astype(np.intp).clip(1, len(parents)) - 1
            ]
            places = ridge.places(points)
            jumps = stream.child(f"jumps {turn}").normal(len(moving), size) * _SHORTEST_JUMP**reach
            # Folded back at the ends of the range, where clipping would pile them up.
            places[:, moving] = 1 - abs((places[:, moving] + jumps.T) % 2 - 1)
            points[:, moving] = ridge.points(places)[:, moving]
            self._offer(ridge.landed(points, chosen, following))

    def _groups(self, stream: Stream) -> Iterator[tuple[Indices, Indices]]:
        """Listed settings that share a margin, coarsest first; and the continuous ones that do."""
        movers = np.flatnonzero(self._pulls.any(axis=1) & self._is_listed)
        coarseness = np.zeros(len(self._top))
        for i in movers:
            coarseness[i] = self._ridge.pulls[i].max() / len(self._region.choices[i])
        turn = 0
        while len(movers):
            turn += 1
            picks, blur, sizes = stream.child(turn).uniform(3, len(self._top))
            shuffled = movers[np.argsort(picks[movers])]
            is_linked = self._pulls[:, self._pulls[shuffled[0]]].any(axis=1)
            linked = shuffled[is_linked[shuffled]][:_MOST_CHANGED]
            chosen = linked[: 2 + int(2 * sizes[0] * (len(linked) - 1))]  # all, half of the time
            order = np.argsort(-coarseness[chosen] * blur[chosen])
            yield chosen[order], np.flatnonzero(is_linked & ~self._is_listed)

    def _work(self, moving: int) -> float:
        """To land a point and judge it, counted in points judged."""
        return 1 + 0.8 * (STEPS + 1) * (moving + 1) * (1 + moving / 50) if moving else 1

    def _batch(self, moving: int) -> int:
        return int(np.clip(_MOST_HELD / (moving * max(self._pulls.shape)), 1, _BATCH))

    def _offer(self, points: Floats) -> None:
        self._job.charge(0)
        points = points[self._region.admits(points)]
        merits = self._merit(points)
        is_good = merits < (self._merits[-1] if len(self._merits) == _KEPT else np.inf)
        points = np.vstack([self.points, points[is_good]])
        merits = np.append(self._merits, merits[is_good])
        order = np.argsort(merits, kind="stable")
        keys = np.ascontiguousarray(points[order][:, self._columns])
        firsts = np.unique(keys.view(f"V{keys.itemsize * keys.shape[1]}"), return_index=True)[1]
        kept = order[np.sort(firsts)[:_KEPT]]
        self.points, self._merits = points[kept], merits[kept]
