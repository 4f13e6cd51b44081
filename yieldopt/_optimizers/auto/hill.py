"""Climbs to the true top of one hill, on samples that grow until chance costs little."""

import math

import numpy as np

from yieldopt._optimizers.auto.sample import Sample
from yieldopt._optimizers.auto.sampler import Sampler
from yieldopt._optimizers.climb import Frame, climb
from yieldopt._optimizers.incumbent import Incumbent, yield_of
from yieldopt._types import Floats

_MOST_SAMPLES = 12  # to finish, as where one large enough cannot be held
_MOST_SPENT = 2e6  # parts for each setting, and ten times as many besides, in finishing a hill
_BY_CHANCE = 10  # times the gain that chance gives on average
_MOST_ROUNDS = 12
HOPELESS = -30.0  # log odds
FAR = 0.5  # a gain in log odds after which a sample no longer suits the point

# What may be lost to chance, before a safety factor: shares of the yield and of the failures.
_YIELD_LOSS, _FAILURE_RISE = 1e-3, 0.05


def slack_at(odds: float) -> float:
    """A loss of log odds that is too small to matter."""
    good = yield_of(odds)
    return min(_YIELD_LOSS / max(1 - good, 1e-9), _FAILURE_RISE / max(good, 1e-9))


class Hill:
    """`odds` are the log odds at `point`, give or take `std_error`; infinite if no part tells."""

    def __init__(self, sampler: Sampler) -> None:
        self._sampler, self.guess, self._region = sampler, sampler.guess, sampler.guess.region
        self._needed, self._first_size, self._first_noise = 0.0, 0, 0.0
        self._frame: Frame | None = None
        self._is_bent = False
        self.is_unfinished = False  # it was still gaining, or too noisy, when its steps ran out
        pilot = sampler.pilot
        self.odds, self.std_error = pilot.counted_odds(self.point), pilot.std_error()
        self.is_plain = pilot.seen >= 3  # counting alone gives its yield, roughly
        if not self.is_plain:
            sign, least = -1 if pilot.of_good else 1, math.log(pilot.size / 2)
            self.odds = sign * max(sign * float(self.guess.odds(self.point[None])[0]), least)

    @property
    def point(self) -> Floats:
        return self._sampler.point

    @property
    def allowance(self) -> float:
        """The log odds that chance may cost on average. With few settings that cost varies more."""
        return self.slack / (3 + 16 / len(self._region.free))

    @property
    def slack(self) -> float:
        return slack_at(self.odds)

    def holds(self, point: Floats) -> bool:
        """Whether the point is so near the top that it is on this hill."""
        if self._frame is None or ((point < self._region.low) | (point > self._region.high)).any():
            return False
        place = np.linalg.solve(self._frame.axes, (point - self.point)[self._region.free])
        return bool(place @ place < 0.3)

    def approach(self, incumbent: Incumbent) -> None:
        """Climbs on small samples until a fresh one gives little more."""
        for _ in range(_MOST_ROUNDS):
            sampler = self._sampler
            if (sample := sampler.first()) is None:
                self.odds = -math.inf if sampler.pilot.of_good else math.inf
                return
            self.odds = before = sample.counted_odds(self.point)
            self.std_error = sample.std_error()
            if not len(self._region.free):
                return
            sample = sampler.shaped(sample, may_bend=True)
            self._is_bent = sample.is_bent
            # Climbing within the noise would only follow the bumps of so small a sample.
            sampler.follow(sample, _climbed(sample, max(self.allowance, 4 * sample.noise())))
            self.odds, noise = sample.counted_odds(self.point), sample.noise()
            self.std_error, self._frame = self.std_error + noise, sample.frame
            self._first_size, self._first_noise = sample.size, noise
            self._needed = sampler.enough(sample, self.allowance)
            incumbent.offer(self.point, self.odds)
            if self.odds - before < FAR + 2 * noise:
                return
            self._sampler = sampler.afresh()

    def finish(self, incumbent: Incumbent, parts: int | None) -> None:
        """Climbs on as many parts as the allowance calls for, or on this many."""
        if not len(self._region.free):
            return
        job, needed, used = self.guess.space.job, parts or self._needed, 0
        limit = math.inf if parts else job.spent + _MOST_SPENT * (10 + len(self._region.free))
        tops: list[Floats] = []
        for _ in range(_MOST_SAMPLES):
            left, sample = job.left, self._sampler.draw(needed, 0.8)
            if sample.size < min(needed, self._first_size) * 0.7:  # it could only add noise
                incumbent.search.stopped = "budget"
                return
            self.std_error = sample.std_error()
            sample = self._sampler.shaped(sample, may_bend=self._is_bent)
            noise = self._first_noise * self._first_size / sample.size
            before = sample.height.values(self.point)[0]
            top = _climbed(sample, max(self.allowance / 3, noise / 10))
            self.odds, gain = sample.counted_odds(top), sample.height.values(top)[0] - before
            # More than the chance of the small samples explains: the top may be further yet.
            self.is_unfinished = gain > self.slack + _BY_CHANCE * max(self._first_noise, noise)
            tops, used = ([], 0) if self.is_unfinished else ([*tops, top], used + sample.size)
            # The mean of points on a curved ridge is off it.
            mean = np.mean(tops, axis=0) if tops and not sample.is_bent else top
            mean = mean.clip(self._region.low, self._region.high)
            self._sampler.follow(sample, mean if self._region.permits(mean) else top)
            incumbent.offer(self.point, self.odds)
            if used >= 0.7 * needed:
                return
            if job.left < 0.7 * left:
                incumbent.search.stopped = "budget"
                return
            if job.spent > limit:
                self.is_unfinished = True
                return

    def weigh(self, parts: float) -> None:
        """Takes the odds afresh, on parts that did not choose the point."""
        sample = self._sampler.draw(parts, 0.5)
        self.odds, self.std_error = sample.counted_odds(self.point), sample.std_error()


def _climbed(sample: Sample, tolerance: float) -> Floats:
    return climb(sample.frame, sample.height, tolerance, steps=25)
