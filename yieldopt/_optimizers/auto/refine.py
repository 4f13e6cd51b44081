"""Climbs to the true top of one hill, on samples that grow until chance costs little."""

import math

import numpy as np

from yieldopt._engine.space import spreads
from yieldopt._engine.streams import Stream
from yieldopt._estimators.rare.proposal import Proposal
from yieldopt._optimizers.auto.guess import Guess, urgency
from yieldopt._optimizers.auto.sample import Sample
from yieldopt._optimizers.climb import climb
from yieldopt._optimizers.podium import Podium, yield_of
from yieldopt._types import Floats

PILOT = 4096
_LEAST_FINAL = 32768
_MOST_HELD = 1 << 23  # normals in a sample
_MOST_AVERAGED = 8  # samples, where one large enough cannot be held
_MOST_ROUNDS = 12
_RARE = 1e-3  # below this share, parts are drawn where the rarer outcome is
_ENOUGH = 150  # parts of the rarer outcome in a first sample
_INVISIBLE = 1e-15
_FAR = 0.5  # a gain in log odds after which a sample no longer suits the point

# What may be lost to chance, before a safety factor: shares of the yield and of the failures.
_YIELD_LOSS, _FAILURE_RISE = 1e-3, 0.05


class Hill:
    """`odds` are the log odds at `point`, give or take `doubt`; infinite if no part tells."""

    def __init__(self, guess: Guess, point: Floats, stream: Stream, pilot: Floats) -> None:
        self._guess, self._stream, self.point = guess, stream, point
        self._space, self._region = guess.space, guess.region
        self._draws = 0
        self._needed = 0.0
        self._proposal: Proposal | None = None
        self._scales = 1 / spreads(guess.margins(point))
        self._sample = self._sampled(pilot, None)
        self.odds = self._sample.counted_odds(point)
        self.doubt = math.sqrt(2 / max(self._sample.seen, 1))
        self.is_plain = self._sample.seen >= 3  # counting alone gives its yield, roughly
        if not self.is_plain:
            sign, least = -1 if self._sample.of_good else 1, math.log(pilot.shape[1] / 2)
            self.odds = sign * max(sign * float(guess.odds(point[None])[0]), least)

    @property
    def allowance(self) -> float:
        """The log odds that chance may cost on average. With few settings that cost varies more."""
        good = yield_of(self.odds)
        most = min(_YIELD_LOSS / max(1 - good, 1e-9), _FAILURE_RISE / max(good, 1e-9))
        return most / (3 + 10 / len(self._region.free))

    def _sampled(self, z: Floats, weights: Floats | None) -> Sample:
        return Sample(self._space, self._region, self.point, self._scales, z, weights)

    def _next_stream(self) -> Stream:
        self._draws += 1
        return self._stream.child(self._draws)

    def _draw(self, parts: float, share: float = 0.5) -> Sample:
        """About this many parts, if they fit in memory and in this share of the budget."""
        space, settings = self._space, len(self._region.free)
        uses = 6 + settings * (12 if space.limits.can_jump else 1.5)
        parts = min(parts, _MOST_HELD / max(space.size, settings), share * space.job.left / uses)
        half = max(int(parts / 2), 16)
        if self._proposal and self._proposal.mixture:
            z = self._proposal.mixture.draw(self._next_stream(), 2 * half)
            return self._sampled(z, np.exp(self._proposal.mixture.log_weights(z)) / (2 * half))
        return self._sampled(mirrored(self._next_stream(), space.size, half), None)

    def _first_sample(self, sample: Sample) -> Sample | None:
        """One with enough of the rarer outcome, from a plain one. None if that cannot be found."""
        wanted = _ENOUGH + 10 * len(self._region.free)
        if sample.seen >= wanted:
            return sample
        if sample.rare >= _RARE:
            return self._draw(wanted / sample.rare, 0.2)
        stream = self._next_stream()
        self._proposal = Proposal(self._space, self.point, stream, of_good=sample.of_good)
        if self._proposal.mixture:
            weighted = self._draw(max(PILOT, 10 * wanted), 0.2)
            if weighted.seen >= 10 and (weighted.rare > _INVISIBLE or weighted.of_good):
                return weighted
        self._proposal = None
        return self._draw(wanted / sample.rare, 0.2) if sample.seen else None

    def _climbed(self, sample: Sample, tolerance: float) -> Floats:
        guess, point = self._guess, sample.origin
        prior = guess.curvature(point, urgency(guess.levels(point[None])[0]))
        units = (np.diag(prior) + self._region.reach(point) ** -2.0) ** -0.5
        leaps = self._space.limits.can_jump or self._has_cliff(sample)
        frame = sample.shape(units, 0.03 * prior, leaps=leaps)
        return climb(frame, sample.height, max(tolerance, sample.noise() / 20), steps=25)

    @staticmethod
    def _has_cliff(sample: Sample) -> bool:
        """Whether parts that are not a number make up much of the failures."""
        depths = sample.depths(sample.origin)
        return bool(np.count_nonzero(depths == -np.inf) > 0.005 * np.count_nonzero(depths < 0))

    def approach(self, podium: Podium) -> None:
        """Climbs on small samples until a fresh one gives little more."""
        plain = self._sample
        for _ in range(_MOST_ROUNDS):
            sample = self._first_sample(plain)
            if sample is None:
                self.odds, self._needed = -math.inf if plain.of_good else math.inf, 0.0
                return
            before = sample.counted_odds(self.point)
            self.point = self._climbed(sample, self.allowance)
            self.odds, noise = sample.counted_odds(self.point), sample.noise()
            self.doubt = math.sqrt(2 / max(sample.seen, 1)) + noise
            self._needed = sample.parts * noise / self.allowance
            podium.offer(self.point, self.odds)
            if self.odds - before < _FAR + 2 * noise:
                return
            self._proposal, self._scales = None, 1 / spreads(self._guess.margins(self.point))
            plain = self._draw(PILOT, 0.1)

    def finish(self, podium: Podium, parts: int | None) -> None:
        """Climbs on as many parts as the allowance calls for, or on this many."""
        if not math.isfinite(self.odds):
            return
        least = _LEAST_FINAL // (4 if self._proposal else 1)
        needed, used, tops = parts or max(self._needed, least), 0, []
        while True:
            sample = self._draw(needed)
            tops.append(self._climbed(sample, self.allowance / 5))
            mean = np.mean(tops, axis=0).clip(self._region.low, self._region.high)
            self.point = mean if len(tops) > 1 and self._region.permits(mean) else tops[-1]
            self.odds, used = sample.counted_odds(self.point), used + sample.parts
            self.doubt = math.sqrt(2 / max(sample.seen, 1))
            podium.offer(self.point, self.odds)
            if used > 0.7 * needed or len(tops) == _MOST_AVERAGED:
                return
            if math.isfinite(self._space.job.left) and sample.parts < least:
                podium.search.stopped = "budget"
                return


def mirrored(stream: Stream, size: int, half: int) -> Floats:
    z = np.empty((size, 2 * half))
    z[:, :half] = stream.normal(size, half)
    np.negative(z[:, :half], out=z[:, half:])
    return z
