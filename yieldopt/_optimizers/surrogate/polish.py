"""Follows a ridge to its top, in rounds of calls, a fit and a climb within a box."""

import math
from collections.abc import Callable

import numpy as np

from yieldopt._frozen import FrozenDict
from yieldopt._optimizers.search import Plan, Search
from yieldopt._optimizers.surrogate.laboratory import Laboratory
from yieldopt._optimizers.surrogate.site import Site
from yieldopt._results import Surrogate
from yieldopt._surrogate.learning import EXACT

FOR_POLISH, _FOR_LAST = 450, 1000  # calls in a fit
_MOST_ROUNDS = 12
_BOX, _WIDEST_CLOUD = 3.0, 4.0  # units
_LAST_BOXES = (1.5, 3.0, 8.0)  # units at most, from the end: no later round mends a long step
_ROUGH, _SHY = 0.5, 1.5  # a fit with such errors is believed for only so many units
_FORESEEN, _SURPRISING = 0.2, 0.5  # log odds by which a step fell short of its promise
_NOTABLE = 0.01  # log odds that a step gains
_PARTS, _LAST_PARTS = 4096, 16384
_EFFORT, _LAST_EFFORT = 5e8, 3e9  # nanoseconds of work on a twin


class Polish:
    def __init__(self, lab: Laboratory, site: Site, plan: Plan) -> None:
        self._lab, self._site, self._plan = lab, site, plan
        self._stretch = 1.0  # of the box, beyond what the fit's errors suggest
        self._moves = [np.zeros(len(site.units))] * 2  # the latest two, in units
        self._found, self._gain = Search(site.point), 0.0

    def run(self, batch: int, search: Search, note: Callable[[], None]) -> None:
        lab, site = self._lab, self._site
        rounds = int(np.clip(lab.left // batch, 1, _MOST_ROUNDS))
        for to_come in reversed(range(rounds)):
            reach = np.clip(self._width(to_come), 1.0, _WIDEST_CLOUD)
            cloud = lab.along_ridges(site.point, site.units, site.twin, reach)
            lab.call(lab.chosen(cloud, lab.left // (to_come + 1), site.twin))
            twin = lab.twin(cloud, FOR_POLISH if to_come else _FOR_LAST)
            is_freak = twin.learned.errors.max() > max(_ROUGH, 3 * site.twin.learned.errors.max())
            if is_freak and not to_come and rounds > 1:  # no later round would mend its step
                break
            site.twin = twin
            if to_come < rounds - 1:
                self._adapt(site.odds - twin.odds(site.point))
            is_known = twin.learned.errors.max() < EXACT and not twin.learned.can_fail
            is_last = not to_come or (is_known and site.is_settled and to_come < rounds - 1)
            width = _BOX * max(self._stretch, 1) if is_known else self._width(to_come)
            self._step(width, is_known, is_last)
            note()
            if is_last:
                break
        self._conclude(search)

    def _conclude(self, search: Search) -> None:
        lab, site, twin, found = self._lab, self._site, self._site.twin, self._found
        errors = FrozenDict(zip(twin.names, twin.learned.errors.tolist(), strict=True))
        search.surrogate = Surrogate(twin.yield_(site.point), len(lab.inputs), errors)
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
        error = self._site.twin.learned.errors.max()
        trust = 0.2 / np.clip(error, 0.06, 0.12)
        share = min(trust / math.sqrt(len(self._site.units)), 1)
        most = _LAST_BOXES[to_come] if to_come < len(_LAST_BOXES) else math.inf
        return float(share * min(_BOX * self._stretch, most, _SHY if error > _ROUGH else most))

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
        lab, site = self._lab, self._site
        box, climbed = site.box(lab.region, 0.0, width), None
        if not is_known and not lab.region.choices:
            parts = _LAST_PARTS if is_last else _PARTS
            climbed = site.twin.climbed(site.point, box, lab.stream(), parts)
        effort = _LAST_EFFORT if is_last else _EFFORT
        if climbed:
            self._found, self._gain = Search(climbed[0]), climbed[1]
        else:
            self._found = site.twin.best(site.point, box, self._plan, effort)
            self._gain = site.twin.odds(self._found.best) - site.twin.odds(site.point)
        top = self._found.best
        self._moves = [self._moves[1], (top - site.point)[lab.region.free] / site.units]
        site.is_settled = site.apart(lab.region, top) < 0.9 * width
        site.point, site.units = top, lab.units(top, site.twin)
        site.odds = site.twin.odds(top)
