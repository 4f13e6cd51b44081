"""Problems whose yield is known: the reference cases, closed forms and awkward but valid input."""

import math

import pytest
from scipy import stats
from support import answers, assert_share, binomial_tolerance, case_names, case_path, simulate

import yieldopt as yo

PARTS = 1_000_000
WITHIN_ONE_STD = stats.chi2.cdf(1, 1)


@pytest.mark.parametrize("name", case_names("estimate"))
def test_reference_failure_probability(name):
    p, error = answers()[name]["failure_probability"], answers()[name]["relative_error"]
    found = simulate(yo.load(case_path(name)), PARTS).failure_probability
    assert abs(found - p) <= binomial_tolerance(p, PARTS) + 3 * error * p


@pytest.mark.parametrize("name", case_names("optimize"))
def test_reference_yield_at_the_start_and_the_optimum(name):
    problem, answer = yo.load(case_path(name)), answers()[name]
    for settings, p in [
        ({}, answer["start_yield"]),
        (answer["best_settings"], answer["best_yield"]),
    ]:
        found = simulate(problem, PARTS, settings=settings).yield_
        rounding = 1e-4 if "Sobol" in answer["method"] else 1e-6
        assert abs(found - p) <= binomial_tolerance(max(p, 1e-6), PARTS) + rounding
    for key, value in answer["best_settings"].items():
        assert problem.settings[key].range[0] <= value <= problem.settings[key].range[1]


@pytest.mark.parametrize(
    ("n", "cube", "sphere"),
    [
        (2, 0.994608, 0.988891),
        (4, 0.989244, 0.938901),
        (8, 0.978605, 0.657704),
        (16, 0.957667, 0.086586),
    ],
)
def test_hypercube_and_hypersphere(n, cube, sphere):
    variables = {f"x{i}": yo.Normal(0, 1) for i in range(n)}
    assert_share(simulate(yo.Problem(variables, {x: f"abs({x}) <= 3" for x in variables})), cube)
    radius = f"hypot({', '.join(variables)}) <= 3"
    assert_share(simulate(yo.Problem(variables, {"radius": radius})), sphere)


@pytest.mark.parametrize("scale", [1e-12, 1e-6, 1.0, 1e9])
@pytest.mark.parametrize("kind", [yo.Normal, yo.LogNormal, yo.Gamma])
def test_any_scale(kind, scale):
    # So narrow that all three are normal, well within the tolerance.
    variable = kind(scale, 1e-6 * scale)
    problem = yo.Problem({"x": variable}, {"r": f"abs(x - {scale!r}) < {1e-6 * scale!r}"})
    assert_share(simulate(problem), WITHIN_ONE_STD)


def test_very_different_scales_in_one_covariance():
    group = yo.MultivariateNormal([1e-12, 1e9], [[1e-26, 5e-8], [5e-8, 1e12]])
    problem = yo.Problem({("c", "f"): group}, {"r": "c > 1e-12 and f > 1e9"})
    assert_share(simulate(problem), 1 / 3)


def test_constant_and_unused_variables():
    problem = yo.Problem(
        {"unused": yo.Gamma(1, 1), "k": yo.Normal(1, 0), "x": yo.Normal(0, 1)},
        {"one-sided": "x <= k", "fixed": "k == 1"},
        correlations=[yo.Correlation(["unused", "k", "x"], 0.5)],
    )
    result = simulate(problem)
    assert_share(result, stats.norm.cdf(1))
    assert result.requirements["fixed"].yield_ == 1


@pytest.mark.parametrize(
    ("condition", "share"), [("x > 2", 0), ("0 <= x <= 1", 1), ("1 < 2", 1), ("2 < 1", 0)]
)
def test_none_and_all(condition, share):
    assert simulate(yo.Problem({"x": yo.Uniform(0, 1)}, {"r": condition})).yield_ == share


def test_sum_of_2000_terms():
    total = " + ".join(f"{i} * x" for i in range(1, 2001))
    problem = yo.Problem({"x": yo.Normal(0, 1)}, {"r": f"abs({total}) < 2001000"})
    assert_share(simulate(problem, 20_000), WITHIN_ONE_STD, 20_000)


def test_sum_of_2000_variables():
    variables = {f"x{i}": yo.Normal(1, 0.1) for i in range(2000)}
    limit = f"abs({' + '.join(variables)} - 2000) < {0.1 * math.sqrt(2000)}"
    assert_share(simulate(yo.Problem(variables, {"r": limit}), 20_000), WITHIN_ONE_STD, 20_000)


def test_chain_of_2000_derived_formulas_in_any_order():
    derived = {f"d{i}": f"d{i + 1} + 1" for i in range(2000)} | {"d2000": "x"}
    problem = yo.Problem({"x": yo.Normal(0, 1)}, {"r": "1999 < d0 < 2001"}, derived=derived)
    assert_share(simulate(problem, 20_000), WITHIN_ONE_STD, 20_000)
