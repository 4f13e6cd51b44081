"""Draws samples that suit a point: plain, or aimed at the rarer outcome."""

import numpy as np

from yieldopt._engine.space import spreads
from yieldopt._engine.streams import Stream
from yieldopt._estimators.rare.mixture import Mixture
from yieldopt._estimators.rare.proposal import Proposal
from yieldopt._optimizers.auto.bent import BentFrame
from yieldopt._optimizers.auto.guess import Guess
from yieldopt._optimizers.auto.sample import Parts, Sample
from yieldopt._optimizers.auto.scales import evened_scales, local_scales
from yieldopt._optimizers.auto.special_samples import likelihood, suited
from yieldopt._types import Floats

PILOT = 4096
_FOR_SCALES = 256
_LEAST_FINAL = 16384, 49152  # parts, and as many as hold `_CHEAP` normals
_CHEAP = 2e5
_MOST_HELD = 1 << 23  # normals in a sample
_ENOUGH = 150  # parts of the rarer outcome in a first sample
_WORTH_AIMING = 5e5  # normals in a plain first sample
_INVISIBLE = 1e-15


def mirrored(stream: Stream, size: int, parts: float) -> Parts:
    half = max(int(parts / 2), 1)
    z = np.empty((size, 2 * half))
    z[:, :half] = stream.normal(size, half)
    np.negative(z[:, :half], out=z[:, half:])
    return Parts(z, None)


class Sampler:
    def __init__(
        self,
        guess: Guess,
        point: Floats,
        stream: Stream,
        pilot: Parts | None = None,
        for_scales: int = _FOR_SCALES,
    ) -> None:
        self.guess, self.point, self._stream = guess, point, stream
        self._space, self._region = guess.space, guess.region
        self._draws = 0
        self._mixture: Mixture | None = None
        self._shift = np.zeros(guess.space.size)  # of the mixture, as it follows the point
        self._prior: Floats | None = None  # the guess's curvature, which holds for nearby points
        if pilot is None:
            parts = min(PILOT, guess.space.job.left / 50)
            pilot = mirrored(self._next_stream(), guess.space.size, parts)
        margins = self._space.margins_at(point, pilot.z[:, :for_scales])
        can_jump = self._space.limits.can_jump
        self._scales = 1 / spreads(margins) if can_jump else local_scales(margins)
        self.pilot = self._sampled(pilot)

    @property
    def aiming_cost(self) -> float:
        """Rough nanoseconds a part."""
        return 0.0 if self._mixture is None else self._mixture.cost

    def afresh(self) -> "Sampler":
        """For a point that has moved too far for the aim and the scales to hold."""
        return Sampler(self.guess, self.point, self._next_stream())

    def follow(self, sample: Sample, point: Floats) -> None:
        self.point = point
        self._shift += sample.shift(point)
        if sample.is_bent:  # the ridge has turned
            self._prior = None

    def enough(self, first: Sample, allowance: float) -> float:
        """The parts with which chance would cost only this much of the log odds."""
        least = np.clip(_CHEAP / self._space.size, *_LEAST_FINAL) / (4 if self._mixture else 1)
        return float(max(first.size * max(first.noise() / allowance, 1), least))

    def _sampled(self, parts: Parts) -> Sample:
        return Sample(self._space, self._region, self.point, self._scales, parts)

    def _next_stream(self) -> Stream:
        self._draws += 1
        return self._stream.child(self._draws)

    def draw(self, wanted: float, share: float) -> Sample:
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

    def first(self) -> Sample | None:
        """A small sample with enough of the rarer outcome. None if that cannot be found."""
        sample = self._telling(self.pilot)
        if sample is not None and (scales := evened_scales(sample)) is not None:
            self._scales = scales
            return self._sampled(Parts(sample.z, sample.weights))
        return sample

    def _telling(self, plain: Sample) -> Sample | None:
        wanted, space = _ENOUGH + 10 * len(self._region.free), self._space
        if plain.seen >= wanted:
            return plain
        if plain.seen < 3 or (
            plain.rare < 0.01 and wanted / plain.rare * space.size > _WORTH_AIMING
        ):
            stream = self._next_stream()
            self._mixture = Proposal(space, self.point, stream, of_good=plain.of_good).mixture
            if self._mixture:
                aimed = self.draw(max(PILOT, 10 * wanted), 0.2)
                if aimed.seen >= 10 and (aimed.rare > _INVISIBLE or aimed.of_good):
                    return aimed
            self._mixture = None
        return self.draw(wanted / plain.rare, 0.2) if plain.seen else None

    def shaped(self, sample: Sample, *, may_bend: bool = False) -> Sample:
        """The sample, ready to be climbed."""
        if self._prior is None:
            self._prior = self.guess.curvature_at(self.point)
        sample, reach = suited(sample), self._region.reach(sample.origin)
        units, prior = (np.diag(self._prior) + reach**-2.0) ** -0.5, sample.PRIOR * self._prior
        sample.shape(units, prior)
        if may_bend and sample.CAN_BEND and BentFrame(sample.frame, self.guess).matters():
            # Steps along a ridge are long, and must not cross limits that no part is near yet.
            levels = self.guess.levels(self.point[None])[0]
            sample.shape(units, prior + self.guess.curvature(self.point, 1 / (1 + levels**2)))
            sample.bend(BentFrame(sample.frame, self.guess))
        return sample
