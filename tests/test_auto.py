"""The default search: on the stored cases, and on awkward problems whose answers are plain."""

import json

import numpy as np
import pytest
from scipy import optimize, stats
from support import CASES, answers, case_names, case_path

import yieldopt as yo
from yieldopt._optimizers.auto import hill
from yieldopt._optimizers.climb import climb
from yieldopt._optimizers.slsqp import minimised

FURTHER = json.loads((CASES / "further" / "answers.json").read_text(encoding="utf-8"))
# Three times what counts as reached, so that almost any seed passes.
YIELD_LOSS, FAILURE_RISE = 3e-3, 0.15


def normal(mean, std, low=-20, high=20):
    return yo.Normal(mean, std, adjust=(low, high))


def uniform(nominal, tolerance, low, high):
    return {
        "distribution": "uniform",
        "nominal": nominal,
        "tolerance": tolerance,
        "adjust": [low, high],
    }


def best_of(variables, requirements, **sections):
    return yo.optimize(yo.Problem(variables, requirements, **sections), rng=1)


def says(best, words):
    return any(words in warning for warning in best.warnings)


def assert_reached(problem, best, best_yield, best_failures):
    found = yo.estimate(problem, settings=best.settings, precision=0.01, rng=2)
    # The intervals are 95%, so twice their reach is four standard errors.
    reach = found.failure_interval[1] - found.failure_interval[0]
    assert found.yield_ + reach >= (1 - YIELD_LOSS) * best_yield
    assert found.failure_probability - reach <= (1 + FAILURE_RISE) * best_failures


@pytest.mark.parametrize("name", case_names("optimize"))
def test_reference_cases_reach_their_optima(name):
    problem, known = yo.load(case_path(name)), answers()[name]["best_yield"]
    best = yo.optimize(problem, rng=1)
    assert (best.method, best.stopped) == ("auto", "converged")
    assert_reached(problem, best, known, 1 - known)


@pytest.mark.parametrize("name", [name for name in case_names("further") if "plateau" not in name])
def test_further_cases_reach_their_optima(name):
    problem, known = yo.load(case_path(name)), FURTHER[name.removeprefix("further/")]
    best = yo.optimize(problem, rng=1)
    assert_reached(problem, best, known["best_yield"], known["best_failure_probability"])
    assert not says(best, "break the constraint")


@pytest.mark.parametrize("seed", [0, 2, 8])
@pytest.mark.parametrize("name", [name for name in FURTHER if name.startswith("ridge")])
def test_curved_ridges_are_followed_whatever_the_seed(name, seed):
    problem, known = yo.load(case_path(f"further/{name}")), FURTHER[name]
    best = yo.optimize(problem, rng=seed)
    assert best.stopped == "converged"
    assert best.evaluations < 2e7
    assert_reached(problem, best, known["best_yield"], known["best_failure_probability"])


@pytest.mark.parametrize("seed", [0, 4, 9])
@pytest.mark.parametrize("lowest", [1e-12, 0])
def test_a_product_and_a_ratio_over_decades_reach_a_closed_form(lowest, seed):
    variables = {
        "L": {"nominal": 1e-3, "tolerance": "2%", "adjust": [lowest, 1]},
        "C": {"nominal": 1e-5, "tolerance": "2%", "adjust": [lowest, 1e-3]},
    }
    limits = {"f": "121000 <= 1/(2*pi*sqrt(L*C)) <= 124000", "z": "790 <= sqrt(L/C) <= 810"}
    problem = yo.Problem(variables, limits)
    # To first order, their logarithms are independent normals.
    widths = np.log([124 / 121, 81 / 79]) / (0.02 / 3 / 2**0.5)
    known = np.prod(1 - 2 * stats.norm.sf(widths / 2))
    assert_reached(problem, yo.optimize(problem, rng=seed), known, 1 - known)


def test_refining_follows_a_curved_ridge():
    """The tail of `w` puts the true top a long way round the ring from the guessed one."""
    variables = {
        "x": uniform(70, 0.05, -100, 100),
        "y": normal(10, 0.02, -100, 100),
        "w": {"distribution": "exponential", "mean": 10},
    }
    limits = {"r": "49.95 <= sqrt(x**2 + y**2) <= 50.05", "s": "w <= y + 25 and w <= x + 10"}
    problem = yo.Problem(variables, limits)

    def chance(angle):  # the scatter is so small that the ring is straight, and `w` independent
        cos, sin = np.cos(angle), np.sin(angle)
        across = stats.norm(cos * np.linspace(-0.05, 0.05, 2001), 0.02 * sin)
        within = np.mean(across.cdf(0.05) - across.cdf(-0.05))
        return within * stats.expon.cdf(min(50 * sin + 25, 50 * cos + 10), scale=10)

    known = max(map(chance, np.linspace(0.1, 1.5, 141)))
    assert_reached(problem, yo.optimize(problem, rng=1), known, 1 - known)


def test_a_search_that_is_still_gaining_does_not_say_converged(monkeypatch):
    def short_climb(frame, height, tolerance, steps):
        top = climb(frame, height, tolerance, steps=steps)
        return frame.origin + 0.05 * (top - frame.origin)

    monkeypatch.setattr(hill, "climb", short_climb)
    monkeypatch.setattr(hill, "_MOST_SAMPLES", 2)
    monkeypatch.setattr("yieldopt._optimizers.auto.auto.best_tops", lambda *_: np.array([[2.4]]))
    best = best_of({"x": normal(2.4, 1)}, {"r": "0 < x < 3"})
    assert best.stopped == "iterations"
    assert says(best, "had not settled")


def test_the_solver_stops_soon_where_its_slopes_lead_nowhere():
    tried = []

    def loss(x):
        tried.append(x)
        return float(abs(x).sum())

    _, is_solved = minimised(loss, lambda _: np.ones(2), np.zeros(2), [], 1e-30, 100)
    assert not is_solved
    assert len(tried) < 25


def test_allocating_for_a_low_yield_takes_few_parts():
    problem = yo.Problem(
        {name: {"nominal": 10, "tolerance": f"t{name}"} for name in "ab"},
        {"gap": "abs(a - b) <= 0.1"},
        settings={name: yo.Setting(0.1, (0.001, 5)) for name in ("ta", "tb")},
        cost="1/ta + 100/tb",
    )
    found = yo.allocate(problem, target_yield=0.3, rng=1)
    # Lagrange's answer: each tolerance goes as the cube root of its price.
    least = (1 + 100 ** (2 / 3)) ** 1.5 / (3 * 0.1 / stats.norm.ppf(0.65))
    assert found.cost == pytest.approx(least, rel=0.01)
    assert found.evaluations < 5e7


def test_a_hundred_settings_reach_a_closed_form():
    rng = np.random.default_rng(1)
    centres, stds = rng.uniform(1, 100, 100), 10 ** rng.uniform(-4, 0, 100)
    below, above = rng.uniform(2.5, 4, (2, 100)) * stds
    rows = list(enumerate(np.c_[centres, stds, centres - below, centres + above].tolist()))
    best = best_of(
        {f"x{i}": normal(c + 4 * s, s, c - 9 * s, c + 9 * s) for i, (c, s, _, _) in rows},
        {f"r{i}": f"{low} <= x{i} <= {high}" for i, (_, _, low, high) in rows},
    )
    law = stats.norm(list(best.settings.values()), stds)
    found = np.prod(law.cdf(centres + above) - law.cdf(centres - below))
    assert found >= (1 - YIELD_LOSS) * np.prod(1 - 2 * stats.norm.sf((below + above) / 2 / stds))


@pytest.mark.parametrize(
    ("variable", "requirement"),
    [
        (normal(300, 1, -600, 600), "exp(2) <= exp(x) <= exp(6)"),
        (normal(-15, 1), "where(x > 2, 1, 0) * where(x < 6, 1, 0) >= 1"),
        (normal(-15, 1), "sqrt(x - 2) <= 2"),
        (normal(-1e8, 1, -1e9, 1e9), "2 <= x <= 6"),
        (normal(15, 1), "min(x, 2) >= 2 and x <= 6"),
    ],
    ids=["skewed", "only steps", "undefined below", "vast range", "tied"],
)
def test_ways_to_write_one_interval_give_its_middle(variable, requirement):
    mean = best_of({"x": variable}, {"r": requirement}).settings["x"]
    found = stats.norm.cdf(6, mean) - stats.norm.cdf(2, mean)
    assert found >= (1 - YIELD_LOSS) * (1 - 2 * stats.norm.sf(2))


def test_a_shape_that_changes_with_the_setting():
    def loss(mean):
        return -np.diff(stats.gamma(mean**2, scale=1 / mean).cdf([6, 10]))[0]

    mean = best_of({"x": yo.Gamma(3, 1, adjust=(1, 20))}, {"r": "6 <= x <= 10"}).settings["x"]
    assert loss(mean) <= (1 - YIELD_LOSS) * optimize.minimize_scalar(loss, bounds=(6, 10)).fun


@pytest.mark.parametrize("x", [uniform(2, 1, -20, 20), normal(2, 0.01)], ids=["bounded", "narrow"])
def test_among_settings_that_all_give_100_percent_it_takes_the_most_margin(x):
    best = best_of(
        {"x": x, "y": uniform(90, 0.1, 0, 200)}, {"r": "0 < x < 10", "q": "80 < y < 120"}
    )
    assert dict(best.settings) == pytest.approx({"x": 5, "y": 100}, abs=0.05)
    assert says(best, "most margin")


def test_with_no_scatter_it_claims_no_margin():
    best = best_of({"x": normal(3, 0)}, {"r": "abs(x) <= 2"})
    assert abs(best.settings["x"]) <= 2
    assert says(best, "no scatter")
    assert not says(best, "most margin")


def test_a_setting_that_yield_hardly_feels_is_centred_and_an_unused_one_stays():
    variables = {"x": normal(2, 2), "y": normal(90, 0.1, 0, 200), "spare": normal(3, 1)}
    best = best_of(variables, {"r": "0 < x < 10", "q": "80 < y < 120"})
    assert best.settings["y"] == pytest.approx(100, abs=0.05)
    assert best.settings["spare"] == 3


def test_a_requirement_that_no_setting_can_mend_is_named_and_the_rest_are_optimised():
    best = best_of({"x": normal(2, 2), "w": yo.Normal(0, 1)}, {"r": "0 < x < 10", "w": "w > 40"})
    assert says(best, "no setting can mend 'w'")
    assert best.estimate.yield_ == 0
    assert best.estimate.requirements["r"].yield_ >= (1 - YIELD_LOSS) * (1 - 2 * stats.norm.sf(2.5))


def test_with_no_good_part_anywhere_it_comes_as_near_as_it_can_and_says_so():
    best = best_of({"x": uniform(2, 1, 0, 3)}, {"r": "x >= 30"})
    assert (best.settings["x"], best.estimate.yield_) == (3, 0)
    assert says(best, "no settings were found")
    assert says(best, "'x' ended on a bound")


def test_a_requirement_on_the_settings_alone_acts_as_a_constraint():
    best = best_of(
        {"x": yo.Normal("s", 2)},
        {"r": "0 < x < 10", "cap": "s <= 4"},
        settings={"s": yo.Setting(8, (-9, 9))},
    )
    assert 3.99 < best.settings["s"] <= 4


def test_constraints_may_split_the_region_and_a_disguised_equality_is_named():
    split = best_of({"x": normal(0, 2)}, {"r": "0 < x < 10"}, constraints={"c": "x <= 1 or x >= 7"})
    assert 7 <= split.settings["x"] < 7.01
    pinched = best_of(
        {"x": normal(2, 2), "y": normal(8, 2)},
        {"r": "0 < x < 10 and y > 3"},
        constraints={"a": "x + y <= 10", "b": "x + y >= 10"},
    )
    assert says(pinched, "amount to an equality")


@pytest.mark.parametrize("budget", [2, 100, 3000, 50_000, 200_000])
@pytest.mark.parametrize("name", ["lc_lowpass", "six_sigma", "two_islands"])
def test_the_budget_holds(name, budget):
    best = yo.optimize(yo.load(case_path(f"optimize/{name}")), budget=budget, rng=1)
    assert best.evaluations <= budget


def test_workers_do_not_change_the_answer():
    problem = yo.load(case_path("optimize/stacks_12"))
    assert yo.optimize(problem, rng=3, workers=1) == yo.optimize(problem, rng=3, workers=3)


@pytest.mark.parametrize("name", ["bolt_circle_6", "four_hole_distorted", "six_sigma"])
def test_the_deterministic_solver_finds_the_known_settings_whatever_the_seed(name):
    problem, known = yo.load(case_path(f"optimize/{name}")), answers()[f"optimize/{name}"]
    first, second = (yo.optimize(problem, method="deterministic", rng=seed) for seed in (1, 2))
    assert first.settings == second.settings
    assert dict(first.settings) == pytest.approx(known["best_settings"], rel=1e-3)
    assert first.estimate.yield_ == pytest.approx(known["best_yield"], abs=1e-6)


def test_the_deterministic_solver_refuses_a_problem_with_no_exact_yield():
    with pytest.raises(yo.ProblemError, match="no exact yield"):
        yo.optimize(yo.load(case_path("optimize/lc_lowpass")), method="deterministic")
