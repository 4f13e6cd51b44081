"""Walks to the best hill in trust-region steps, on fits that real calls confirm or correct."""

import math

import numpy as np

from yieldopt._optimizers.incumbent import yield_of
from yieldopt._optimizers.search import Plan, Search
from yieldopt._optimizers.surrogate.experiment import Candidates, Experiment
from yieldopt._optimizers.surrogate.polish import FOR_POLISH, Polish
from yieldopt._optimizers.surrogate.site import POOR, Site
from yieldopt._types import Floats

_FOR_STEPS = 160  # calls in a fit
_OTHER_HILLS, _MOST_STEPS, _FEW_SETTINGS = 3, 20, 4
_FAR, _NEAR = 0.2, 0.07  # of a range: the first step from a poor site, and from a good one
_ELSEWHERE = 3.0  # units from every place visited
_SLIGHT = 0.15  # log odds: a gain that the rough guess at the yield cannot be trusted to find


class Walk:
    def __init__(self, experiment: Experiment, search: Search) -> None:
        self._experiment, self._search, self._calls = experiment, search, experiment.left
        size = experiment.inputs.shape[1]
        self._batch = max(size + 3, min(2 * size + 6, self._calls // 35))
        self._sites: list[Site] = []
        self._visited: list[Floats] = []

    @property
    def _leader(self) -> Site:
        return max(self._sites, key=lambda site: site.odds)

    def _has(self, share: float) -> bool:
        """Whether a further batch would leave this share of the calls."""
        return self._experiment.left - self._batch >= share * self._calls

    def run(self, plan: Plan) -> None:
        experiment, start = self._experiment, self._search.best
        units, whole = experiment.units(start, None), experiment.everywhere(start)
        far = experiment.chosen(whole, 8 if self._calls >= 5 * self._batch else 0)
        near = experiment.chosen(experiment.around(start, units), self._batch + 2)
        # Mixed, so that a model which fails only at the start, or only far off, is not given up.
        experiment.call(np.vstack([near[:4], far, near[4:]]))
        if not experiment.has_answers or len(experiment.inputs) < 3:
            self._search.stopped = "budget"
            return
        self._sites.append(self._visit(start, units, 0))
        self._note(self._sites[0], True)
        self._climb(self._sites[0], 0.65, _MOST_STEPS)
        if len(far):
            self._survey(whole)
        self._climb(self._leader, 0.15 if self._leader.odds < POOR else 0.5, _MOST_STEPS)
        self._sites = [site := self._leader]
        polish = Polish(experiment, site, plan)
        polish.run(self._batch, self._search, lambda: self._note(site, True))

    def _visit(self, point: Floats, units: Floats, calls: int) -> Site:
        experiment = self._experiment
        candidates = experiment.around(point, units)
        experiment.call(experiment.chosen(candidates, calls))
        emulator = experiment.emulator(candidates, _FOR_STEPS + 2 * self._batch)
        self._visited.append(point)
        all_failed = calls and np.isnan(experiment.outputs[-calls:]).any(axis=1).all()
        odds = -math.inf if all_failed else emulator.odds(point)
        radius = _FAR if odds < POOR else _NEAR
        return Site(point, emulator, odds, experiment.units(point, emulator), radius)

    def _note(self, site: Site, accepted: bool) -> None:
        search, leader = self._search, self._leader
        search.best = leader.point
        search.record(site.point, yield_of(site.odds), accepted)
        done = 1 - self._experiment.left / self._calls
        self._experiment.job.report("learning", done, leader.point, yield_of(leader.odds))
        self._experiment.job.charge(0)

    def _climb(self, site: Site, kept: float, steps: int) -> None:
        """Steps to the emulator's top within a box, which grows if real calls bear the step out.

        The share `kept` of all the calls is left for later stages.
        """
        for _ in range(steps):
            if site.is_settled or not self._has(kept):
                return
            box = site.box(self._experiment.region, site.radius, 1.0)
            top = site.emulator.tops(site.point, box, self._experiment.stream())[0]
            stride = site.apart(self._experiment.region, top)
            promised = site.emulator.odds(top) - site.odds
            if site.odds >= POOR and promised < _SLIGHT:
                site.is_settled = True
                return
            there = self._visit(top, self._experiment.units(top, site.emulator), self._batch)
            gain = there.odds - site.odds
            if gain > 0:
                site.point, site.emulator, site.odds = there.point, there.emulator, there.odds
                site.units = there.units
                site.radius = min(site.radius * (1.6 if gain > 0.6 * promised else 0.8), 1.0)
            else:
                again = self._visit(site.point, site.units, 0)
                site.emulator, site.odds = again.emulator, again.odds
                site.radius /= 2.5
            site.is_settled = stride < 1.01 and not gain > 0.1
            self._note(there, gain > 0)

    def _survey(self, whole: Candidates) -> None:
        """Looks for a higher hill, at the tops of a fit to calls all over the ranges."""
        experiment = self._experiment
        # With many settings so few calls seldom find one, and are better spent on a hill in hand.
        is_brief = len(experiment.region.free) > _FEW_SETTINGS and self._leader.odds >= POOR
        experiment.call(experiment.chosen(whole, self._calls // (30 if is_brief else 10)))
        for _ in range(1 if is_brief else _OTHER_HILLS):
            leader = self._leader
            is_poor = leader.odds < POOR
            if not self._has(0.3 if is_poor else 0.55):
                return
            emulator = experiment.emulator(whole, FOR_POLISH)
            tops = emulator.tops(leader.point, None, experiment.stream())
            gaps = abs(np.array(self._visited)[:, None] - tops)[..., experiment.region.free]
            if not len(new := tops[(gaps / leader.units).max(axis=2).min(axis=0) > _ELSEWHERE]):
                return
            site = self._visit(new[0], experiment.units(new[0], None), self._batch)
            self._sites.append(site)
            self._note(site, site is self._leader)
            if not is_brief or site.odds >= POOR:
                self._climb(site, 0.3, 8 if is_poor else 2)
