"""Shortlists combinations of choices on a few parts: from all, or from a search along ridges."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from yieldopt._engine.space import spreads
from yieldopt._engine.streams import Stream
from yieldopt._optimizers.auto.guess import Guess
from yieldopt._optimizers.auto.sample import Indices
from yieldopt._optimizers.choices import Merit, combination_count, every_combination
from yieldopt._optimizers.ridges import STEPS, Ridge
from yieldopt._types import Floats

_KEPT = 1024
_PARENTS = 256
_WANDERING = 0.7  # of the allowance, since more would seldom find better
_FEWEST_TURNS = 16
_BATCH, _MOST_HELD = 512, 1 << 19  # points, and their slopes
_MOST_CHANGED = 8  # choices, in one move
_SHORTEST_JUMP = 0.03  # of a range
_OVERHEAD = 2000  # points that could be judged in the time that NumPy takes to handle a batch


class Allowance(NamedTuple):
    points: float  # the time, as points that could be judged in it
    parts: float


class Screening:
    """`points` are the best so far, best first, each with other choices."""

    def __init__(self, guess: Guess, merit: Merit, top: Floats, allowance: Allowance) -> None:
        """`top` is a good point, which may lie between the choices."""
        self._region, self._merit, self._top = guess.region, merit, top
        space, scatter = guess.space, spreads(guess.margins(top))
        self._job, nominal = space.job, np.zeros((space.size, 1))
        self._ridge = Ridge(
            guess.region, top, lambda points: space.margins(points, nominal)[:, :, 0] / scatter
        )
        self._allowance, self._parts = allowance, guess.parts
        self._columns = np.array(list(guess.region.choices))
        self._is_listed = np.isin(np.arange(len(top)), self._columns)
        self._pulls = self._ridge.pulls > 0
        self._following = np.flatnonzero(self._pulls.any(axis=1) & ~self._is_listed)
        self.points, self._merits = np.empty((0, len(top))), np.empty(0)

    def tried_all(self) -> bool:
        """Judges every combination, if the allowance covers that."""
        none, following = self._columns[:0], self._following
        if combination_count(self._region) > 1 / self._share(len(following)):
            return False
        size = self._batch(len(following)) if len(following) else 32 * _BATCH
        for points in every_combination(self._region, self._top, size):
            self._offer(self._ridge.landed(points, none, following) if len(following) else points)
        return True

    def wander(self, seeds: Floats, stream: Stream) -> None:
        """Throws some settings of the best points far or near, and lands them on the ridge."""
        ridge, seeds, left = self._ridge, self._region.snapped(seeds), _WANDERING
        self._offer(seeds)
        for turn, (chosen, following) in enumerate(self._groups(stream.child("groups"))):
            moving = np.append(chosen, following)
            share = self._share(len(moving))
            size = int(np.clip(_WANDERING / _FEWEST_TURNS / share, 1, self._batch(len(moving))))
            left -= size * share + min(_OVERHEAD / self._allowance.points, size * share / 2)
            if left < 0:
                return
            parents = self.points[:_PARENTS] if len(self.points) else seeds
            ranks, reach = stream.child(f"parents {turn}").uniform(2, size)
            points = parents[(len(parents) ** ranks - 0.5).astype(np.intp)]  # mostly the first few
            places = ridge.places(points)
            jumps = stream.child(f"jumps {turn}").normal(len(moving), size) * _SHORTEST_JUMP**reach
            # Folded back at the ends of the range, where clipping would pile them up.
            places[:, moving] = 1 - abs((places[:, moving] + jumps.T) % 2 - 1)
            points[:, moving] = ridge.points(places)[:, moving]
            self._offer(ridge.landed(points, chosen, following))

    def _groups(self, stream: Stream) -> Iterator[tuple[Indices, Indices]]:
        """Listed settings that share a margin, coarsest first; and the continuous ones that do."""
        movers = np.flatnonzero(self._pulls.any(axis=1) & self._is_listed)
        turn = 0
        while len(movers):
            turn += 1
            picks, blur, sizes = stream.child(turn).uniform(3, len(self._top))
            shuffled = movers[np.argsort(picks[movers])]
            is_linked = self._pulls @ self._pulls[shuffled[0]]
            linked = shuffled[is_linked[shuffled]][:_MOST_CHANGED]
            chosen = linked[: 2 + int(2 * sizes[0] * (len(linked) - 1))]  # all, half of the time
            order = np.argsort(-self._ridge.coarseness[chosen] * blur[chosen])
            yield chosen[order], np.flatnonzero(is_linked & ~self._is_listed)

    def _share(self, moving: int) -> float:
        """Of the allowance, to land one point and judge it."""
        nominal = (STEPS + 1) * (moving + 1) if moving else 0  # evaluations, of one part each
        # Formulas take nearly as long for one part as for a few, and many settings add to that.
        time = 1 / self._parts if self._job.problem.model else 0.7 + len(self._top) / 30
        points, parts = self._allowance
        return max((1 + time * nominal) / points, (self._parts + nominal) / parts)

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
