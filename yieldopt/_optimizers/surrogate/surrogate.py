"""Walks to the best hill in trusted steps, then spends the remaining calls about its top."""

import math

import numpy as np

from yieldopt._engine.job import Job
from yieldopt._engine.models.program import ModelProgram
from yieldopt._engine.region import Region
from yieldopt._engine.space import Limits
from yieldopt._errors import ProblemError
from yieldopt._optimizers.incumbent import yield_of
from yieldopt._optimizers.method import Method
from yieldopt._optimizers.search import Plan, Search
from yieldopt._optimizers.surrogate.check import CHECK
from yieldopt._optimizers.surrogate.laboratory import Cloud, Laboratory
from yieldopt._optimizers.surrogate.polish import FOR_POLISH, Polish
from yieldopt._optimizers.surrogate.site import POOR, Site
from yieldopt._problem.problem import Problem
from yieldopt._types import Floats

_TAUGHT_SHARE, _MOST_TAUGHT = 0.75, 2400  # of the budget, and in calls; the check gets the rest
_FOR_STEPS = 160  # calls in a fit
_SCOUTS, _MOST_STEPS, _FEW_SETTINGS = 3, 20, 4
_FAR, _NEAR = 0.2, 0.07  # of a range: the first step from a poor site, and from a good one
_ELSEWHERE = 3.0  # units from every place visited
_SLIGHT = 0.15  # log odds: a gain that the rough guess at the yield cannot be trusted to find
_DIRECT = 5000  # parts for each setting, and for two more, that the direct search needs


def model_program(problem: Problem) -> ModelProgram | None:
    """If a requirement uses a model."""
    program = Limits.of(problem).margins if problem.model else None
    return program if isinstance(program, ModelProgram) else None


def suits(job: Job) -> bool:
    """Whether there is a model, and too small a budget to search it directly."""
    is_small = job.left < _DIRECT * (len(Region.of(job.problem).free) + 2)
    return is_small and model_program(job.problem) is not None


def surrogate(job: Job, plan: Plan, search: Search) -> None:
    real = model_program(job.problem)
    if real is None:
        raise ProblemError(
            "method: surrogate learns a model's outputs, and no requirement uses any; "
            "give the problem a model, or use auto, which is quicker on formulas"
        )
    calls = int(min(_TAUGHT_SHARE * job.left, job.left - 2, _MOST_TAUGHT))
    _Walk(Laboratory(job, real, calls), search).run(plan)


# Setting requirements aside takes more calls than it has.
SURROGATE = Method("surrogate", surrogate, CHECK, default_budget=1000, sets_aside=False)


class _Walk:
    def __init__(self, lab: Laboratory, search: Search) -> None:
        self._lab, self._search, self._calls = lab, search, lab.left
        size = lab.inputs.shape[1]
        self._batch = max(size + 3, min(2 * size + 6, self._calls // 35))
        self._sites: list[Site] = []
        self._visited: list[Floats] = []

    @property
    def _leader(self) -> Site:
        return max(self._sites, key=lambda site: site.odds)

    def _has(self, share: float) -> bool:
        """Whether a further batch would leave this share of the calls."""
        return self._lab.left - self._batch >= share * self._calls

    def run(self, plan: Plan) -> None:
        lab, start = self._lab, self._search.best
        units, whole = lab.units(start, None), lab.everywhere(start)
        strewn = lab.chosen(whole, 8 if self._calls >= 5 * self._batch else 0)
        near = lab.chosen(lab.around(start, units), self._batch + 2)
        # Mixed, so that a model which fails only at the start, or only far off, is not given up.
        lab.call(np.vstack([near[:4], strewn, near[4:]]))
        if not lab.has_answers or len(lab.inputs) < 3:
            self._search.stopped = "budget"
            return
        self._sites.append(self._visit(start, units, 0))
        self._note(self._sites[0], True)
        self._climb(self._sites[0], 0.65, _MOST_STEPS)
        if len(strewn):
            self._survey(whole)
        self._climb(self._leader, 0.15 if self._leader.odds < POOR else 0.5, _MOST_STEPS)
        self._sites = [site := self._leader]
        Polish(lab, site, plan).run(self._batch, self._search, lambda: self._note(site, True))

    def _visit(self, point: Floats, units: Floats, calls: int) -> Site:
        lab = self._lab
        cloud = lab.around(point, units)
        lab.call(lab.chosen(cloud, calls))
        twin, fresh = lab.twin(cloud, _FOR_STEPS + 2 * self._batch), lab.outputs[-calls:]
        self._visited.append(point)
        is_dead = calls and np.isnan(fresh).any(axis=1).all()
        odds = -math.inf if is_dead else twin.odds(point)
        return Site(point, twin, odds, lab.units(point, twin), _FAR if odds < POOR else _NEAR)

    def _note(self, site: Site, accepted: bool) -> None:
        search, leader = self._search, self._leader
        search.best = leader.point
        search.record(site.point, yield_of(site.odds), accepted)
        done = 1 - self._lab.left / self._calls
        self._lab.job.report("learning", done, leader.point, yield_of(leader.odds))
        self._lab.job.charge(0)

    def _climb(self, site: Site, kept: float, steps: int) -> None:
        """Steps to the twin's top within a box, which grows if real calls bear the step out."""
        for _ in range(steps):
            if site.is_settled or not self._has(kept):
                return
            box = site.box(self._lab.region, site.radius, 1.0)
            top = site.twin.tops(site.point, box, self._lab.stream())[0]
            stride, promised = site.apart(self._lab.region, top), site.twin.odds(top) - site.odds
            if site.odds >= POOR and promised < _SLIGHT:
                site.is_settled = True
                return
            there = self._visit(top, self._lab.units(top, site.twin), self._batch)
            gain = there.odds - site.odds
            if gain > 0:
                site.point, site.twin, site.odds = there.point, there.twin, there.odds
                site.units = there.units
                site.radius = min(site.radius * (1.6 if gain > 0.6 * promised else 0.8), 1.0)
            else:
                again = self._visit(site.point, site.units, 0)
                site.twin, site.odds, site.radius = again.twin, again.odds, site.radius / 2.5
            site.is_settled = stride < 1.01 and not gain > 0.1
            self._note(there, gain > 0)

    def _survey(self, whole: Cloud) -> None:
        """Looks for a higher hill, at the tops of a fit to calls all over the ranges."""
        lab = self._lab
        # With many settings so few calls seldom find one, and are better spent on a hill in hand.
        is_brief = len(lab.region.free) > _FEW_SETTINGS and self._leader.odds >= POOR
        lab.call(lab.chosen(whole, self._calls // (30 if is_brief else 10)))
        for _ in range(1 if is_brief else _SCOUTS):
            leader = self._leader
            is_poor = leader.odds < POOR
            if not self._has(0.3 if is_poor else 0.55):
                return
            tops = lab.twin(whole, FOR_POLISH).tops(leader.point, None, lab.stream())
            gaps = abs(np.array(self._visited)[:, None] - tops)[..., lab.region.free] / leader.units
            if not len(new := tops[gaps.max(axis=2).min(axis=0) > _ELSEWHERE]):
                return
            self._sites.append(site := self._visit(new[0], lab.units(new[0], None), self._batch))
            self._note(site, site is self._leader)
            if not is_brief or site.odds >= POOR:
                self._climb(site, 0.3, 8 if is_poor else 2)
