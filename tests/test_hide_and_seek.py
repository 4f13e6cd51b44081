"""`optimize(method="hide-and-seek")`, as a user sees it."""

import numpy as np
import pytest
from scipy import stats
from support import FALSE_ALARM, answers, binomial_tolerance, case_names, case_path

import yieldopt as yo
from yieldopt import paper
from yieldopt.paper import _experiments
from yieldopt.paper._truth import hypercube_yield


def search(problem, **options):
    defaults = {"iterations": 200, "samples": 1000, "precision": 0.1, "rng": 1, "workers": 1}
    return yo.optimize(problem, method="hide-and-seek", **defaults | options)


def point(settings):
    return np.array(list(settings.values()))


def two_means(**constraints):
    return yo.Problem.from_dict({**paper.hypercube(2).to_dict(), "constraints": constraints})


def test_the_history_holds_the_start_and_every_iteration():
    best = search(paper.hypercube(4))
    history = best.history
    columns = [*history.settings.values(), history.yield_, history.accepted, history.temperature]
    assert [len(column) for column in columns] == [201] * 7
    assert (best.iterations, best.stopped) == (200, "iterations")
    points = point(history.settings).T
    assert (points[0] == 1.5).all()
    assert (points[np.argmax(history.yield_)] == point(best.settings)).all()
    for counted, true in zip(history.yield_, hypercube_yield(points), strict=True):
        assert abs(counted - true) <= binomial_tolerance(true, 1000)


def test_the_history_follows_the_chain():
    history = search(paper.hypercube(4)).history
    present = record = history.yield_[0]
    for i, value in enumerate(history.yield_[1:], 1):
        assert history.accepted[i] or value < present
        assert history.temperature[i] == history.temperature[i - 1] or value > record
        present, record = value if history.accepted[i] else present, max(record, value)
    assert not all(history.accepted)


def test_each_iteration_and_the_report_use_fresh_parts():
    # The setting does nothing, so the true yield is 50% and every record is luck.
    problem = yo.Problem(
        {"x": yo.Normal(0, 1)}, {"good": "x < 0"}, settings={"idle": yo.Setting(0, (-1, 1))}
    )
    best = search(problem, iterations=1000, samples=100, precision=0.01)
    counts = np.array(best.history.yield_)
    low, high = stats.chi2.interval(1 - FALSE_ALARM, len(counts))
    assert low < ((counts - 0.5) ** 2).sum() / (0.25 / 100) < high
    for estimate in (best.estimate, best.start.estimate):
        tolerance = binomial_tolerance(0.5, estimate.evaluations)
        assert abs(estimate.yield_ - 0.5) <= tolerance < counts.max() - 0.5


def test_evaluations_count_every_part():
    best = search(paper.hypercube(4))
    checks = best.estimate.evaluations + best.start.estimate.evaluations
    assert best.evaluations == 201 * 1000 + checks


def test_a_budget_caps_the_search_and_the_check_together():
    best = search(paper.hypercube(4), budget=50_000, precision=0.001)
    assert best.stopped == "budget"
    assert 40_000 < best.evaluations <= 50_000
    with pytest.raises(yo.ProblemError, match="budget"):
        search(paper.hypercube(4), budget=1500)


def test_a_seed_repeats_a_run_on_any_number_of_workers():
    options = {"problem": paper.hypercube(16), "iterations": 3, "samples": 500_000}
    first = search(**options)
    assert search(**options, workers=2) == first
    assert search(**options, rng=2).history != first.history


def test_a_start_that_breaks_a_constraint_is_only_a_hint():
    best = search(two_means(apart="x1 - x2 >= 4"))
    x1, x2 = point(best.history.settings)
    assert (x1 - x2 >= 4).all()
    assert best.settings["x1"] - best.settings["x2"] >= 4
    assert best.start.settings == {"x1": 1.5, "x2": 1.5}
    assert any("hint" in warning for warning in best.warnings)


def test_a_tiny_permitted_region_is_found():
    best = search(two_means(near="hypot(x1 + 1, x2 + 2) <= 1e-3"), iterations=20)
    assert np.hypot(*(point(best.settings) + np.array([1, 2]))) <= 1e-3


@pytest.mark.parametrize(
    "constraints", [{"beyond": "x1 >= 4"}, {"above": "x1 >= x2 + 1", "below": "x1 <= x2"}]
)
def test_constraints_that_cannot_be_met(constraints):
    with pytest.raises(yo.InfeasibleError, match="|".join(constraints)):
        search(two_means(**constraints))


def test_a_search_that_sees_no_good_part_says_so():
    problem = yo.Problem({"x": yo.Normal(0, 1, adjust=(-1, 1))}, {"good": "x > 50"})
    best = search(problem, iterations=20, budget=100_000)
    assert (best.estimate.yield_, best.settings) == (0, {"x": 0})
    assert any("no good part" in warning for warning in best.warnings)


@pytest.mark.parametrize(
    ("name", "experiment"),
    [
        ("four_hole_square", _experiments.SQUARE),
        ("four_hole_distorted", _experiments.DISTORTED),
        ("hypercube_16", _experiments.CUBES[-1]),
    ],
)
def test_runs_end_within_five_percent_of_the_optimum(name, experiment):
    # Fewer than 3 runs in 100 miss, so three misses in five has a chance below 0.0003.
    problem, runs = yo.load(case_path(f"optimize/{name}")), 5
    options = {"iterations": experiment.iterations, "samples": 10_000}
    ends = np.array([point(search(problem, rng=i, **options).settings) for i in range(runs)])
    close = experiment.true_yield(ends) >= 0.95 * answers()[f"optimize/{name}"]["best_yield"]
    assert close.sum() >= runs - 2


@pytest.mark.parametrize("name", case_names("optimize"))
def test_every_case_runs(name):
    problem, answer = yo.load(case_path(name)), answers()[name]
    best = search(problem, budget=400_000)
    assert best.settings.keys() == answer["best_settings"].keys()
    for key, setting in problem.settings.items():
        assert setting.range[0] <= best.settings[key] <= setting.range[1]

    def slack(true, estimate):
        return binomial_tolerance(true, estimate.evaluations) + 2e-4  # the answers' own error

    before, after = best.start.estimate, best.estimate
    assert abs(before.yield_ - answer["start_yield"]) <= slack(answer["start_yield"], before)
    assert after.yield_ <= answer["best_yield"] + slack(answer["best_yield"], after)
