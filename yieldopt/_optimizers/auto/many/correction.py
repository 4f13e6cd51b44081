"""Corrects the guess's top by the slope of the true yield, summed over parts that are not kept.

Chance costs a little for each setting, so the parts must be far more than memory holds. Two halves
of them tell a real slope from noise, and the top stays where it is unless there is one.
"""

import math
from collections.abc import Iterator
from copy import copy

import numpy as np

from yieldopt._core.program import TILE
from yieldopt._engine.space import Space
from yieldopt._engine.streams import Stream
from yieldopt._optimizers.auto.hill import FAR, slack_at
from yieldopt._optimizers.auto.many.descent import Descent, lost_yield
from yieldopt._optimizers.auto.many.quadratic import Quadratic
from yieldopt._optimizers.auto.many.slopes import Tangents, nudged
from yieldopt._optimizers.auto.sample import JUMP, Indices, Sample
from yieldopt._optimizers.auto.sampler import Sampler
from yieldopt._optimizers.climb import finite
from yieldopt._optimizers.incumbent import Incumbent
from yieldopt._types import Floats

_PATIENCE = 3e10  # nanoseconds
_FIRST_SEEN = 2000  # parts of the rarer outcome
_BATCH, _MOST_HELD = 1 << 21, 1 << 20  # normals, and margins
_FEW_GOOD, _LOOSENED_YIELD = 0.01, 0.3
_WORTH_LOOSENING = 0.1  # a gain in log odds
_EVEN = 0.005  # how closely a part's slopes must match their mean
_PRIOR = 0.3  # of the guess's curvature, for the limits that few parts come near
_STRIDES = np.array([0.0, 0.02, 0.1, 0.3, 0.6, 1.0, 1.6, 2.5])


class _Loosened(Space):
    """With every limit moved out by the same depth."""

    depth = 0.0

    def least(self, points: Floats, z: Floats, scales: Floats) -> Floats:
        return super().least(points, z, scales) + self.depth


class Correction:
    _sampler: Sampler
    _first: Sample

    def __init__(self, descent: Descent, stream: Stream) -> None:
        self._descent, self._stream, self._guess = descent, stream, copy(descent.slopes.guess)
        space, self._region = self._guess.space, self._guess.region
        self._space = self._guess.space = _Loosened(space.job, space.limits)
        self._probe = stream.child("probe").uniform(1, len(self._region.free))[0]
        self._cost = space.limits.margins.cost + space.size + space.count  # nanoseconds a part
        self._left, self._aims, self._odds = _PATIENCE, 0, 0.0

    def run(self, incumbent: Incumbent, parts: int | None) -> bool:
        """Whether what is left to gain is too little to matter. `parts` are for each slope."""
        found, wanted = math.inf, 0.0
        while self._left > 0:
            if self._is_stale(found):
                if not self._aim():
                    incumbent.offer(self._descent.point, math.inf)
                    incumbent.search.is_centred = True
                    return True
                if self._space.depth and found < _WORTH_LOOSENING:
                    return False
                wanted = parts or _FIRST_SEEN * self._first.size / max(self._first.seen, 10)
            move, gain, noise, wanted = self._newton_move(wanted, is_fixed=bool(parts))
            is_real = not self._space.depth
            is_slight = self._is_slight(gain, noise)
            # A step that is mostly noise recovers little of the gain.
            if is_slight or gain < self._doubt(noise) or gain < 0.1 * noise:
                self._tell(incumbent, self._odds)
                return is_slight and is_real
            found, is_free = self._stride(move * gain / (gain + noise), wanted / 4)
            self._tell(incumbent, self._odds + found)
            if is_real and noise < gain / 4 and found < slack_at(self._odds) / 5:
                return is_free
            if gain < 4 * noise and not parts:
                wanted *= 2
        return False

    def _is_stale(self, gain: float) -> bool:
        """Whether the samples no longer suit the point. To aim them again would take too long."""
        if not self._aims or self._space.depth:
            return True
        return gain > FAR and not self._sampler.aiming_cost

    @property
    def saw_no_good_part(self) -> bool:
        return self._sampler.pilot.of_good and not self._sampler.pilot.seen

    def _tell(self, incumbent: Incumbent, odds: float) -> None:
        point = self._descent.point
        incumbent.offer(point, -math.inf if self._space.depth else odds)
        incumbent.search.best = point

    def _aim(self) -> bool:
        """Chooses the samples afresh. False if no part can be found that fails.

        Among so many limits it is hard to aim at good parts, so they are loosened until some are.
        """
        space, point, spent = self._space, self._descent.point, self._space.job.spent
        self._aims, space.depth = self._aims + 1, 0.0
        # Of thousands of margins, some would seem skewed by chance on fewer parts.
        for_scales = int(np.clip(4 * _MOST_HELD / space.count, 256, 2048))
        stream = self._stream.child(self._aims)
        self._sampler = Sampler(self._guess, point, stream, for_scales=for_scales)
        first: Sample | None = (pilot := self._sampler.pilot)
        if not pilot.of_good:
            first = self._sampler.first()
        elif pilot.rare < _FEW_GOOD:
            space.depth = -float(np.quantile(finite(pilot.depths(point)), 1 - _LOOSENED_YIELD))
            first = self._sampler.draw(pilot.size, 0.2)
        self._left -= (space.job.spent - spent) * (self._cost + self._sampler.aiming_cost)
        if first is None or not (first.seen or pilot.of_good):
            return False
        self._first = first
        return True

    def _doubt(self, noise: float) -> float:
        """How far chance may put the gain out. It averages over the settings."""
        return 6 * noise * math.sqrt(2 / len(self._region.free))

    def _is_slight(self, gain: float, noise: float) -> bool:
        aim = 0.6 if self._left > 0 else 1.0  # of the slack: lower while there is work to spare
        return max(gain, 0) + self._doubt(noise) < aim * slack_at(self._odds)

    def _samples(self, parts: float) -> Iterator[Sample]:
        """With one band, and in an even number. They stop short if patience runs out."""
        size, count = min(TILE * (_BATCH // TILE // self._space.size + 1), parts / 2), 0
        while count % 2 or not count or (parts > 2 and self._left > 0):
            self._space.job.repeat_report()
            sample = self._sampler.draw(size, 0.8)
            count, parts = count + 1, parts - sample.size
            sample.band, sample.of_good = self._first.band, self._first.of_good
            self._left -= sample.size * (self._cost + self._sampler.aiming_cost)
            yield sample

    def _newton_move(self, wanted: float, *, is_fixed: bool) -> tuple[Floats, float, float, float]:
        """The move; the log odds that are there to gain, and that noise costs; the parts used."""
        from scipy.sparse import vstack

        point, first = self._descent.point, self._first
        tangents, walls = self._descent.linearised()
        _, wall_pulls, wall_bends = walls.loss(walls.levels)
        guessed, _, prior = lost_yield(tangents.levels)
        halves, densities = np.zeros((2, len(self._region.free))), np.zeros(self._space.count)
        count, parts, rare = 0, 0.0, 0.0
        while True:
            for sample in self._samples(parts or wanted):
                slope, density = self._slope(sample, tangents)
                halves[count % 2] += 2 * slope
                densities += density
                count, parts, rare = count + 1, parts + sample.size, rare + sample.rare
            share = min(max(rare / count, 1e-300), 1 - 1e-9)
            self._odds = math.log(share / (1 - share)) * (1 if first.of_good else -1)
            steepness = 1 / (count * share * (1 - share))
            # The guess's losses are of the log yield, and these are of the log odds.
            to_odds = 1 / max(-math.expm1(-guessed.sum()), 1e-100)
            bends = steepness * densities * (first.scales * tangents.stds) ** 2 / first.depth
            bends += _PRIOR * to_odds * prior
            model = Quadratic(
                self._region,
                point,
                vstack([tangents.of_means, walls.slopes]),
                np.append(bends, to_odds * wall_bends),
                tangents.unevenness.T @ bends,
            )
            one, other = steepness * halves + to_odds * (walls.slopes.T @ wall_pulls)
            ahead, behind = model.move(one), model.move(other)
            gain = float(one @ behind + other @ ahead) / 4
            noise = abs(float((one - other) @ (ahead - behind))) / 8
            if is_fixed or self._left < 0 or self._is_slight(gain, noise) or gain > noise:
                return model.move((one + other) / 2), gain, noise, parts

    def _slope(self, sample: Sample, tangents: Tangents) -> tuple[Floats, Floats]:
        """Of the smoothed yield; and the density of the parts at each margin's limit."""
        space, point, nudges = self._space, self._descent.point, self._descent.nudges
        depths = sample.depths(point)
        near = np.flatnonzero(abs(depths) < sample.band)
        z, depths, density = sample.z.take(near, axis=1), depths[near], sample.density(point, near)
        nearest, sizes = self._nearest(z), sample.scales * tangents.stds

        # Most margins have the same slopes for every part. One nudge of all the settings tells.
        probe = self._probe * nudges
        expected = (sizes * (tangents.of_means @ probe))[nearest]
        found = space.least(self._region.moved(point, probe)[None], z, sample.scales)[0] - depths
        typical = sizes * np.sqrt(tangents.of_means.power(2) @ probe**2)
        is_even = abs(found - expected) <= _EVEN * typical[nearest]
        even = np.bincount(nearest, density * is_even, space.count)
        slope: Floats = tangents.of_means.T @ (sizes * even)

        odd, batches = np.flatnonzero(~is_even), self._descent.slopes.batches
        z = z.take(odd, axis=1)
        for batch, there in nudged(self._region, batches if len(odd) else [], point, nudges):
            rises = space.least(there[None], z, sample.scales)[0] - depths[odd]
            rises = np.where(abs(rises) < JUMP, rises, 0.0) * density[odd]
            totals = np.bincount(nearest[odd], rises, space.count)[batch.outputs]
            slope += np.bincount(batch.causes, totals, len(slope)) / nudges
        self._left -= self._cost * (
            2 * len(near) + len(batches) * TILE * math.ceil(len(odd) / TILE)
        )
        return slope, np.bincount(nearest, density, space.count).astype(np.float64)

    def _nearest(self, z: Floats) -> Indices:
        """For each part, the margin that sets its depth."""
        nearest, step = np.empty(z.shape[1], dtype=np.intp), _MOST_HELD // self._space.count + 1
        for at in range(0, len(nearest), step):
            margins = self._space.margins_at(self._descent.point, z[:, at : at + step])
            margins *= self._first.scales[:, None]
            nearest[at : at + step] = (margins == margins.min(axis=0)).argmax(axis=0)
        return nearest

    def _stride(self, move: Floats, parts: float) -> tuple[float, bool]:
        """Goes as far as fresh parts say: the gain, and whether no constraint was in the way."""
        points = self._region.moved(self._descent.point, _STRIDES[:, None] * move)
        admitted = self._region.admits(points) | (_STRIDES == 0)
        points, shares = points[admitted], []
        left, self._left = self._left, math.inf  # so that a slope already paid for is not wasted
        for sample in self._samples(parts):
            blurred = sample.blurred(self._space.least(points, sample.z, sample.scales))
            shares.append([sample.total(row) for row in blurred])
        self._left = left - parts * (self._cost * (1 + len(points) / 2) + self._sampler.aiming_cost)
        rare = np.mean(shares, axis=0).clip(1e-300, 1 - 1e-9)
        odds = np.log(rare / (1 - rare)) * (1 if self._first.of_good else -1)
        best = int(odds.argmax())
        self._descent.point = self._sampler.point = points[best]
        return float(odds[best] - odds[0]), bool(admitted.all()) or best < len(points) - 1
