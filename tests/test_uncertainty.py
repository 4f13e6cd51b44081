"""Intervals for a process that was fitted to few parts."""

import numpy as np
import pytest
from scipy import stats
from support import FALSE_ALARM

import yieldopt as yo
from yieldopt._engine.space import Space
from yieldopt._options import new_job
from yieldopt._uncertainty.fit import setting_intervals
from yieldopt._uncertainty.processes import Processes


def sample(count, seed=0):
    """Simulated values whose mean is exactly 0 and standard deviation exactly 1."""
    return stats.zscore(np.random.default_rng(seed).normal(size=count), ddof=1)


def fitted(columns, requirements, adjust=(), **sections):
    measurements = {"file": columns, **({"adjust": list(adjust)} if adjust else {})}
    return yo.Problem(requirements=requirements, measurements=measurements, **sections)


def two_sizes(count=30):
    columns = {"a": sample(count) + 1, "b": sample(count, 1)}
    return fitted(columns, {"first": "abs(a) <= 2", "second": "abs(b) <= 5"}, ["a"])


def assert_exact_for_one_limit(share, level, count):
    """Each end, as a confidence level of the noncentral t, against that of a sample's quantile."""
    high, low = stats.norm.isf(share.failure_interval)
    root = count**0.5
    tails = [
        stats.nct.sf(level * root, count - 1, low * root),
        stats.nct.cdf(level * root, count - 1, high * root),
    ]
    # The tenth of 400 draws. The lower bound is halved for the noise in the correction of bias.
    least, most = stats.beta.interval(1 - 1e-4, 10, 391)
    assert all(least / 2 < tail < most for tail in tails), tails


@pytest.mark.parametrize(("count", "level"), [(10, 1), (30, -0.5), (30, 3), (20, 6), (5000, 1.5)])
def test_one_limit_has_the_noncentral_t_interval(count, level):
    result = yo.estimate(fitted({"x": sample(count)}, {"top": f"x <= {level}"}), rng=1)
    assert_exact_for_one_limit(result, level, count)
    assert_exact_for_one_limit(result.requirements["top"], level, count)


def test_each_variable_has_the_doubt_of_its_own_count():
    columns = {"a": sample(60), "b": np.append(sample(10, 1), np.full(50, np.nan))}
    result = yo.estimate(fitted(columns, {"many": "a <= 3", "few": "b <= 3"}), rng=1)
    assert_exact_for_one_limit(result.requirements["many"], 3, 60)
    assert_exact_for_one_limit(result.requirements["few"], 3, 10)


@pytest.mark.parametrize(("counts", "stated"), [([30] * 450, 0), ([60] * 205 + [10] * 5, 3)])
def test_among_many_variables_each_keeps_its_pivot(counts, stated):
    names = [f"c{i}" for i in range(len(counts) + stated)]
    problem = yo.Problem(
        variables={name: yo.Normal(0, 1) for name in names},
        requirements={name: f"{name} <= 3" for name in names},
    )
    job = new_job(problem, 1, 1, None, None)
    processes = Processes(Space(job), dict(zip(names, counts, strict=False)))
    axes = np.eye(len(names))
    rows = np.array([axes[0], axes[:200].sum(axis=0) / 200**0.5, axes[len(counts) - 1], axes[-1]])
    drawn = list(processes.draw(job.stream, 150))
    spreads = np.array([process.spreads(rows) for process in drawn])
    errors = np.array([rows @ process.shift for process in drawn])
    for i, n in enumerate([counts[0], counts[0], counts[-1]]):
        assert stats.kstest((n - 1) / spreads[:, i] ** 2, "chi2", [n - 1]).pvalue > FALSE_ALARM
        assert stats.kstest(errors[:, i] * n**0.5, "t", [n - 1]).pvalue > FALSE_ALARM
    assert np.allclose(spreads[:, 3], 1) == bool(stated)
    matrix = drawn[0].centred().normals(axes)
    assert spreads[0] == pytest.approx(np.linalg.norm(rows @ matrix, axis=1))


@pytest.mark.parametrize("is_one_requirement", [False, True])
def test_many_limits_lower_the_fitted_yield_but_the_interval_reaches_the_truth(is_one_requirement):
    columns = {f"c{i}": row for i, row in enumerate(np.random.default_rng(2).normal(size=(80, 15)))}
    limits = {name: f"abs({name}) <= 3" for name in columns}
    requirements = {"all": " and ".join(limits.values())} if is_one_requirement else limits
    result = yo.estimate(fitted(columns, requirements), samples=10_000, rng=1)
    truth = (1 - 2 * stats.norm.sf(3)) ** len(columns)
    assert result.simulation_interval[1] < truth < result.interval[1]
    assert any("make the yield too low" in warning for warning in result.warnings)


def test_few_limits_bring_no_warning_of_bias():
    assert not yo.estimate(two_sizes(), rng=1).warnings


def test_many_centred_means_have_students_intervals_at_a_cost_that_follows_their_number():
    columns = {f"c{i}": sample(30, i) + 1 for i in range(40)}
    problem = fitted(columns, {name: f"abs({name}) <= 4" for name in columns}, columns)
    job = new_job(problem, 1, 1, None, None)
    widths = np.diff(list(setting_intervals(job, np.zeros(40), job.stream).values())) / 2
    assert np.median(widths) == pytest.approx(stats.t.isf(0.025, 29) / 30**0.5, rel=0.35)
    assert job.spent < 64 * 4 * 40 * 256  # four slopes a climb, were each setting nudged alone


def test_a_choice_is_held_while_the_other_settings_are_weighed():
    settings = {"shim": yo.Setting(0, choices=[-1, 0, 1])}
    problem = fitted({"x": sample(30) + 1}, {"gap": "abs(x + shim) <= 2"}, settings=settings)
    assert yo.optimize(problem, rng=1).setting_intervals == {"shim": (-1, -1)}


def test_a_stated_variable_has_no_doubt():
    requirements = {"measured": "x <= 3", "stated": "y <= 3"}
    problem = fitted({"x": sample(20)}, requirements, variables={"y": yo.Normal(0, 1)})
    stated = yo.estimate(problem, rng=1).requirements["stated"]
    assert stated.interval == pytest.approx(stated.simulation_interval, abs=1e-9)


@pytest.mark.parametrize("method", ["auto", "monte-carlo"])
@pytest.mark.parametrize("limit", [-60, -4, 0, 9, 60])
def test_intervals_hold_the_simulations_and_have_width(limit, method):
    problem = fitted({"x": sample(12)}, {"top": f"x <= {limit}"})
    result = yo.estimate(problem, method=method, samples=5000, rng=1)
    for share in (result, result.requirements["top"]):
        (low, high), (least, most) = share.interval, share.simulation_interval
        assert 0 <= low <= least <= share.yield_ <= most <= high <= 1
        assert low < high
        assert share.failure_interval[0] <= share.failure_probability <= share.failure_interval[1]
        assert share.failure_interval[0] < share.failure_interval[1]


def test_a_centred_mean_has_students_interval():
    problem = fitted({"x": sample(30) + 1}, {"size": "abs(x) <= 3"}, ["x"])
    low, high = yo.optimize(problem, rng=1).setting_intervals["x"]
    # The root mean square of 64 draws is within 35% at four standard errors.
    assert (-low, high) == pytest.approx([stats.t.isf(0.025, 29) / 30**0.5] * 2, rel=0.35)


def test_the_truth_is_held_where_the_simulations_interval_misses_it():
    limits, trials = np.array([2.0, 2.5, 2.5, 3.0]), 10
    requirements = {f"r{i}": f"abs(c{i}) <= {limit}" for i, limit in enumerate(limits)}
    held = np.zeros(3)
    for seed in range(trials):
        values = np.random.default_rng(seed).normal([1, 0, 0, 0], 1, (20, 4)).T
        problem = fitted({f"c{i}": row for i, row in enumerate(values)}, requirements, ["c0"])
        best = yo.optimize(problem, rng=seed, workers=1)
        ideal = values[0].mean() - 1
        means = np.array([best.settings["c0"] - ideal, 0, 0, 0])
        truth = np.prod(stats.norm.cdf(limits - means) - stats.norm.cdf(-limits - means))
        found = best.estimate.interval, best.setting_intervals["c0"]
        pairs = zip((*found, best.estimate.simulation_interval), (truth, ideal, truth), strict=True)
        held += [low <= value <= high for (low, high), value in pairs]
    least = stats.binom.ppf(FALSE_ALARM, trials, 0.95)
    assert min(held[:2]) >= least > held[2]


def test_a_setting_that_hardly_matters_has_its_best_in_its_interval():
    limits = np.linspace(2.2, 6, 12)
    columns = {f"c{i}": sample(30, i) + 1 for i in range(len(limits))}
    requirements = {f"r{i}": f"abs(c{i}) <= {limit}" for i, limit in enumerate(limits)}
    best = yo.optimize(fitted(columns, requirements, columns), rng=1)
    for name, (low, high) in best.setting_intervals.items():
        assert low <= best.settings[name] <= high
        assert low < -0.2 and high > 0.2


def test_settings_intervals_stay_in_range():
    settings = {"shim": yo.Setting(0, (0, 0.1)), "unused": yo.Setting(1, (0, 2))}
    problem = fitted({"x": sample(30)}, {"gap": "abs(x + shim) <= 2"}, settings=settings)
    assert yo.optimize(problem, rng=1).setting_intervals == {"shim": (0, 0.1), "unused": (0, 2)}


@pytest.mark.parametrize("budget", [2000, 100_000, 1_000_000])
def test_a_budget_is_kept_and_the_interval_stays_wide(budget):
    for run in (yo.estimate, yo.optimize):
        result = run(two_sizes(), budget=budget, rng=1)
        low, high = getattr(result, "estimate", result).interval
        assert result.evaluations <= budget
        assert high - low > 0.06
        if budget == 2000:
            assert any("only roughly" in warning for warning in result.warnings)


def test_a_callback_can_stop_the_weighing():
    stopped = yo.estimate(two_sizes(), rng=1, callback=lambda now: now.stage == "weighing the fit")
    assert stopped.evaluations < yo.estimate(two_sizes(), rng=1).evaluations / 2
    assert any("stopped too soon" in warning for warning in stopped.warnings)
    assert stopped.interval[1] - stopped.interval[0] > 0.1


def test_workers_do_not_change_the_intervals():
    first, second = (yo.optimize(two_sizes(), rng=1, workers=n).to_dict() for n in (1, 3))
    assert first == second
