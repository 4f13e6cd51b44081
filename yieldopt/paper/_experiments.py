"""The paper's ten experiments: what it claims of each, and how a run is measured."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import yieldopt as yo
from yieldopt._types import Floats
from yieldopt.paper import _problems, _truth

DIMENSIONS = (2, 4, 8, 16)
TOLERANCE = 0.05


@dataclass(frozen=True)
class Experiment:
    problem: Callable[[np.random.Generator], yo.Problem]  # the paper names no start for most
    true_yield: Callable[[Floats], Floats]
    best_settings: tuple[float, ...]
    iterations: int
    claim: str

    @property
    def best_yield(self) -> float:
        return float(self.true_yield(np.array(self.best_settings)))


@dataclass(frozen=True)
class Run:
    """The records of one search: the iterations at which it beat its best count so far."""

    experiment: Experiment
    title: str
    iterations: Floats
    points: Floats
    counted: Floats
    true: Floats

    def first_within_tolerance(self, yields: Floats) -> float:
        """The iteration, or infinity if there is none."""
        close = yields >= (1 - TOLERANCE) * self.experiment.best_yield
        return float(self.iterations[close].min(initial=np.inf))

    @property
    def ends_within_tolerance(self) -> bool:
        return bool(self.true[-1] >= (1 - TOLERANCE) * self.experiment.best_yield)


def annealing(experiment: Experiment) -> dict[str, Any]:
    """The options of `optimize` for the paper's method."""
    return {
        "method": "hide-and-seek",
        "iterations": experiment.iterations,
        "samples": 10_000,
        "precision": 0.5,  # the exact yield does the judging, so the final check may be rough
    }


def shortfall(experiment: Experiment, settings: Mapping[str, float]) -> float:
    """How far the true yield is below the optimum, as a share of it."""
    true = float(experiment.true_yield(np.array(list(settings.values()))))
    return max(1 - true / experiment.best_yield, 0.0)  # the optimum's settings are rounded


def run(experiment: Experiment, seed: int, workers: int | None = None) -> Run:
    problem = experiment.problem(np.random.default_rng(seed))
    history = yo.optimize(problem, rng=seed, workers=workers, **annealing(experiment)).history
    counted = np.array(history.yield_)
    records = np.flatnonzero(np.diff(np.maximum.accumulate(counted), prepend=-1))
    points = np.transpose(list(history.settings.values()))[records]
    true = experiment.true_yield(points)
    return Run(experiment, problem.title, records.astype(float), points, counted[records], true)


def _cube_from_anywhere(n: int, rng: np.random.Generator) -> yo.Problem:
    return _problems.hypercube(n, rng.uniform(-_problems.LIMIT, _problems.LIMIT, n))


def _sphere_from_anywhere(n: int, rng: np.random.Generator) -> yo.Problem:
    direction = rng.standard_normal(n)
    radius = _problems.LIMIT * rng.random() ** (1 / n)
    return _problems.hypersphere(n, radius * direction / np.linalg.norm(direction))


CUBES = [
    Experiment(
        partial(_cube_from_anywhere, n), _truth.hypercube_yield, (0.0,) * n, 1000, "under 150"
    )
    for n in DIMENSIONS
]
SPHERES = [
    Experiment(
        partial(_sphere_from_anywhere, n),
        _truth.hypersphere_yield,
        (0.0,) * n,
        1000 if n <= 8 else 3000,
        "under 200" if n <= 8 else "slower",
    )
    for n in DIMENSIONS
]
SQUARE = Experiment(
    lambda _: _problems.four_hole_square(),
    partial(_truth.four_hole_yield, _problems.SQUARE),
    (0.020886, 0.063098, -0.3505),
    3000,
    "plots 200",
)
DISTORTED = Experiment(
    lambda _: _problems.four_hole_distorted(),
    partial(_truth.four_hole_yield, _problems.DISTORTED),
    (-0.038579, 0.008199, -0.5805),
    3000,
    "plots 200",
)
EXPERIMENTS = [*CUBES, *SPHERES, SQUARE, DISTORTED]
