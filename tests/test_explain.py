"""What limits the yield, against closed forms."""

import json
import math
import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import yieldopt as yo
from yieldopt._explain.outputs import outputs
from yieldopt._render.explanation import paragraphs

NORMAL = stats.norm
STANDARD = {"mean": 0, "std": 1}
PARTS = 32_768  # behind a simulated mean or quantile
# Five standard errors of a tail's quantile, in normal scores.
TAIL_NOISE = 5 * math.sqrt(0.00135 / PARTS) / NORMAL.pdf(3)
SHARE_NOISE = 0.06  # five standard errors of a share in the least linear problem here


def estimate(variables, requirement, options=None, **sections):
    requirements = requirement if isinstance(requirement, dict) else {"r": requirement}
    problem = yo.Problem(variables, requirements, **sections)
    return yo.estimate(problem, **{"rng": 1, "workers": 1, "precision": 0.03, **(options or {})})


def spread(*args, **sections):
    return estimate(*args, **sections).explanation.requirements["r"]


def assert_near(value, interval, truth):
    """Within five standard errors, by an interval that says something."""
    reach = (interval[1] - interval[0]) / 2
    assert abs(value - truth) <= 2.5 * reach
    assert reach < 0.4 * abs(truth)


def assert_gain(result, name, truth):
    influence = result.explanation.variables[name]
    assert_near(influence.ppm_saved, influence.ppm_saved_interval, 1e6 * truth)
    assert influence.yield_gain == pytest.approx(influence.ppm_saved / 1e6)


def test_a_normal_stack_is_exact():
    variables = {"a": {"mean": 10, "std": 0.3}, "b": {"mean": 4, "std": 0.4}, "idle": STANDARD}
    result = estimate(variables, "4 <= gap <= 9.5", derived={"gap": "a - b"})
    s = result.explanation.requirements["r"]
    assert (s.quantity, s.name, s.lower, s.upper) == ("value", "gap", 4, 9.5)
    assert (s.mean, s.std, s.cp, s.cpk) == pytest.approx((6, 0.5, 5.5 / 3, 2 / 1.5))
    assert (s.ppm_below, s.ppm_above) == pytest.approx(1e6 * NORMAL.sf([4, 7]))
    assert s.shares == pytest.approx({"b": 0.64, "a": 0.36})
    assert (s.capability_method, s.unexplained, s.worst_case) == ("normal", 0, None)
    assert result.explanation.variables["a"].shares == pytest.approx({"r": 0.36})
    assert result.explanation.variables["idle"].ppm_saved_interval == (0, 0)
    assert_gain(result, "a", NORMAL.sf(4) - NORMAL.sf(2 / math.hypot(0.27, 0.4)))
    assert_gain(result, "b", NORMAL.sf(4) - NORMAL.sf(2 / math.hypot(0.3, 0.36)))


@pytest.mark.parametrize(
    ("formula", "kind", "lower", "upper", "mean"),
    [
        ("x < 7", "value", None, 7, 5),
        ("3 > x", "value", None, 3, 5),
        ("not x < 3", "value", 3, None, 5),
        ("8 >= x >= 3 and x > 4", "value", 4, 8, 5),
        ("abs(x - 6) <= 3", "value", 3, 9, 5),
        ("abs(6 - x) <= 3", "value", 3, 9, 5),
        ("abs(x + 1) <= 8", "value", -9, 7, 5),
        ("abs(x) <= 7", "value", -7, 7, 5),
        ("abs(x - y) <= 4", "value", -4, 4, 3),
        ("x >= y", "difference", 0, None, 3),
        ("t <= x <= 4 * t", "value", 2, 8, 5),
    ],
)
def test_shapes_of_requirement(formula, kind, lower, upper, mean):
    variables = {"x": {"mean": 5, "std": 1}, "y": {"mean": 2, "std": 1}}
    settings = {"t": {"start": 1, "range": [0, 3]}}
    result = estimate(variables, formula, {"settings": {"t": 2}}, settings=settings)
    s, std = result.explanation.requirements["r"], math.sqrt(1 + ("y" in formula))
    assert (s.quantity, s.lower, s.upper, s.mean) == (kind, lower, upper, pytest.approx(mean))
    noise = 0 if result.method == "exact" else 0.03
    rooms = [lower is not None and mean - lower, upper is not None and upper - mean]
    for ppm, room in zip((s.ppm_below, s.ppm_above), rooms, strict=True):
        truth = pytest.approx(1e6 * NORMAL.sf(room / std), rel=2.5 * noise + 1e-9)
        assert ppm == (None if room is False else truth)
    assert s.cpk == pytest.approx(min(room for room in rooms if room is not False) / 3 / std)
    assert (s.cp is None) == (None in (lower, upper))


def test_another_shape_has_gains_and_nothing_else():
    result = estimate({"x": STANDARD, "y": STANDARD}, "x < 1 or y < 1")
    assert not any(result.explanation.requirements["r"].to_dict().values())
    assert_gain(result, "x", NORMAL.sf(1) * (NORMAL.sf(1) - NORMAL.sf(1 / 0.9)))


def test_skewed_tails_too_rare_to_count():
    """A product of lognormals is lognormal. A normal fit is wrong by orders of magnitude."""
    factor = {"distribution": "lognormal", "mean": 1, "std": 0.3}
    variance = 2 * math.log1p(0.09)
    truth = stats.lognorm(math.sqrt(variance), scale=math.exp(-variance / 2))
    requirements = {"r": "0.08 <= x * y <= 8", "common": "w < 1"}
    s = spread({"x": factor, "y": factor, "w": STANDARD}, requirements)
    assert_near(s.ppm_below, s.ppm_below_interval, 1e6 * truth.cdf(0.08))
    assert_near(s.ppm_above, s.ppm_above_interval, 1e6 * truth.sf(8))
    assert s.mean == pytest.approx(1, abs=5 * truth.std() / math.sqrt(PARTS))
    assert NORMAL.ppf(truth.cdf(s.quantiles)) == pytest.approx([-3, 0, 3], abs=TAIL_NOISE)
    low, median, high = truth.ppf([0.00135, 0.5, 0.99865])
    assert s.capability_method == "quantiles"
    assert s.cp == pytest.approx(7.92 / (high - low), rel=0.6 * TAIL_NOISE)
    assert s.cpk == pytest.approx((median - 0.08) / (median - low), rel=0.3 * TAIL_NOISE)


def test_sides_add_up_to_the_estimate():
    flat = {"distribution": "uniform", "low": 0, "high": 1}
    result = estimate(
        {"x": flat, "y": flat}, {"r": "0.2 <= x + y <= 1.6", "safe": "-1 < x + y < 3"}
    )
    s, safe = result.explanation.requirements.values()
    assert s.ppm_below + s.ppm_above == pytest.approx(result.requirements["r"].ppm)
    assert_near(s.ppm_below, s.ppm_below_interval, 20_000)
    assert_near(s.ppm_above, s.ppm_above_interval, 80_000)
    assert (s.mean, s.std) == pytest.approx((1, math.sqrt(1 / 6)))
    assert (safe.ppm_below, safe.ppm_above) == (0, 0)


def test_a_side_that_cannot_be_found_is_unknown():
    result = estimate({"x": STANDARD}, "-0.5 < sin(x) < 2")
    s = result.explanation.requirements["r"]
    assert s.ppm_below == pytest.approx(result.ppm)
    assert s.ppm_above is None
    assert s.ppm_above_interval[0] == 0
    assert "unknown" in paragraphs(result)[0]


def test_undefined_parts_fail_on_neither_side():
    s = spread({"x": {"mean": 1, "std": 1}}, "sqrt(x) <= 1.5")
    assert_near(s.ppm_above, s.ppm_above_interval, 1e6 * NORMAL.sf(1.25))


def test_no_moments_are_claimed_for_a_ratio_that_has_none():
    s = spread({"x": STANDARD, "y": STANDARD}, "abs(x / y) < 10")
    assert (s.mean, s.std, s.shares, s.unexplained) == (None, None, {}, 1)
    assert s.capability_method == "quantiles"


def test_no_index_is_claimed_for_parts_heaped_on_a_limit():
    s = spread({"x": {"mean": 1, "std": 1}}, "max(x, 0) > 0")
    assert s.cpk is None
    assert_near(s.ppm_below, s.ppm_below_interval, 1e6 * NORMAL.cdf(-1))


def test_a_linear_stack_up():
    variables = {
        "a": {"nominal": 50, "tolerance": [-0.1, 0.3], "cp": 2},
        "b": {"nominal": 10, "tolerance": "1%", "distribution": "uniform", "adjust": [5, 30]},
        "c": {"nominal": 5, "tolerance": "t"},
        "shim": 1,
    }
    settings, options = {"t": {"start": 0.1, "range": [0, 1]}}, {"settings": {"b": 20, "t": 0.05}}
    s = spread(variables, "a - 2 * b - c + shim > 5.7", options, settings=settings)
    reach = math.hypot(0.2, 0.4, 0.05)
    assert s.worst_case == pytest.approx((6.1 - 0.65, 6.1 + 0.65))
    assert s.rss == pytest.approx((6.1 - reach, 6.1 + reach))
    assert s.stack_method == "linear"
    variances = np.array([0.16 / 3, (0.2 / 6) ** 2, (0.05 / 3) ** 2])
    assert [s.shares[name] for name in "bac"] == pytest.approx(variances / variances.sum())


@pytest.mark.parametrize("size", [3, 14])
def test_a_curved_stack_up(size):
    variables = {f"x{i}": {"nominal": 1, "tolerance": 0.02} for i in range(size)}
    s = spread(variables, " * ".join(list(variables)[1:]) + " / x0 < 1.02")
    assert s.worst_case == pytest.approx((0.98 ** (size - 1) / 1.02, 1.02 ** (size - 1) / 0.98))
    assert s.rss[1] - 1 == pytest.approx(0.02 * math.sqrt(size), rel=1e-3)
    assert s.stack_method == "corners"


def test_no_worst_case_is_claimed_where_it_is_not_at_a_corner():
    band = {"nominal": 0, "tolerance": 1}
    s = spread({"x": band, "y": band}, "(x - 0.95) ** 2 + y < 2")
    assert (s.worst_case, s.rss, s.stack_method) == (None, None, None)


@pytest.mark.parametrize("rho", [-0.8, 0.5, 1.0])
@pytest.mark.parametrize("formula", ["x + 2 * y < 3", "max(x + 2 * y, -99) < 3"])
def test_shapley_effects_of_a_correlated_pair(rho, formula):
    """Owen and Prieur's closed form. The second formula hides that it is linear."""
    correlations = [{"variables": ["x", "y"], "value": rho}]
    result = estimate({"x": STANDARD, "y": STANDARD}, formula, correlations=correlations)
    s, variance = result.explanation.requirements["r"], 5 + 4 * rho
    of_x = (1 - rho**2 / 2 + 2 * rho + 2 * rho**2) / variance
    assert s.shares == pytest.approx({"x": of_x, "y": 1 - of_x})
    assert s.std == pytest.approx(math.sqrt(variance), rel=5 / math.sqrt(2 * PARTS))
    after = 1 + 1.8**2 + 3.6 * rho
    assert_gain(result, "y", NORMAL.sf(3 / variance**0.5) - NORMAL.sf(3 / after**0.5))


def test_variables_that_cancel_leave_no_variance():
    correlations = [{"variables": ["x", "y"], "value": 1}]
    s = spread({"x": STANDARD, "y": STANDARD}, "abs(x - y) < 1", correlations=correlations)
    assert (s.std, s.cpk, s.shares, s.unexplained) == (0, None, {}, None)


def test_shapley_effects_of_the_ishigami_function():
    angle = {"distribution": "uniform", "low": -math.pi, "high": math.pi}
    s = spread(dict.fromkeys("abc", angle), "sin(a) + 7 * sin(b)**2 + 0.1 * c**4 * sin(a) < 9")
    a, b, both = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * math.pi**8 * 8 / 225
    truth = np.array([a + both / 2, b, both / 2]) / (a + b + both)
    assert [s.shares[name] for name in "abc"] == pytest.approx(truth, abs=SHARE_NOISE)
    assert sum(s.shares.values()) == pytest.approx(1)


def test_a_hole_is_its_position_error_as_a_diameter():
    hole = yo.Hole((400, 30), 0.16, (400, 30), std=0.02)
    problem = yo.Problem(pattern=yo.Pattern({"H": hole}))
    result = yo.estimate(problem, rng=1, workers=1)
    s, truth = result.explanation.requirements["H"], stats.rayleigh(scale=0.04)
    assert (s.quantity, s.lower, s.upper, s.capability_method) == (
        "position",
        None,
        0.16,
        "quantiles",
    )
    assert s.ppm_above == pytest.approx(1e6 * math.exp(-8))
    assert s.mean == pytest.approx(truth.mean(), abs=5 * truth.std() / math.sqrt(PARTS))
    assert s.shares == pytest.approx({"H_x": 0.5, "H_y": 0.5}, abs=SHARE_NOISE)
    after = integrate.quad(lambda t: math.exp(-8 / (1 - 0.19 * math.cos(t) ** 2)), 0, math.pi)[0]
    assert_gain(result, "H_x", math.exp(-8) - after / math.pi)
    values = outputs(problem, {"dx": 0.01})["H"].values
    assert stats.kstest(values, stats.rice(0.5, scale=0.04).cdf).pvalue > 1e-6


def test_a_bonus_comes_off_the_position_error():
    sized = {"modifier": "MMC", "size": (6, 6.2), "diameter": {"mean": 6.1, "std": 0.01}}
    problem = yo.Problem(pattern=yo.Pattern({"H": yo.Hole((0, 0), 0, (0, 0), std=0.02, **sized)}))
    output = outputs(problem, requirements=["H"])["H"]
    mean = stats.rayleigh(scale=0.04).mean() - 0.1
    assert (output.quantity, output.upper) == ("position", 0)
    assert output.values.mean() == pytest.approx(mean, abs=5 * 0.03 / math.sqrt(20_000))


@pytest.mark.parametrize(
    ("limit", "mean"), [("(c + d / 2)**2", 1.005), ("0.5 + (d / 2)**2", 0.7525)]
)
def test_a_formula_that_only_ends_like_a_holes_is_not_read_as_one(limit, mean):
    variables = {name: yo.Normal(0, 0.3) for name in "xy"}
    variables |= {"c": yo.Normal(0.5, 0.05), "d": yo.Normal(1, 0.1)}
    s = spread(variables, f"x**2 + y**2 <= {limit}")
    assert s.quantity == "difference"
    assert s.mean == pytest.approx(mean - 2 * 0.3**2, abs=5 * s.std / math.sqrt(PARTS))


def test_among_hundreds_of_variables_the_few_that_matter_get_their_gains():
    variables = {"large": yo.Normal(0, 20)} | {f"x{i}": yo.Normal(0, 1) for i in range(400)}
    result = estimate(variables, " + ".join(variables) + " < 30")
    assert_gain(result, "large", NORMAL.cdf(30 / 724**0.5) - NORMAL.cdf(30 / 800**0.5))
    assert result.explanation.variables["x0"].yield_gain is None


def test_any_distribution_tightens_about_its_mean():
    result = estimate({"x": {"distribution": "exponential", "mean": 1}}, "x < 16")
    assert_gain(result, "x", math.exp(-16) - math.exp(-1 - 15 / 0.9))
    s = result.explanation.requirements["r"]
    assert s.quantiles == pytest.approx(stats.expon.ppf(NORMAL.cdf([-3, 0, 3])))


@pytest.mark.parametrize("limit", [1, 4])
def test_tightening_may_lose_yield(limit):
    result = estimate({"x": STANDARD}, f"x > {limit}")
    assert_gain(result, "x", NORMAL.sf(limit / 0.9) - NORMAL.sf(limit))


def test_a_part_that_fails_twice_is_not_saved_by_one_variable():
    result = estimate({"x": STANDARD, "y": STANDARD}, {"a": "x < 1", "b": "y < 0.5"})
    assert_gain(result, "x", (NORMAL.cdf(1 / 0.9) - NORMAL.cdf(1)) * NORMAL.cdf(0.5))
    assert_gain(result, "y", (NORMAL.cdf(0.5 / 0.9) - NORMAL.cdf(0.5)) * NORMAL.cdf(1))


CURVED = {"x": {"nominal": 1, "tolerance": 0.3}, "y": {"nominal": 1, "tolerance": 0.3}}


@pytest.mark.parametrize(
    ("options", "is_explained"),
    [
        ({}, True),
        ({"explain": False}, False),
        ({"method": "monte-carlo"}, False),
        ({"samples": 5000}, False),
        ({"method": "monte-carlo", "explain": True}, True),
    ],
)
def test_when_it_is_given(options, is_explained):
    result = estimate(CURVED, "x * y < 1.1", options)
    bare = estimate(CURVED, "x * y < 1.1", options | {"explain": False})
    assert bool(result.explanation) == bool(paragraphs(result)) == is_explained
    assert result.interval == bare.interval
    assert result.evaluations == bare.evaluations


def test_explain_must_be_true_or_false():
    with pytest.raises(yo.ProblemError, match="explain"):
        estimate(CURVED, "x < 1", {"explain": "no"})


@pytest.mark.parametrize("budget", [1, 3000, 12_000, 30_000, 60_000, 150_000])
def test_it_keeps_to_a_budget(budget):
    result = estimate(CURVED, "0.5 < x * y < 1.6", {"budget": budget, "precision": 0.2})
    assert result.evaluations + getattr(result.explanation, "evaluations", 0) <= budget
    assert result.explanation or result.evaluations > budget - 2048


def test_it_repeats_with_any_workers_and_survives_pickle_and_json():
    first, second = (estimate(CURVED, "0.5 < x * y < 1.6", {"workers": n}) for n in (1, 3))
    assert first == second == pickle.loads(pickle.dumps(first))
    data = json.loads(json.dumps(first.to_dict(), allow_nan=False))["explanation"]
    assert data["variables"]["x"]["ppm_saved"] == first.explanation.variables["x"].ppm_saved


def test_the_text_shows_the_few_that_matter():
    variables = {f"x{i}": {"nominal": 0, "tolerance": 3} for i in range(41)}
    requirements = {f"r{i}\x1b": f"x{i} + x{i + 1} < {2 + i}" for i in range(40)}
    text = "\n\n".join(paragraphs(estimate(variables, requirements)))
    assert r"r0\x1b" in text
    assert "r9" not in text
    assert "-6.00 to 6.00  -4.24 to 4.24" in text
    assert len(text.splitlines()) < 30
