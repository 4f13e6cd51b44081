"""Importance sampling: draw the rare outcome often, and weight each part to make up for it.

The parts that shaped the mixture are set aside, so the figure and its interval come from
independent ones.
"""

import math

import numpy as np

from yieldopt._core.program import BLOCK
from yieldopt._engine.job import Job, Stop
from yieldopt._engine.space import Space
from yieldopt._engine.streams import Stream
from yieldopt._estimators.monte_carlo import Count
from yieldopt._estimators.rare.mixture import Mixture
from yieldopt._estimators.rare.proposal import Proposal
from yieldopt._estimators.shares import Finding, Goal, counted_shares, relative_half_width, share_of
from yieldopt._results import Share
from yieldopt._types import Floats

_REACH = 2.0  # standard errors; a little over 1.96, since the error is itself estimated
_FEWEST_EFFECTIVE = 30
# The relative variance of the variance. Above this, a handful of parts set the interval's width.
_SETTLED = 0.15
_MOST_REFITS = 2


class _Sums:
    """Of the weights of the rare parts: a row for each requirement, and a last for whole parts."""

    def __init__(self, rows: int) -> None:
        self.parts = 0
        self.unit = -math.inf  # the log of the weight that counts as 1
        self.first, self.second = np.zeros(rows), np.zeros(rows)
        self.fourth = 0.0
        self.undefined = np.zeros(rows, dtype=np.int64)
        self.heaviest: Floats | None = None

    def add(self, z: Floats, verdicts: Floats, mixture: Mixture, of_good: bool) -> None:
        self.parts += z.shape[1]
        rows = np.vstack([verdicts, verdicts.min(axis=0)])
        self.undefined += np.isnan(rows).sum(axis=1)
        rare = np.flatnonzero((rows[-1] == 1) == of_good)
        if not len(rare):
            return
        logs = mixture.log_weights(z.take(rare, axis=1))
        if logs.max() > self.unit:
            shrink, self.unit = math.exp(self.unit - logs.max()), float(logs.max())
            self.first, self.second = self.first * shrink, self.second * shrink**2
            self.fourth *= shrink**4
            self.heaviest = z[:, rare[np.argsort(-logs)[:4]]]
        weights = np.exp(logs - self.unit)
        hits = (rows.take(rare, axis=1) == 1) == of_good
        self.first += hits @ weights
        self.second += hits @ weights**2
        self.fourth += float(weights**2 @ weights**2)

    def effective(self, row: int) -> float:
        return float(self.first[row] ** 2 / self.second[row]) if self.second[row] else 0.0

    @property
    def is_settled(self) -> bool:
        return (
            self.effective(-1) >= _FEWEST_EFFECTIVE
            and self.fourth < _SETTLED * self.second[-1] ** 2
        )

    def mean(self, row: int) -> float:
        return float(self.first[row]) / self.parts * math.exp(self.unit)

    def share(self, row: int, of_good: bool) -> Share:
        error = math.sqrt(max(1 / self.effective(row) - 1 / self.parts, self.parts**-2.0))
        mean, factor = self.mean(row), math.exp(_REACH * error)
        interval = mean / factor, mean * factor
        return share_of(mean, interval, is_yield=of_good, undefined=int(self.undefined[row]))


def importance(job: Job, point: Floats, stream: Stream, goal: Goal) -> Finding:
    before, plain = job.spent, Count(job, point, stream)
    plain.extend(min(BLOCK, max(goal.limit(job, 0, 1)[0] // 8, 1)))
    found = weighted(job, point, stream, goal, plain)
    if found is None:
        samples = goal.samples and goal.samples - (job.spent - before - plain.parts)
        found = plain.finish(goal._replace(samples=samples, patience=goal.patience / 10))
        found.warnings.append(
            "importance sampling found no rare outcome to aim at within the budget, "
            "so the parts were counted plainly"
        )
    return found


def weighted(job: Job, point: Floats, stream: Stream, goal: Goal, plain: Count) -> Finding | None:
    """Carries on from a `plain` count. None if it finds too few of the rarer outcome."""
    space, of_good = Space(job), 2 * plain.good < plain.parts
    before = job.spent - plain.parts
    most, stopped = goal.limit(
        job, plain.parts, 3 * space.limits.verdicts.cost + 10 * space.size + 100
    )
    sums, is_complete = _Sums(len(plain.tally)), True
    try:
        with job.allowing(0.8 * (most - plain.parts) if goal.samples else 0.8 * job.left):
            job.report("aiming", None, point, None)
            proposal = Proposal(space, point, stream.child("aim"), of_good=of_good)
        is_complete = proposal.is_complete
        most += 0 if goal.samples or math.isfinite(job.left) else job.spent - before
        if of_good and len(plain.tally) > 2:  # the requirements' own yields come from plain parts
            plain.extend(min(16 * BLOCK, plain.parts + (most - job.spent + before) // 4))
        refits, wanted, longest = 0, BLOCK, max((1 << 17) // (space.size + len(plain.tally)), 512)
        while proposal.mixture and (room := most - (job.spent - before)) > 0:
            parts = min(max(wanted - sums.parts, 256), longest, room)
            z = proposal.mixture.draw(stream.child(f"final {job.spent - before}"), parts)
            sums.add(z, space.verdicts(point, z), proposal.mixture, of_good)
            so_far = sums.mean(-1) if of_good else 1 - sums.mean(-1)
            job.report("weighing", min(sums.parts / wanted, 1.0), point, so_far)
            if sums.parts < wanted:
                continue
            if not sums.effective(-1):
                if sums.parts > 16 * BLOCK:
                    break
                wanted *= 4
                continue
            shortfall = relative_half_width(sums.share(-1, of_good)) / (goal.precision or 1e-9)
            if sums.is_settled and shortfall <= 1:
                stopped = "precision"
                break
            if not sums.is_settled and refits < _MOST_REFITS and room > 4 * (job.spent - before):
                refits += 1
                proposal.adapt(sums.heaviest)
                sums = _Sums(len(plain.tally))
            else:
                wanted = int(
                    sums.parts * min(max(1.05 * shortfall**2, 1.1 if sums.is_settled else 2), 4)
                )
    except Stop:
        stopped = "callback" if job.halted else stopped
    if not sums.effective(-1):
        return None
    finding = _finding(sums, plain, of_good, stopped)
    if not is_complete:
        finding.is_trusted = False
        finding.warnings.append(
            "this estimate cannot be trusted: there are more separate ways to fail than could be "
            "followed, so the failure probability may be too low"
        )
    return finding


def _finding(sums: _Sums, plain: Count, of_good: bool, stopped: str) -> Finding:
    whole, (*counted, counted_whole) = (
        sums.share(-1, of_good),
        counted_shares(plain.tally, plain.parts),
    )
    requirements = []
    for row, share in enumerate(counted):
        if len(counted) == 1:
            share = whole
        elif of_good and share.yield_ < whole.yield_:
            interval = whole.interval[0], max(share.interval[1], whole.interval[1])
            share = share_of(whole.yield_, interval, is_yield=True, undefined=share.undefined)
        elif not of_good and sums.effective(row) >= _FEWEST_EFFECTIVE / 3:
            share = sums.share(row, of_good)
        elif not of_good:  # too few parts failed it to say more than that whole parts fail oftener
            interval, undefined = (0.0, whole.failure_interval[1]), int(sums.undefined[row])
            share = share_of(sums.mean(row), interval, is_yield=False, undefined=undefined)
        requirements.append(share)
    finding = Finding(whole, requirements, "importance", stopped)
    expected = plain.parts * (whole.interval if of_good else whole.failure_interval)[1]
    if not sums.is_settled or plain.rarer > expected + 5 * math.sqrt(expected) + 2:
        finding.is_trusted = False
        low, high = counted_whole.interval
        finding.warnings.append(
            "this estimate cannot be trusted: a few parts carry most of its weight, so it and its "
            f"interval may be too low; plain counting gives a yield of {low:.6g} to {high:.6g}; "
            "raise the budget, or use the method monte-carlo"
        )
    return finding
