"""Each distribution against SciPy: exact quantiles far into the tails, and fresh draws."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr
from support import assert_share, simulate, values_at

import yieldopt as yo

Z = np.linspace(-8, 8, 161) + 0.003
GUMBEL_SCALE = 2 * math.sqrt(6) / math.pi
LAWS = {
    "normal": (yo.Normal, (10, 2), stats.norm(10, 2)),
    "lognormal": (yo.LogNormal, (4, 3), stats.lognorm(math.sqrt(math.log(25 / 16)), scale=3.2)),
    "gumbel": (
        yo.Gumbel,
        (10, 2),
        stats.gumbel_r(10 - np.euler_gamma * GUMBEL_SCALE, GUMBEL_SCALE),
    ),
    "gamma": (yo.Gamma, (6, 2), stats.gamma(9, scale=2 / 3)),
    "skewed gamma": (yo.Gamma, (1, 3), stats.gamma(1 / 9, scale=9)),
    "narrow gamma": (yo.Gamma, (100, 1), stats.gamma(1e4, scale=0.01)),
    "uniform": (yo.Uniform, (-1, 3), stats.uniform(-1, 4)),
    "triangular": (yo.Triangular, (1, 2, 5), stats.triang(0.25, 1, 4)),
    "falling ramp": (yo.Triangular, (1, 1, 5), stats.triang(0, 1, 4)),
    "rising ramp": (yo.Triangular, (0, 4, 4), stats.triang(1, 0, 4)),
    "exponential": (yo.Exponential, (3,), stats.expon(scale=3)),
    "weibull": (yo.Weibull, (1.7, 3), stats.weibull_min(1.7, scale=3)),
    "early weibull": (yo.Weibull, (0.5, 3), stats.weibull_min(0.5, scale=3)),
    "rayleigh": (yo.Rayleigh, (2,), stats.rayleigh(scale=2)),
    "beta": (yo.Beta, (2, 5, 1, 3), stats.beta(2, 5, 1, 2)),
    "U-shaped beta": (yo.Beta, (0.5, 0.7), stats.beta(0.5, 0.7)),
}
FROZEN = {
    "normal": stats.norm(3, 2),
    "cauchy": stats.cauchy(1, 2),
    "student": stats.t(3),
    "pareto": stats.pareto(1.5),
    "laplace": stats.laplace(1, 2),
    "trapezoid": stats.trapezoid(0.2, 0.7),
    "truncated normal": stats.truncnorm(-1, 2),
    "histogram with a gap": stats.rv_histogram(([1, 0, 3], [0, 1, 2, 3]), density=False),
}
BLUNT_UPPER_TAIL = {"trapezoid", "histogram with a gap"}  # SciPy computes these from 1 - p
DISCRETE = {
    "poisson": stats.poisson(4),
    "binomial": stats.binom(20, 0.3),
    "die": stats.randint(1, 7),
    "listed": stats.rv_discrete(values=([1, 2, 5], [0.2, 0.5, 0.3])),
}


def problem_of(variable, **more):
    return yo.Problem({"x": variable}, {"r": "x > 0"}, **more)


def quantiles(truth, z, low=-math.inf, high=math.inf):
    under, beyond = truth.cdf(low), truth.sf(high)
    kept = truth.sf(low) - beyond if under > 0.5 else truth.cdf(high) - under
    below, above = under + kept * ndtr(z), beyond + kept * ndtr(-z)
    return np.where(below < above, truth.ppf(below), truth.isf(above))


def assert_quantiles(variable, truth, *window, z=Z, slack=1e-6):
    """Each value is the true one for a score within `slack`, give or take its last digits."""
    [values] = values_at(problem_of(variable), ["x"], z)
    rounding = 1e-12 * np.abs(values)
    assert (values >= quantiles(truth, z - slack, *window) - rounding).all()
    assert (values <= quantiles(truth, z + slack, *window) + rounding).all()


def assert_draws(variable, cuts, shares):
    limits = {f"r{i}": f"x <= {float(cut)!r}" for i, cut in enumerate(cuts)}
    result = simulate(yo.Problem({"x": variable}, limits))
    assert result.undefined == 0
    for share, p in zip(result.requirements.values(), shares, strict=True):
        assert_share(share, p)


def reach(name):
    # SciPy's triangular upper tail is ppf(1 - p), which has no digits left further out.
    return Z[Z < 5.5] if LAWS[name][0] is yo.Triangular else Z


@pytest.mark.parametrize("name", LAWS)
def test_quantiles(name):
    kind, parameters, truth = LAWS[name]
    assert_quantiles(kind(*parameters), truth, z=reach(name))


def test_triangular_upper_tail():
    [values] = values_at(problem_of(yo.Triangular(-4, -3, 0)), ["x"], [6, 7, 8])
    np.testing.assert_allclose(values, -np.sqrt(12 * ndtr(-np.array([6, 7, 8]))), rtol=1e-10)


@pytest.mark.parametrize("name", LAWS)
def test_parameters_may_be_settings(name):
    kind, parameters, _ = LAWS[name]
    chosen = {f"p{i}": value for i, value in enumerate(parameters)}
    settings = {key: yo.Setting(2 * value, (-500, 500)) for key, value in chosen.items()}
    moved = values_at(problem_of(kind(*chosen), settings=settings), ["x"], Z, chosen)
    np.testing.assert_allclose(moved, values_at(problem_of(kind(*parameters)), ["x"], Z), 1e-12)


@pytest.mark.parametrize("name", LAWS)
def test_fresh_draws(name):
    kind, parameters, truth = LAWS[name]
    shares = [1e-3, 0.1, 0.5, 0.9, 0.999]
    assert_draws(kind(*parameters), truth.ppf(shares), shares)


@pytest.mark.parametrize("scores", [(-1, 0.5), (None, 0), (1, None), (-5, -4), (4, 5)], ids=str)
@pytest.mark.parametrize("name", LAWS)
def test_truncation(name, scores):
    kind, parameters, truth = LAWS[name]
    window = [
        end if z is None else float(quantiles(truth, z))
        for z, end in zip(scores, (-math.inf, math.inf), strict=True)
    ]
    variable = kind(*parameters, truncate=window)
    assert_quantiles(variable, truth, *window, z=Z[np.abs(Z) < 4], slack=1e-4)
    [values] = values_at(problem_of(variable), ["x"], Z)
    assert ((window[0] <= values) & (values <= window[1])).all()
    z = np.array([-2, 0, 2])
    assert_draws(variable, quantiles(truth, z, *window), ndtr(z))


@pytest.mark.parametrize("window", [(10, 11), (-30, -29), (20, math.inf)], ids=str)
def test_normal_truncated_far_out(window):
    z = np.linspace(-5, 5, 21)
    [values] = values_at(problem_of(yo.Normal(0, 1, truncate=window)), ["x"], z)
    np.testing.assert_allclose(values, stats.truncnorm(*window).ppf(ndtr(z)), rtol=1e-9)


@pytest.mark.parametrize("name", ["lognormal", "gumbel", "gamma", "exponential", "weibull"])
def test_others_truncated_far_out(name):
    kind, parameters, truth = LAWS[name]
    low = float(truth.isf(1e-25))
    assert_quantiles(
        kind(*parameters, truncate=(low, math.inf)),
        truth,
        low,
        z=np.linspace(-2, 5, 15),
        slack=1e-5,
    )


def test_truncation_stays_put_when_the_mean_moves():
    problem = problem_of(yo.Normal(0, 1, truncate=(-1, 2), adjust=(-5, 5)))
    z = np.linspace(-3, 3, 7)
    expected = stats.truncnorm(-4, -1, loc=3).ppf(ndtr(z))
    np.testing.assert_allclose(values_at(problem, ["x"], z, {"x": 3})[0], expected, rtol=1e-9)


@pytest.mark.parametrize("name", FROZEN)
def test_scipy_distribution(name):
    truth = FROZEN[name]
    z = Z[Z < 5.5] if name in BLUNT_UPPER_TAIL else Z
    if name == "cauchy" and truth.isf(1e-15) != pytest.approx(2e15 / math.pi, rel=1e-9):
        z = z[abs(z) < 5.5]  # older SciPy loses digits in both of its tails
    assert_quantiles(truth, truth, z=z)
    shares = [1e-3, 0.1, 0.5, 0.9, 0.999]
    assert_draws(truth, truth.ppf(shares), shares)


@pytest.mark.parametrize("truth", [stats.foldnorm(1, scale=1e-9), stats.exponnorm(1.5, -40)])
def test_scipy_distribution_with_no_quantile_formula(truth):
    z = np.linspace(-5, 8, 27)
    [values] = values_at(problem_of(truth), ["x"], z)
    tails = np.where(z < 0, truth.cdf(values), truth.sf(values))
    np.testing.assert_allclose(tails, ndtr(-np.abs(z)), rtol=1e-5)


@pytest.mark.parametrize("name", DISCRETE)
def test_discrete_scipy_distribution(name):
    truth = DISCRETE[name]
    z = Z[np.abs(Z) < 6]
    np.testing.assert_array_equal(values_at(problem_of(truth), ["x"], z)[0], truth.ppf(ndtr(z)))
    assert_draws(truth, [1, 2, 4], truth.cdf([1, 2, 4]))


def test_truncated_discrete_keeps_both_ends():
    variable = {"distribution": stats.randint(1, 7), "truncate": [2, 5]}
    assert_draws(variable, [1, 2, 4, 5], [0, 0.25, 0.75, 1])


@pytest.mark.skipif(not hasattr(stats, "Normal"), reason="needs SciPy 1.15")
def test_new_style_scipy_variable():
    assert_quantiles(stats.Normal(mu=1, sigma=2), stats.norm(1, 2))


@pytest.mark.parametrize(
    "variable",
    [
        yo.Normal(2, 0),
        yo.LogNormal(2, 0),
        yo.Gumbel(2, "s"),
        yo.Gamma(2, 0),
        yo.Gamma(2, "s"),
        yo.Uniform(2, 2),
        yo.Triangular(2, 2, "2 + s"),
        yo.Beta(2, 3, 2, 2),
        yo.Uniform(nominal=2, tolerance=0),
        yo.Normal(2, 0, truncate=(2, 3)),
        yo.Normal(2, "s", truncate=(1, 3)),
        yo.Normal(2, "s", truncate=(2, 3)),
        yo.Gumbel(2, "s", truncate=(1, 3)),
        yo.Uniform(nominal=2, tolerance="s", truncate=(1, 3)),
        yo.Triangular(nominal=2, tolerance="0%", truncate=(1, 3), adjust=(1, 3)),
        yo.Beta(2, 3, nominal=2, tolerance="s", truncate=(1, 3)),
        2,
    ],
    ids=repr,
)
def test_no_scatter_is_a_constant(variable):
    problem = problem_of(variable, settings={"s": yo.Setting(0, (0, 1))})
    np.testing.assert_allclose(values_at(problem, ["x"], Z), 2, rtol=1e-15)


@pytest.mark.parametrize(
    ("keys", "mean", "std"),
    [
        ({"nominal": 10, "tolerance": 0.3}, 10, 0.1),
        ({"nominal": 10, "tolerance": "0.1 * 3"}, 10, 0.1),
        ({"nominal": 10, "tolerance": "±0.3"}, 10, 0.1),
        ({"nominal": 10, "tolerance": "+/- 3 %"}, 10, 0.1),
        ({"nominal": 10, "tolerance": 0.3, "cp": 2}, 10, 0.05),
        ({"nominal": -10, "tolerance": "3%"}, -10, 0.1),
        ({"nominal": 10, "tolerance": [-1, 5]}, 12, 1),
        ({"nominal": 10, "tolerance": [5, -1]}, 12, 1),
        ({"nominal": 10, "tolerance": [1, 7]}, 14, 1),
        ({"nominal": 10, "tolerance": "+5/-1"}, 12, 1),
        ({"nominal": 10, "tolerance": "+5 -1"}, 12, 1),
        ({"nominal": 10, "tolerance": "\u22121/\u22127"}, 6, 1),
        ({"nominal": 10, "tolerance": "+6/0"}, 13, 1),
        ({"nominal": 10, "tolerance": "+80/-40%"}, 12, 2),
        ({"nominal": -10, "tolerance": ["-10%", "50%"]}, -8, 1),
        ({"nominal": 10, "std": 0.5}, 10, 0.5),
    ],
    ids=str,
)
def test_drawing_tolerance(keys, mean, std):
    np.testing.assert_allclose(values_at(problem_of(keys), ["x"], [0, 1])[0], [mean, mean + std])


def test_uniform_and_triangular_fill_the_band():
    band = {"nominal": 10, "tolerance": [-1, 5]}
    assert_quantiles(yo.Uniform(**band), stats.uniform(9, 6))
    assert_quantiles(yo.Triangular(**band), stats.triang(0.5, 9, 6), z=Z[Z < 5.5])


@pytest.mark.parametrize(
    ("keys", "start", "truth"),
    [
        ({"mean": 1, "std": "x / 10"}, 1, stats.norm(5, 0.5)),
        ({"nominal": 1, "tolerance": "30%"}, 1, stats.norm(5, 0.5)),
        ({"nominal": 1, "tolerance": [-1, 5]}, 1, stats.norm(7, 1)),
        ({"distribution": "exponential", "mean": 2}, 2, stats.expon(scale=5)),
        ({"distribution": "uniform", "low": 1, "high": 3}, 2, stats.uniform(4, 2)),
        ({"distribution": "beta", "a": 1, "b": 3}, 0.25, stats.beta(1, 3, loc=4.75)),
        ({"distribution": stats.laplace(1, 2)}, 1, stats.laplace(5, 2)),
    ],
)
def test_adjust_moves_the_mean_or_nominal(keys, start, truth):
    problem = problem_of({**keys, "adjust": [0.1, 9]})
    assert problem.settings == {"x": yo.Setting(start, (0.1, 9))}
    z = np.linspace(-3, 3, 7)
    np.testing.assert_allclose(values_at(problem, ["x"], z, {"x": 5})[0], truth.ppf(ndtr(z)), 1e-7)
