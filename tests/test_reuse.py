"""`reuse=True`: which problems allow it, and its reweighted yields against closed forms."""

import numpy as np
import pytest
from scipy import stats
from support import FALSE_ALARM, binomial_tolerance

import yieldopt as yo
from yieldopt import paper
from yieldopt._engine.job import Job
from yieldopt._optimizers import reuse
from yieldopt._optimizers.reuse import Pool
from yieldopt.paper._experiments import CUBES, DISTORTED, shortfall
from yieldopt.paper._truth import hypersphere_yield

norm = stats.norm
SAMPLES = 20_000
OFFSET = {"s": {"start": 0, "range": [-2, 2]}}


def problem(variables, *requirements, **sections):
    named = {f"r{i}": text for i, text in enumerate(requirements)}
    return yo.Problem(variables, named, **sections)


def correlated(count, value):
    """Only the first mean moves, so the shift has to be untangled from the others."""
    variables = {f"x{i}": yo.Normal(0, 2) for i in range(1, count)}
    variables["x0"] = yo.Normal(0, 2, adjust=(-3, 3))
    correlations = [{"variables": list(variables), "value": value}]
    return problem(variables, " + ".join(variables) + " < 1", correlations=correlations)


def sum_below_one(count, value):
    return lambda p: norm.cdf(1, p[0], 2 * np.sqrt(count + count * (count - 1) * value))


SHIFTED = {
    "sphere": (paper.hypersphere(4), hypersphere_yield, [0.3, -0.5, 0.2, 0.4]),
    "holes": (paper.four_hole_distorted(), DISTORTED.true_yield, [-0.006, -0.003, -0.1]),
    "correlated pair": (correlated(2, 0.6), sum_below_one(2, 0.6), [1.2]),
    "correlated six": (correlated(6, 0.3), sum_below_one(6, 0.3), [1.2]),
    "subtracted": (
        problem({"x": yo.Normal(1, 2)}, "x - s < 2", settings=OFFSET),
        lambda p: norm.cdf(2 + p[0], 1, 2),
        [1.5],
    ),
    "subtracted from": (
        problem({"x": yo.Normal(1, 2)}, "s**3 - x < 0", settings=OFFSET),
        lambda p: norm.sf(p[0] ** 3, 1, 2),
        [1.1],
    ),
    "beside a uniform": (
        problem({"u": yo.Uniform(0, 1), "x": yo.Normal(0, 1, adjust=(-2, 2))}, "x < 1", "u < 0.7"),
        lambda p: 0.7 * norm.cdf(1 - p[0]),
        [0.8],
    ),
    "a micrometre at two metres": (
        problem({"x": yo.Normal(2, 1e-6, adjust=(1, 3))}, "x < 2"),
        lambda p: norm.cdf(2, p[0], 1e-6),
        [8e-7],
    ),
}


@pytest.mark.parametrize("name", SHIFTED)
def test_old_parts_alone_give_the_yield_at_new_settings(name):
    stated, true_yield, move = SHIFTED[name]
    job, start = Job(stated, seed=1, workers=1), stated._point()
    pool = Pool(job, 10 * SAMPLES)
    pool.weigh(start)
    pool._samples, spent = SAMPLES, job.spent
    found, true = pool.weigh(start + move), float(true_yield(start + move))
    assert job.spent == spent
    assert found.effective >= SAMPLES - 1
    tolerance = binomial_tolerance(true, SAMPLES)
    assert abs(found.yield_ - true) <= tolerance
    assert abs(true_yield(start) - true) > 2 * tolerance  # so unweighted parts would not do


def test_the_errors_are_no_larger_than_those_of_fresh_parts():
    stated, runs, samples = paper.hypersphere(4), 200, 2000
    moves = np.array([[0, 0, 0, 0], [0.9, 0, 0, 0], [0, -0.8, 0, 0], [0.4, -0.4, 0.5, 0]])
    points = stated._point() + moves
    true, squares = hypersphere_yield(points[-1]), 0.0
    for seed in range(runs):
        pool = Pool(Job(stated, seed, workers=1), samples)
        squares += ([pool.weigh(point) for point in points][-1].yield_ - true) ** 2
    assert squares / (true * (1 - true) / samples) < stats.chi2.isf(FALSE_ALARM, runs)


@pytest.mark.parametrize("distance", [0.5, 1, 5])
def test_fresh_parts_make_up_the_effective_sample_size(distance):
    job = Job(problem({"x": yo.Normal(0, 1, adjust=(-9, 9))}, "x < 99"), seed=1, workers=1)
    pool = Pool(job, SAMPLES)
    pool.weigh(np.zeros(1))
    assert job.spent == SAMPLES
    assert pool.weigh(np.array([distance], dtype=float)).effective >= SAMPLES - 1
    assert job.spent / SAMPLES - 1 == pytest.approx(1 - np.exp(-(distance**2)), abs=0.15)


def test_a_poor_candidate_is_dropped_early_and_a_close_one_is_not():
    job = Job(problem({"x": yo.Normal(0, 1, adjust=(-9, 9))}, "x < 0"), seed=1, workers=1)
    pool = Pool(job, SAMPLES)
    assert pool.weigh(np.array([4.0]), bar=0.5).yield_ < 0.5
    assert job.spent < 100
    assert pool.weigh(np.zeros(1), bar=0.3).effective >= SAMPLES - 1


def test_old_parts_are_forgotten_when_memory_is_short(monkeypatch):
    monkeypatch.setattr(reuse, "_MOST_HELD", 5 * SAMPLES)
    pool = Pool(Job(paper.hypersphere(4), seed=1, workers=1), SAMPLES)
    for point in np.linspace(np.zeros(4), np.ones(4), 8):
        true = hypersphere_yield(point)
        assert abs(pool.weigh(point).yield_ - true) <= binomial_tolerance(true, SAMPLES)
        assert sum(batch.z.size + batch.good.size for batch in pool._batches) <= 5 * SAMPLES


def search(stated, **options):
    defaults = {"method": "hide-and-seek", "precision": 0.2, "rng": 1, "workers": 1}
    return yo.optimize(stated, **defaults | options)


MOVED = {"x": yo.Normal(0, 1, adjust=(-1, 1))}
NOT_SHIFTED = {
    "scatter": problem({"x": yo.Normal(0, "3 + s")}, "x < 1", settings=OFFSET),
    "percent": problem({"x": {"nominal": 1, "tolerance": "9%", "adjust": [1, 2]}}, "x > 1"),
    "uniform": problem({"x": yo.Uniform(0, 1, adjust=(0, 1))}, "x < 0.8"),
    "truncated": problem({"x": yo.Normal(0, 1, adjust=(-1, 1), truncate=(-2, 2))}, "x < 1"),
    "limit": problem(MOVED, "x < s", settings=OFFSET),
    "second offset": problem(MOVED, "x < 1", "x + s > 0", settings=OFFSET),
    "also read unmoved": problem({"x": yo.Normal(0, 1)}, "x < 1", "x + s > 0", settings=OFFSET),
    "requirement on a setting": problem(MOVED, "x < 1", "s > -1", settings=OFFSET),
    "joined to one on a setting": problem(MOVED, "x < 1 and s > -1", settings=OFFSET),
    "singular": correlated(2, 1),
    "idle": problem({"x": yo.Normal(0, 1)}, "x < 1", settings=OFFSET),
}


@pytest.mark.parametrize("name", NOT_SHIFTED)
def test_other_problems_get_a_warning_and_fresh_parts(name):
    fresh, asked = (search(NOT_SHIFTED[name], iterations=5, reuse=on) for on in (False, True))
    assert asked.history == fresh.history
    assert "parts were not reused" in asked.warnings[0]


@pytest.mark.parametrize("experiment", [CUBES[2], DISTORTED], ids=["cube", "holes"])
def test_a_search_arrives_on_a_tenth_of_the_parts(experiment):
    # Fewer than 3 runs in 100 miss, so two misses in three has a chance below 0.003.
    stated, steps = experiment.problem(np.random.default_rng(1)), experiment.iterations
    runs = [search(stated, iterations=steps, reuse=True, rng=seed) for seed in range(3)]
    assert np.median([shortfall(experiment, best.settings) for best in runs]) <= 0.05
    assert all(best.evaluations < steps * 1000 and not best.warnings for best in runs)


def test_a_seed_repeats_a_run_and_a_budget_stops_it():
    options = {"stated": paper.hypercube(8), "reuse": True, "budget": 100_000}
    best = search(**options)
    assert best == search(**options, workers=2)
    assert best.stopped == "budget"
    assert best.iterations > 10
    assert best.evaluations <= 100_000


@pytest.mark.parametrize("options", [{"method": "auto", "reuse": True}, {"reuse": "no"}])
def test_bad_options_are_named(options):
    with pytest.raises(yo.ProblemError, match=r"^reuse:"):
        search(paper.hypercube(2), **options)
