"""Climbs to the true top of one hill, on samples that grow until chance costs little."""

import math

import numpy as np

from yieldopt._engine.space import spreads
from yieldopt._engine.streams import Stream
from yieldopt._estimators.rare.mixture import Mixture
from yieldopt._estimators.rare.proposal import Proposal
from yieldopt._optimizers.auto.awkward import likelihood, suited
from yieldopt._optimizers.auto.guess import Guess, urgency
from yieldopt._optimizers.auto.sample import Parts, Sample
from yieldopt._optimizers.auto.scales import evened_scales, local_scales
from yieldopt._optimizers.climb import Frame, climb
from yieldopt._optimizers.podium import Podium, yield_of
from yieldopt._types import Floats

PILOT = 4096
_FOR_SCALES = 256
_LEAST_FINAL = 16384, 49152  # parts, and as many as hold `_CHEAP` normals
_CHEAP = 2e5
_MOST_HELD = 1 << 23  # normals in a sample
_MOST_AVERAGED = 12  # samples, where one large enough cannot be held
_MOST_ROUNDS = 12
_ENOUGH = 150  # parts of the rarer outcome in a first sample
_WORTH_AIMING = 5e5  # normals in a plain first sample
_INVISIBLE = 1e-15
_FAR = 0.5  # a gain in log odds after which a sample no longer suits the point
_PRIOR = 0.03  # of the guess's curvature, for the limits that no part of a sample comes near

# What may be lost to chance, before a safety factor: shares of the yield and of the failures.
_YIELD_LOSS, _FAILURE_RISE = 1e-3, 0.05


def mirrored(stream: Stream, size: int, parts: float) -> Parts:
    half = max(int(parts / 2), 1)
    z = np.empty((size, 2 * half))
    z[:, :half] = stream.normal(size, half)
    np.negative(z[:, :half], out=z[:, half:])
    return Parts(z, None)


class Hill:
    """`odds` are the log odds at `point`, give or take `doubt`; infinite if no part tells."""

    def __init__(self, guess: Guess, point: Floats, stream: Stream, pilot: Parts) -> None:
        self._guess, self._stream, self.point = guess, stream, point
        self._space, self._region = guess.space, guess.region
        self._draws = 0
        self._needed, self._first_size = 0.0, 0
        self._mixture: Mixture | None = None
        self._shift = np.zeros(guess.space.size)  # of the mixture, as it follows the point
        self._frame: Frame | None = None
        self._few = pilot.z[:, :_FOR_SCALES]
        self._rescale()
        self._pilot = self._sampled(pilot)
        self.odds, self.doubt = self._pilot.counted_odds(point), self._pilot.doubt()
        self.is_plain = self._pilot.seen >= 3  # counting alone gives its yield, roughly
        if not self.is_plain:
            sign, least = -1 if self._pilot.of_good else 1, math.log(self._pilot.size / 2)
            self.odds = sign * max(sign * float(guess.odds(point[None])[0]), least)

    @property
    def allowance(self) -> float:
        """The log odds that chance may cost on average. With few settings that cost varies more."""
        return self.slack / (3 + 16 / len(self._region.free))

    @property
    def slack(self) -> float:
        """A loss of log odds that is too small to matter."""
        good = yield_of(self.odds)
        return min(_YIELD_LOSS / max(1 - good, 1e-9), _FAILURE_RISE / max(good, 1e-9))

    def holds(self, point: Floats) -> bool:
        """Whether the point is so near the top that it is on this hill."""
        if self._frame is None:
            return False
        place = np.linalg.solve(self._frame.axes, (point - self.point)[self._region.free])
        return bool(place @ place < 0.3)

    def _rescale(self) -> None:
        margins = self._space.margins_at(self.point, self._few)
        self._scales = (
            1 / spreads(margins) if self._space.limits.can_jump else local_scales(margins)
        )

    def _sampled(self, parts: Parts) -> Sample:
        return Sample(self._space, self._region, self.point, self._scales, parts)

    def _next_stream(self) -> Stream:
        self._draws += 1
        return self._stream.child(self._draws)

    def _draw(self, wanted: float, share: float) -> Sample:
        """About this many parts, if they fit in memory and in this share of the budget."""
        space, settings = self._space, len(self._region.free)
        uses = 5 + settings * (10 if space.limits.can_jump else 1)
        most = min(_MOST_HELD / max(space.size, settings), share * space.job.left / uses)
        parts = max(int(min(wanted, most)), 32)
        if self._mixture is None:
            return self._sampled(mirrored(self._next_stream(), space.size, parts))
        z = self._mixture.draw(self._next_stream(), parts)
        weights = np.exp(self._mixture.log_weights(z)) / parts
        if self._shift.any():
            weights *= likelihood(self._shift, z)
            z += self._shift[:, None]
        return self._sampled(Parts(z, weights))

    def _first_sample(self, plain: Sample) -> Sample | None:
        """One with enough of the rarer outcome. None if that cannot be found."""
        wanted, space = _ENOUGH + 10 * len(self._region.free), self._space
        if plain.seen >= wanted:
            return plain
        if plain.seen < 3 or (
            plain.rare < 0.01 and wanted / plain.rare * space.size > _WORTH_AIMING
        ):
            stream = self._next_stream()
            self._mixture = Proposal(space, self.point, stream, of_good=plain.of_good).mixture
            self._shift[:] = 0
            if self._mixture:
                aimed = self._draw(max(PILOT, 10 * wanted), 0.2)
                if aimed.seen >= 10 and (aimed.rare > _INVISIBLE or aimed.of_good):
                    return aimed
            self._mixture = None
        return self._draw(wanted / plain.rare, 0.2) if plain.seen else None

    def shaped(self, sample: Sample) -> Sample:
        guess, point = self._guess, sample.origin
        prior = guess.curvature(point, urgency(guess.levels(point[None])[0]))
        sample = suited(sample)
        sample.shape((np.diag(prior) + self._region.reach(point) ** -2.0) ** -0.5, _PRIOR * prior)
        self._frame = sample.frame
        return sample

    def approach(self, podium: Podium) -> None:
        """Climbs on small samples until a fresh one gives little more."""
        plain = self._pilot
        for _ in range(_MOST_ROUNDS):
            sample = self._first_sample(plain)
            if sample is None:
                self.odds = -math.inf if plain.of_good else math.inf
                return
            if (scales := evened_scales(sample)) is not None:
                self._scales = scales
                sample = self._sampled(Parts(sample.z, sample.weights))
            before, doubt = sample.counted_odds(self.point), sample.doubt()
            sample = self.shaped(sample)
            # Climbing within the noise would only follow the bumps of so small a sample.
            self.point = _climbed(sample, max(self.allowance, 4 * sample.noise()))
            self._shift += sample.shift(self.point)
            self.odds, noise = sample.counted_odds(self.point), sample.noise()
            self.doubt = doubt + noise
            self._first_size = sample.size
            least = np.clip(_CHEAP / self._space.size, *_LEAST_FINAL) / (4 if self._mixture else 1)
            self._needed = max(sample.size * max(noise / self.allowance, 1), least)
            podium.offer(self.point, self.odds)
            if self.odds - before < _FAR + 2 * noise:
                return
            self._mixture = None
            self._rescale()
            plain = self._draw(PILOT, 0.1)

    def finish(self, podium: Podium, parts: int | None) -> None:
        """Climbs on as many parts as the allowance calls for, or on this many."""
        needed, used = parts or self._needed, 0
        tops: list[Floats] = []
        while used < 0.7 * needed and len(tops) < _MOST_AVERAGED:
            left, sample = self._space.job.left, self._draw(needed, 0.8)
            if sample.size < min(needed, self._first_size) * 0.7:  # it could only add noise
                podium.search.stopped = "budget"
                return
            self.doubt = sample.doubt()
            sample = self.shaped(sample)
            tops.append(_climbed(sample, max(self.allowance / 3, sample.noise() / 10)))
            self.odds, used = sample.counted_odds(tops[-1]), used + sample.size
            mean = np.mean(tops, axis=0).clip(self._region.low, self._region.high)
            self.point = mean if self._region.permits(mean) else tops[-1]
            self._shift += sample.shift(self.point)
            podium.offer(self.point, self.odds)
            if used < 0.7 * needed and self._space.job.left < 0.7 * left:
                podium.search.stopped = "budget"
                return

    def weigh(self, parts: float) -> None:
        """Takes the odds afresh, on parts that did not choose the point."""
        sample = self._draw(parts, 0.5)
        self.odds, self.doubt = sample.counted_odds(self.point), sample.doubt()


def _climbed(sample: Sample, tolerance: float) -> Floats:
    return climb(sample.frame, sample.height, tolerance, steps=25)
