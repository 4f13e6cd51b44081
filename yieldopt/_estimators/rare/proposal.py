"""Adapts a mixture until the rare parts drawn from it carry even weights."""

import math

import numpy as np

from yieldopt._engine.job import Stop
from yieldopt._engine.space import Space
from yieldopt._engine.streams import Stream
from yieldopt._estimators.rare.cross_entropy import batch_for, find_gaussians
from yieldopt._estimators.rare.gaussian import Gaussian, credible_move
from yieldopt._estimators.rare.mixture import Mixture, effective_size, tempered
from yieldopt._estimators.rare.ways import OneGoodWay, Ways
from yieldopt._estimators.rare.worst_cases import WorstCases
from yieldopt._types import Floats

_MOST_ROUNDS = 7
_MOST_AUDITS = 12
_MOST_CENTRES = 1000
_EVEN = 0.02  # the most of the total weight that one part may carry
_UNCOVERED = 100  # a worst case whose weight is this many times the whole probability
_UNSEEN = 1000  # and one so seldom drawn that a run may never see it
_SLIGHT = 0.002  # of the whole probability

# Shares of the mixture that are kept whatever the fit says. Plain parts bound every weight, wide
# ones find what the search missed, and each requirement needs parts for its own figure.
_PLAIN, _WIDE, _EACH_REQUIREMENT = 0.05, 0.1, 0.1


class Proposal:
    """For good parts if `of_good`, else for failing ones. `mixture` is None if none was found.

    Given a number of parts to stay `within`, it makes do with what it has found by then.
    """

    def __init__(
        self,
        space: Space,
        point: Floats,
        stream: Stream,
        *,
        of_good: bool,
        within: float = math.inf,
    ) -> None:
        self._space, self._stream, self._of_good = space, stream, of_good
        self._rounds = 0
        self._log_chance = -math.inf
        self._centres, self._shares = np.empty((0, space.size)), np.empty(0)
        self._gaussians: list[Gaussian] = []
        self._gaussian_shares = np.empty(0)
        self._fitted = np.empty(0, dtype=np.intp)  # the centres that are in the mixture
        self.mixture: Mixture | None = None
        self.doubt: str | None = None  # why it may have missed some of the outcome
        self._ways = (OneGoodWay if of_good else Ways)(space, point, stream)
        self._cases = WorstCases(self._ways, stream.child("cases"))
        try:
            with space.job.allowing(within):
                self._build()
        except Stop:
            if math.isinf(within) or space.job.halted:
                raise
            self.doubt = "the budget cut short its search for the rare outcome"
            self._take_new_cases()
            if self._gaussians or len(self._centres):
                self.mixture = self._assemble()

    def _build(self) -> None:
        is_simple = self._ways.is_simple
        is_settled = is_simple and not self._of_good  # worst cases describe flat limits fully
        if not (is_simple and self._of_good):
            self._cases.search()
            self._take_new_cases()
        if not is_settled:
            self._find_gaussians()
        if self._gaussians or len(self._centres):
            self.mixture = self._assemble()
            if not is_settled:
                self.adapt()
            if not is_simple:
                self._audit()

    def _find_gaussians(self) -> None:
        curved = np.flatnonzero(~self._ways.linear | self._of_good)
        nearest = np.full(len(self._ways.requirement_of), np.inf)
        np.minimum.at(nearest, self._cases.margins, self._cases.distances)
        for gaussian, share in find_gaussians(self._ways, curved, nearest, self._stream):
            self._gaussians.append(gaussian)
            self._gaussian_shares = np.append(self._gaussian_shares, share)

    def _take_new_cases(self) -> None:
        from scipy.special import log_ndtr, softmax

        known = len(self._centres)
        if len(self._cases.points) > known:
            guessed = softmax(log_ndtr(-self._cases.distances))[known:]
            self._centres = np.vstack([self._centres, self._cases.points[known:]])
            self._shares = np.append(self._shares, guessed)

    def _requirement_shares(self) -> Floats:
        """Equal among the requirements, and within each by the worst cases' likelihood."""
        owners = self._ways.requirement_of[self._cases.margins]
        logs = -0.5 * self._cases.distances**2
        tops = np.full(owners.max() + 1, -np.inf)
        np.maximum.at(tops, owners, logs)
        within = np.exp(logs - tops[owners]) + 0.02
        within /= np.bincount(owners, within)[owners]
        shares: Floats = within / within.sum()
        return shares

    def _assemble(self) -> Mixture:
        size = self._space.size
        scale = 1 - _PLAIN - _WIDE - _EACH_REQUIREMENT
        scale /= self._shares.sum() + self._gaussian_shares.sum() + 1e-300
        shares, gaussian_shares = scale * self._shares, scale * self._gaussian_shares
        gaussian_shares += _EACH_REQUIREMENT / max(len(gaussian_shares), 2)
        if len(shares):
            shares += _EACH_REQUIREMENT * self._requirement_shares()
        self._fitted = np.sort(np.argsort(-shares, kind="stable")[: max(_MOST_CENTRES, 4 * size)])
        # A unit normal on each gaussian's mean covers the tails that its narrow axes leave.
        centres = [
            *self._centres[self._fitted],
            np.zeros(size),
            *(c.centre(size) for c in self._gaussians),
        ]
        chosen = [*shares[self._fitted], _PLAIN, *(0.2 * gaussian_shares), *(0.8 * gaussian_shares)]
        gaussians = list(self._gaussians)
        if not (self._of_good and self._ways.is_simple):
            nearest = min((math.sqrt(c @ c) for c in centres if c.any()), default=3.0)
            gaussians.append(Gaussian.reaching(max(nearest, 2.0), size))
            chosen.append(_WIDE)
        return Mixture(np.array(centres), tuple(gaussians), np.array(chosen))

    def adapt(self, surprises: Floats | None = None) -> None:
        """Refits the mixture to its own weighted parts, first covering any `surprises`."""
        if surprises is not None:
            self._cover(surprises)
        for turn in range(_MOST_ROUNDS):
            assert self.mixture is not None
            self._rounds += 1
            parts = max(
                2 * batch_for(self._space.size),
                2048,
                20 * len(self._fitted),
                200 * len(self._gaussians),
            )
            pieces = self.mixture.pieces(self._stream.child(f"round {self._rounds}"), parts)
            rare = [(z.shape[1], z.compress(self._ways.least(z) < 0, axis=1)) for z in pieces]
            parts, z = sum(drawn for drawn, _ in rare), np.hstack([some for _, some in rare])
            del rare
            if z.shape[1] == 0:
                return
            logs, chances = self.mixture.explain(z)
            self._refit(z, chances * tempered(logs, min(50.0, 0.3 * len(logs))))
            weights = np.exp(logs - logs.max())
            self._log_chance = logs.max() + math.log(weights.sum() / parts)
            heavy = np.flatnonzero(weights > _EVEN * weights.sum())
            self._cover(z[:, heavy[np.argsort(-weights[heavy])]])
            if not len(heavy) and (turn > 0 or effective_size(weights) > 0.1 * parts):
                return

    def _audit(self) -> None:
        """Looks afresh for failures that the mixture would miss, which no weight can reveal."""
        from scipy.special import log_ndtr

        for _ in range(_MOST_AUDITS):
            assert self.mixture is not None
            known = len(self._cases.points)
            self._cases.scatter()
            missed = self.mixture.log_weights(self._cases.points[known:].T)
            likely = log_ndtr(-self._cases.distances[known:]) - self._log_chance
            missed -= self._log_chance
            self._cover(np.empty((self._space.size, 0)))
            if np.exp(likely[missed > math.log(_UNCOVERED)]).sum() < _SLIGHT:
                return
        if np.exp(likely[missed > math.log(_UNSEEN)]).sum() >= _SLIGHT:
            self.doubt = "the rare outcome has more separate regions than could be followed"

    def _cover(self, z: Floats) -> None:
        if z.shape[1] and not self._ways.is_simple:
            self._cases.add_from(z)
        self._take_new_cases()
        self.mixture = self._assemble()

    def _refit(self, z: Floats, claims: Floats) -> None:
        """One step of expectation-maximisation; `claims[component, part]` sum to 1."""
        count, gaussians = len(self._fitted), len(self._gaussians)
        totals = claims.sum(axis=1)
        sizes = totals**2 / ((claims**2).sum(axis=1) + 1e-300)
        for row in np.flatnonzero(sizes[:count] > 15):
            centre = self._centres[self._fitted[row]]
            centre += credible_move(z @ claims[row] / totals[row] - centre, 2.0, sizes[row])
        kept = 0.3 / (self._shares.sum() + self._gaussian_shares.sum())
        self._shares *= kept
        self._shares[self._fitted] += 0.7 * totals[:count]
        for i, gaussian in enumerate(self._gaussians):
            own = claims[count + 1 + i] + claims[count + 1 + gaussians + i]
            if gaussians == 1:  # it also answers for what only plain and wide parts found
                own = own + claims[count] + claims[count + 1 + 2 * gaussians :].sum(axis=0)
            self._gaussian_shares[i] = kept * self._gaussian_shares[i] + 0.7 * own.sum()
            if (worth := effective_size(own)) > 20:
                self._gaussians[i] = gaussian.refitted(z, own, worth)
