"""Follows a ridge to its top, in rounds of calls, a fit and a climb within a box."""

import math
from collections.abc import Callable

import numpy as np

from yieldopt._frozen import FrozenDict
from yieldopt._optimizers.search import Plan, Search
from yieldopt._optimizers.surrogate.experiment import Experiment
from yieldopt._optimizers.surrogate.fit.learning import EXACT
from yieldopt._optimizers.surrogate.site import Site
from yieldopt._results import Surrogate

FOR_POLISH, _FOR_LAST = 450, 1000  # calls in a fit
_MOST_ROUNDS = 12
_BOX, _WIDEST_DRAW = 3.0, 4.0  # units
_LAST_BOXES = (1.5, 3.0, 8.0)  # units at most, from the end: no later round mends a long step
_ROUGH, _ROUGH_BOX = 0.5, 1.5  # a fit with such errors is believed for so many units
_FORESEEN, _SURPRISING = 0.2, 0.5  # log odds by which a step fell short of its promise
_NOTABLE = 0.01  # log odds that a step gains
_PARTS, _LAST_PARTS = 4096, 16384
_EFFORT, _LAST_EFFORT = 5e8, 3e9  # nanoseconds of work on an emulator


class Polish:
    def __init__(self, experiment: Experiment, site: Site, plan: Plan) -> None:
        self._experiment, self._site, self._plan = experiment, site, plan
        self._stretch = 1.0  # of the box, beyond what the fit's errors suggest
        self._moves = [np.zeros(len(site.units))] * 2  # the latest two, in units
        self._found, self._gain = Search(site.point), 0.0

    def run(self, batch: int, search: Search, note: Callable[[], None]) -> None:
        experiment, site = self._experiment, self._site
        rounds = int(np.clip(experiment.left // batch, 1, _MOST_ROUNDS))
        for to_come in reversed(range(rounds)):
            reach = np.clip(self._width(to_come), 1.0, _WIDEST_DRAW)
            candidates = experiment.along_ridges(site.point, site.units, site.emulator, reach)
            calls = experiment.left // (to_come + 1)
            experiment.call(experiment.chosen(candidates, calls, site.emulator))
            emulator = experiment.emulator(candidates, FOR_POLISH if to_come else _FOR_LAST)
            has_gone_wrong = emulator.error > max(_ROUGH, 3 * site.emulator.error)
            if has_gone_wrong and not to_come and rounds > 1:  # no later round would mend its step
                break
            site.emulator = emulator
            if to_come < rounds - 1:
                self._adapt(site.odds - emulator.odds(site.point))
            is_known = emulator.error < EXACT and not emulator.may_fail
            is_last = not to_come or (is_known and site.is_settled and to_come < rounds - 1)
            width = _BOX * max(self._stretch, 1) if is_known else self._width(to_come)
            self._step(width, is_known, is_last)
            note()
            if is_last:
                break
        self._conclude(search)

    def _conclude(self, search: Search) -> None:
        site, emulator, found = self._site, self._site.emulator, self._found
        errors = FrozenDict(zip(emulator.names, emulator.learned.errors.tolist(), strict=True))
        calls = len(self._experiment.inputs)
        search.surrogate = Surrogate(emulator.yield_(site.point), calls, errors)
        search.is_hopeless, search.is_centred = found.is_hopeless, found.is_centred
        search.warnings += found.warnings
        if found.is_hopeless or not search.surrogate.yield_:
            search.stopped = "budget"
            search.warnings.append(
                "the calls ran out with next to no yield found, though other settings may give "
                "some; start nearer to a working design, or raise the budget"
            )
        elif not site.is_settled and not found.is_centred and self._gain > _NOTABLE:
            search.stopped = "budget"
            search.warnings.append(
                "the yield was still rising when the calls ran out; "
                "run again from these settings, or raise the budget"
            )

    def _width(self, to_come: int) -> float:
        # A box of many sides has corners far from the calls, where only a good fit holds.
        error = self._site.emulator.error
        trust = 0.2 / np.clip(error, 0.06, 0.12)
        share = min(trust / math.sqrt(len(self._site.units)), 1)
        most = _LAST_BOXES[to_come] if to_come < len(_LAST_BOXES) else math.inf
        most = min(most, _ROUGH_BOX) if error > _ROUGH else most
        return float(share * min(_BOX * self._stretch, most))

    def _adapt(self, shortfall: float) -> None:
        """The box grows while steps reach its edge, keep their heading and are borne out.

        A step that falls off a curved ridge is not taken back: the next one returns to the ridge.
        """
        heading = self._moves[0] @ self._moves[1]
        if shortfall > _SURPRISING or heading < 0:
            self._stretch = max(self._stretch / 1.6, 0.5)
        elif shortfall < _FORESEEN and not self._site.is_settled:
            self._stretch *= 1.6

    def _step(self, width: float, is_known: bool, is_last: bool) -> None:
        experiment, site = self._experiment, self._site
        box, climbed = site.box(experiment.region, 0.0, width), None
        if not is_known and not experiment.region.choices:
            parts = _LAST_PARTS if is_last else _PARTS
            climbed = site.emulator.climbed(site.point, box, experiment.stream(), parts)
        effort = _LAST_EFFORT if is_last else _EFFORT
        if climbed:
            self._found, self._gain = Search(climbed[0]), climbed[1]
        else:
            self._found = site.emulator.best(site.point, box, self._plan, effort)
            self._gain = site.emulator.odds(self._found.best) - site.emulator.odds(site.point)
        top = self._found.best
        self._moves = [self._moves[1], (top - site.point)[experiment.region.free] / site.units]
        site.is_settled = site.apart(experiment.region, top) < 0.9 * width
        site.point, site.units = top, experiment.units(top, site.emulator)
        site.odds = site.emulator.odds(top)
