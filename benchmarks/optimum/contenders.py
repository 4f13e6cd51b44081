"""Each contender, as a search from a case's name and mapping and a seed to its answer."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from cases import Settings, Spec
from reading import ranges, slacks
from scipy import optimize
from simulations import SIMULATIONS

import yieldopt as yo

EVALUATIONS, PARTS = 600, 10_000  # the paper's budget
_RESOLUTION = 0.01  # in standard deviations; finer steps only chase the noise of 10,000 parts


class Answer(NamedTuple):
    settings: Settings
    parts: int


Search: TypeAlias = Callable[[str, Spec, int], Answer]


def ours(name: str, spec: Spec, seed: int) -> Answer:
    best = yo.optimize(yo.Problem.from_dict(spec), rng=seed, workers=1)
    return Answer(dict(best.settings), best.evaluations)


class Objective:
    """What a peer minimises. The start is the origin, and a unit is one standard deviation."""

    def __init__(self, name: str, spec: Spec, seed: int, *, fresh: bool) -> None:
        self._spec, self._simulation = spec, SIMULATIONS[name](spec)
        self._names = list(ranges(spec))
        self._start, low, high = np.array(list(ranges(spec).values()), dtype=float).T
        self.low, self.high = (np.array([low, high]) - self._start) / self._simulation.unit
        self.origin = np.zeros(len(low))
        self.constrained = "constraints" in spec
        self._rng = np.random.Generator(np.random.SFC64(seed))
        self._common = None if fresh else self._simulation.draw(self._rng, PARTS)
        self._parts = 0

    def _values(self, point: np.ndarray) -> np.ndarray:
        return self._start + self._simulation.unit * point

    def _settings(self, point: np.ndarray) -> Settings:
        return dict(zip(self._names, self._values(point).tolist(), strict=True))

    def __call__(self, point: np.ndarray) -> float:
        """Minus the yield; where no part is good, a positive number that slopes towards some."""
        scatter = self._simulation.draw(self._rng, PARTS) if self._common is None else self._common
        excess = self._simulation.excess(self._values(point), scatter)
        self._parts += PARTS
        good = np.count_nonzero(excess <= 0)
        return -good / PARTS if good else 0.1 * float(np.log1p(excess.mean()))

    def slacks(self, point: np.ndarray) -> list[float]:
        return slacks(self._spec, self._settings(point))

    def penalised(self, point: np.ndarray) -> float:
        """For a peer without constraints: settings that break one lose to all that do not."""
        if self.constrained and (least := min(self.slacks(point))) < 0:
            return 2 - least
        return self(point)

    def answer(self, point: np.ndarray) -> Answer:
        return Answer(self._settings(np.clip(point, self.low, self.high)), self._parts)


def pycma(name: str, spec: Spec, seed: int, *, fresh: bool) -> Answer:
    import cma

    objective = Objective(name, spec, seed, fresh=fresh)
    options = {
        "bounds": [objective.low, objective.high],
        "maxfevals": EVALUATIONS,
        "tolx": _RESOLUTION,
        "seed": seed + 1,  # 0 would mean the clock
        "verbose": -9,
    }
    search = cma.CMAEvolutionStrategy(objective.origin, 0.5, options)
    while not search.stop():
        points = search.ask()
        search.tell(points, [objective.penalised(point) for point in points])
    # The mean of its distribution averages over the noise, which its best point does not.
    return objective.answer(search.result.xfavorite)


def cobyqa(name: str, spec: Spec, seed: int) -> Answer:
    objective = Objective(name, spec, seed, fresh=False)
    limit = optimize.NonlinearConstraint(objective.slacks, 0, np.inf)
    found = optimize.minimize(
        objective,
        objective.origin,
        method="COBYQA",
        bounds=optimize.Bounds(objective.low, objective.high),
        constraints=[limit] if objective.constrained else [],
        options={"maxfev": EVALUATIONS, "initial_tr_radius": 4, "final_tr_radius": _RESOLUTION},
    )
    return objective.answer(found.x)


def dual_annealing(name: str, spec: Spec, seed: int) -> Answer:
    objective = Objective(name, spec, seed, fresh=False)
    bounds = optimize.Bounds(objective.low, objective.high)
    found = optimize.dual_annealing(
        objective.penalised,
        bounds,
        x0=objective.origin,
        maxfun=EVALUATIONS,
        seed=seed,
        initial_temp=50,
        # Its default polisher takes finite differences, and those of a count are zero.
        minimizer_kwargs={
            "method": "Powell",
            "bounds": bounds,
            "options": {"maxfev": EVALUATIONS // 2, "xtol": 2 * _RESOLUTION},
        },
    )
    return objective.answer(found.x)


OURS = "yieldopt"

# By name: the package, and its search.
CONTENDERS: dict[str, tuple[str, Search]] = {
    OURS: ("yieldopt", ours),
    "pycma": ("cma", partial(pycma, fresh=False)),
    "pycma, fresh parts": ("cma", partial(pycma, fresh=True)),
    "COBYQA": ("scipy", cobyqa),
    "dual_annealing": ("scipy", dual_annealing),
}
