"""Samples for two kinds of problem on which the slopes of single parts mislead."""

import numpy as np

from yieldopt._optimizers.auto.sample import JUMP, Indices, Parts, Sample
from yieldopt._optimizers.climb import NUDGE, Frame
from yieldopt._types import Floats

_LONG_STEP = 0.35  # in whitened units
_TIGHT = 0.2  # a mean depth of the good parts, in standard deviations
_TIE = 1e-200
_FOR_UNITS, _FOR_CARRY = 4096, 512  # parts
_CLIFF = 0.005  # of the failing parts: so many undefined, or exactly on a limit, make a cliff


def suited(sample: Sample) -> Sample:
    """The same parts, with the kind of slope that suits them."""
    depths = sample.depths(sample.origin)
    abrupt = np.count_nonzero((depths == -np.inf) | (np.abs(depths) < _TIE))
    has_cliff = abrupt > _CLIFF * np.count_nonzero(depths < 0)
    kind: type[Sample]
    if sample.of_good and sample.depth < _TIGHT and not sample.space.limits.can_jump:
        kind = ReweightedSample
    elif sample.space.limits.can_jump or has_cliff:
        kind = LongStepSample
    else:
        return sample
    parts = Parts(sample.z, sample.weights)
    return kind(sample.space, sample.region, sample.origin, sample.scales, parts, depths)


class LongStepSample(Sample):
    """For margins that jump, or stop being numbers: slopes over steps long enough to see that."""

    def shape(self, units: Floats, prior: Floats) -> None:
        super().shape(units, prior + np.diag(self._step_units() ** -2.0))
        self._slopes_at = None

    def blurred(self, depths: Floats) -> Floats:
        # Values that repeat can sit on the limit itself, and are not half good for that.
        tied = np.where(depths >= 0, np.inf, -np.inf)
        return super().blurred(np.where(np.abs(depths) < _TIE, tied, depths))

    def _step_units(self) -> Floats:
        """For each setting, a move that changes the outcome of about the rarer share of parts."""
        reach, few = self.region.reach(self.origin), np.arange(min(self.size, _FOR_UNITS))
        z, base = self.z[:, : len(few)], self.blurred(self.depths(self.origin)[few])
        units, unsettled, share = reach.copy(), np.ones(len(reach), dtype=bool), 0.5
        while unsettled.any() and share > 1e-9:
            moves = np.diag(share * reach)[unsettled]
            points = self.region.moved(self.origin, np.vstack([moves, -moves]))
            points[~self.region.admits(points)] = self.origin
            changes = abs(self.blurred(self.space.least(points, z, self.scales)) - base)
            changed = (changes * self.weights_of(few)).sum(axis=1).reshape(2, -1).max(axis=0)
            units[unsettled] = 3 * share * reach[unsettled]
            is_barred = (points == self.origin).all(axis=1).reshape(2, -1).all(axis=0)
            unsettled[unsettled] = is_barred | (changed * self.size / len(few) > 0.5 * self.rare)
            share /= 2
        return units

    def _share_slopes(self, point: Floats) -> tuple[Indices, Floats]:
        moves = np.diag(_LONG_STEP * self.frame.units)
        changes = np.empty((len(moves), self.size))
        for change, setting, move in zip(changes, self.region.free, moves, strict=True):
            ends = self.region.moved(point, np.array([move, -move]))
            ends[~self.region.admits(ends)] = point
            ahead, back = self.blurred(self.space.least(ends, self.z, self.scales))
            change[:] = (ahead - back) / ((ends[0] - ends[1])[setting] or np.inf)
        near = np.flatnonzero(changes.any(axis=0))
        return near, changes[:, near] * ((1 if self.of_good else -1) * self.weights_of(near))


class ReweightedSample(Sample):
    """For limits much tighter than the scatter, which any move would carry all good parts across.

    The normals move against the settings, so that each part stays where it is, and its weight
    changes instead. That is exact for any `_carry`; a good one only lowers the noise.
    """

    PRIOR = 0.5  # since the carry says nothing of settings that change the scatter
    CAN_BEND = False  # since the carry is linear
    _carry: Floats  # [normal, free setting]

    def shape(self, units: Floats, prior: Floats) -> None:
        near, by_setting = self.near(self.origin, units, _FOR_CARRY)
        z, base = self.z[:, near], self.depths(self.origin)[near]
        steps = NUDGE * self.depth * np.eye(len(z))[:, :, None]
        by_normal = np.array([self._least(self.origin, z + step) - base for step in steps])
        by_normal = np.where(abs(by_normal) < JUMP, by_normal, 0.0) / (NUDGE * self.depth)
        # Carrying has a noise of its own, which the ridge stands for.
        ridge = (len(near) + 1) * self.band * self.depth * np.eye(len(z))
        carry = np.linalg.solve(by_normal @ by_normal.T + ridge, -by_normal @ by_setting.T)
        self._carry = np.asarray(carry, dtype=np.float64)
        self.frame = Frame(self.region, self.origin, self._carry.T @ self._carry + prior)

    def _least(self, point: Floats, z: Floats) -> Floats:
        depths: Floats = self.space.least(point[None], z, self.scales)[0]
        return depths

    def shift(self, point: Floats) -> Floats:
        shift: Floats = self._carry @ (point - self.origin)[self.region.free]
        return shift

    def _simulated(self, point: Floats) -> Floats:
        return self._least(point, self.z + self.shift(point)[:, None])

    def _smoothed(self, point: Floats) -> float:
        return self._weighed(point, self.blurred(self.depths(point)))

    def _weighed(self, point: Floats, values: np.ndarray) -> float:
        is_home = np.array_equal(point, self.origin)
        return self.total(values if is_home else values * likelihood(self.shift(point), self.z))

    def _share_slopes(self, point: Floats) -> tuple[Indices, Floats]:
        near = np.flatnonzero(self.depths(point) > -self.band)
        z = self.z.take(near, axis=1)
        points, nudges = self.region.nudged(point, NUDGE * self.depth * self.frame.units)
        shares = np.array(
            [
                self.blurred(self._least(at, z + self.shift(at)[:, None]))
                * likelihood(self.shift(at), z)
                for at in points
            ]
        )
        return near, (shares[1:] - shares[0]) / nudges[:, None] * self.weights_of(near)


def likelihood(shift: Floats, z: Floats) -> Floats:
    """How much likelier each part is once it is shifted."""
    ratio: Floats = np.exp((-shift @ z - shift @ shift / 2).clip(max=200))
    return ratio
