"""Importance sampling: draw the rare outcome often, and weight each part to make up for it.

The parts that shaped the mixture are set aside, so the figure and its interval come from
independent ones.
"""

import math

from yieldopt._core.program import BLOCK
from yieldopt._engine.job import Job, Stop
from yieldopt._engine.space import Space
from yieldopt._engine.streams import Stream
from yieldopt._estimators.monte_carlo import Count
from yieldopt._estimators.rare.proposal import Proposal
from yieldopt._estimators.rare.sums import Sums
from yieldopt._estimators.shares import Finding, Goal, relative_half_width, share_of
from yieldopt._results import Share
from yieldopt._types import Floats
from yieldopt._wording import quoted

_MOST_REFITS = 2
_FEWEST_OWN = 10  # effective parts, for a requirement to have its own interval
_FOR_EACH_GAUSSIAN = 20  # parts in a batch, since each costs some calls to NumPy
_AIMING = 0.7  # the most of a budget that may go on shaping the mixture
_FOR_REQUIREMENTS = 16 * BLOCK  # plain parts, for their own yields when good parts are rare


def first_look(job: Job, point: Floats, stream: Stream, goal: Goal) -> Count:
    """A few plain parts, which tell which outcome is the rarer."""
    plain = Count(job, point, stream)
    plain.extend(min(BLOCK, max(goal.limit(job, 0, 1)[0] // 8, 1)))
    return plain


def importance(job: Job, point: Floats, stream: Stream, goal: Goal) -> Finding:
    plain = first_look(job, point, stream, goal)
    found = weighted(job, point, stream, goal, plain)
    if found is None:
        found = plain.finish(goal.less(plain.spent_elsewhere).hopeless())
        if not job.halted:
            found.warnings.append(
                "importance sampling found no rare outcome to aim at within the budget, "
                "so the parts were counted plainly"
            )
    return found


def weighted(job: Job, point: Floats, stream: Stream, goal: Goal, plain: Count) -> Finding | None:
    """Carries on from a `plain` count. None if it finds too few of the rarer outcome."""
    space, of_good = Space(job), 2 * plain.good < plain.parts
    cost = 3 * space.limits.verdicts.cost + 10 * space.size + 100  # nanoseconds a weighted part
    most, limit = goal.limit(job, plain.parts, cost)
    is_capped = bool(goal.samples) or math.isfinite(job.left)
    names = list(job.problem.requirements)
    has_several = len(names) > 1
    room, before = most - plain.parts, job.spent
    try:
        job.report("aiming", None, point, None)
        within = _AIMING * room if is_capped else math.inf
        proposal = Proposal(space, point, stream.child("aim"), of_good=of_good, within=within)
    except Stop:
        return None
    if proposal.mixture is None:
        return None
    with job.allowing(room - (job.spent - before) if is_capped else room):
        if of_good and has_several and not goal.is_met(plain.shares()[-1]):
            plain.extend(min(_FOR_REQUIREMENTS, plain.parts + int(job.left) // 4))
        sums = _weigh(space, point, stream, goal, proposal, of_good)
    if not sums.effective(-1):
        return None
    whole = sums.share(-1, of_good)
    stopped = "precision" if sums.is_settled and goal.is_met(whole) else limit
    finding = Finding(whole, [whole], "importance", "callback" if job.halted else stopped)
    if has_several and of_good:
        _add_counted_requirements(finding, plain, names)
    elif has_several:
        finding.requirements = [_own_share(sums, row, whole) for row in range(len(names))]
    if doubt := proposal.doubt or _doubt(sums, plain, of_good):
        low, high = plain.shares()[-1].interval
        finding.is_trusted = False
        finding.warnings.append(
            f"this estimate cannot be trusted: {doubt}, so the rarer outcome may be likelier than "
            f"its interval says; plain counting gives a yield of {low:.6g} to {high:.6g}; "
            "raise the budget, or use the method monte-carlo"
        )
    return finding


def _weigh(
    space: Space, point: Floats, stream: Stream, goal: Goal, proposal: Proposal, of_good: bool
) -> Sums:
    """Draws until the goal is met, the job has no parts left or the callback says stop."""
    job, rows = space.job, len(space.job.problem.requirements) + 1
    sums, drawn, refits, wanted = Sums(rows), 0, 0, BLOCK
    in_cache = max((1 << 17) // (space.size + rows), 512)
    while proposal.mixture and job.left >= 1 and not job.halted:
        longest = max(in_cache, _FOR_EACH_GAUSSIAN * len(proposal.mixture.gaussians))
        parts = int(min(max(wanted - sums.parts, 256), longest, job.left))
        z = proposal.mixture.draw(stream.child(f"final {drawn}"), parts)
        drawn += parts
        try:
            sums.add(z, space.verdicts(point, z), proposal.mixture, of_good)
            so_far = min(sums.mean(-1), 1.0)
            job.report(
                "weighing", min(sums.parts / wanted, 1.0), point, so_far if of_good else 1 - so_far
            )
            if sums.parts < wanted:
                continue
            if not sums.effective(-1):
                if sums.parts > 16 * BLOCK:
                    break
                wanted *= 4
            elif sums.is_settled:
                share = sums.share(-1, of_good)
                if goal.is_met(share):
                    break
                shortfall = relative_half_width(share) / (goal.precision or 1e-9)
                wanted = int(sums.parts * min(max(1.05 * shortfall**2, 1.1), 4))
            elif refits < _MOST_REFITS and job.left > 4 * drawn + 8 * BLOCK:
                refits += 1
                with job.allowing(job.left / 2):
                    proposal.adapt(sums.heaviest)
                sums = Sums(rows)
            else:
                wanted = 2 * sums.parts
        except Stop:  # the sums so far stand, since every mixture gives unbiased weights
            refits = _MOST_REFITS
    return sums


def _own_share(sums: Sums, row: int, whole: Share) -> Share:
    if sums.effective(row) >= _FEWEST_OWN:
        return sums.share(row, of_good=False)
    # Too few parts failed it to say more than that whole parts fail oftener.
    interval, undefined = (0.0, whole.failure_interval[1]), int(sums.undefined[row])
    return share_of(sums.mean(row), interval, is_yield=False, undefined=undefined)


def _add_counted_requirements(finding: Finding, plain: Count, names: list[str]) -> None:
    """Parts aimed at meeting every requirement say little about one alone, so plain ones do."""
    whole, unseen = finding.whole, []
    finding.requirements = plain.shares()[:-1]
    for row, share in enumerate(finding.requirements):
        if share.yield_ == 0:
            unseen.append(names[row])
        if share.yield_ < whole.yield_:
            interval = whole.interval[0], max(share.interval[1], whole.interval[1])
            finding.requirements[row] = share_of(
                whole.yield_, interval, is_yield=True, undefined=share.undefined
            )
    if unseen:
        finding.warnings.append(
            f"{quoted(unseen)}: met too seldom to count, so the requirement's own yield is only "
            "known to lie in its interval; estimate it alone for a figure"
        )


def _doubt(sums: Sums, plain: Count, of_good: bool) -> str | None:
    if not sums.is_settled:
        return "a few parts carry most of its weight"
    whole = sums.share(-1, of_good)
    expected = plain.parts * (whole.interval if of_good else whole.failure_interval)[1]
    seen = plain.good if of_good else plain.parts - plain.good
    if seen > expected + 5 * math.sqrt(expected) + 2:
        return "plain parts disagree with it"
    return None
