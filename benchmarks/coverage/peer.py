"""OpenTURNS on the same cases.

It is handed yieldopt's compiled margins in standard normal space, so it pays nothing for parsing or
for transforming distributions, and the two differ only in their algorithms.
"""

import math

import numpy as np
import openturns as ot
from hard_problems import Case
from runs import PRECISION, Run

from yieldopt._engine.job import Job
from yieldopt._engine.space import Space, spreads

_LEVEL = 20_000  # parts
_BLOCK = 1000
_MOST = 200_000  # parts about the design point

ot.TBB.Disable()
ot.Log.Show(ot.Log.NONE)


def _event(case: Case, seed: int) -> tuple[ot.ThresholdEvent, Space]:
    ot.RandomGenerator.SetSeed(seed)
    space, point = Space(Job(case.problem, seed, workers=1)), case.problem._point(None)
    scales = 1 / spreads(space.margins_at(point, space.job.stream.normal(space.size, 256)))

    def depth(sample: ot.Sample) -> np.ndarray:
        z = np.array(sample, ndmin=2).T.copy()
        least = space.least(point[None], z, scales).clip(-1e6, 1e6).T
        return -least if case.is_yield else least

    function = ot.PythonFunction(space.size, 1, func_sample=depth)
    function.setGradient(ot.CenteredFiniteDifferenceGradient(1e-5, function.getEvaluation()))
    output = ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(space.size)))
    return ot.ThresholdEvent(output, ot.Less(), 0.0), space


def _run(algorithm: ot.EventSimulation, space: Space) -> Run:
    try:
        algorithm.run()
    except (RuntimeError, TypeError):  # how it reports a search that went nowhere
        return _gave_up(space)
    result = algorithm.getResult()
    value, reach = result.getProbabilityEstimate(), result.getConfidenceLength(0.95) / 2
    return Run(value, (value - reach, value + reach), space.job.spent)


def _gave_up(space: Space) -> Run:
    return Run(math.nan, (math.nan, math.nan), space.job.spent, is_doubted=True)


def subset(case: Case, seed: int) -> Run:
    event, space = _event(case, seed)
    algorithm = ot.SubsetSampling(event)
    algorithm.setBlockSize(_BLOCK)
    algorithm.setMaximumOuterSampling(_LEVEL // _BLOCK)
    return _run(algorithm, space)


def design_point(case: Case, seed: int) -> Run:
    """FORM, then importance sampling about its point until the precision is the same as ours."""
    event, space = _event(case, seed)
    for solver in (ot.AbdoRackwitz(), ot.Cobyla()):
        solver.setStartingPoint(ot.Normal([0.0] * space.size, [0.1] * space.size).getRealization())
        solver.setMaximumCallsNumber(2000)
        form = ot.FORM(solver, event)
        try:
            form.run()
        except (RuntimeError, TypeError):
            continue
        algorithm = ot.PostAnalyticalImportanceSampling(form.getResult())
        algorithm.setBlockSize(_BLOCK)
        algorithm.setMaximumOuterSampling(_MOST // _BLOCK)
        algorithm.setMaximumCoefficientOfVariation(PRECISION / 1.96)
        return _run(algorithm, space)
    return _gave_up(space)
