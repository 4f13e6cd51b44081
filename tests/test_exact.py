"""The exact estimator agrees with SciPy and with counting, and refuses what only looks exact."""

import math

import numpy as np
import pytest
from hard_problems import HARD, alike, any_of, integral, normal, problem, tail
from scipy import stats
from support import answers, assert_share, case_path, simulate

import yieldopt as yo

LAWS = [
    ({"mean": 3, "std": 0.5}, stats.norm(3, 0.5)),
    ({"mean": 3, "std": 0.5, "truncate": [2, 4.5]}, stats.truncnorm(-2, 3, 3, 0.5)),
    (
        {"distribution": "lognormal", "mean": 2, "std": 1},
        stats.lognorm(math.sqrt(math.log(1.25)), scale=2 / math.sqrt(1.25)),
    ),
    (
        {"distribution": "gumbel", "mean": np.euler_gamma, "std": math.pi / math.sqrt(6)},
        stats.gumbel_r(),
    ),
    ({"distribution": "gamma", "mean": 2, "std": 1}, stats.gamma(4, scale=0.5)),
    ({"distribution": "uniform", "low": -1, "high": 2}, stats.uniform(-1, 3)),
    ({"distribution": "triangular", "low": 0, "mode": 1, "high": 4}, stats.triang(0.25, 0, 4)),
    ({"distribution": "beta", "a": 2, "b": 5}, stats.beta(2, 5)),
    ({"distribution": "exponential", "mean": 2}, stats.expon(scale=2)),
    ({"distribution": "exponential", "mean": 1, "truncate": [0, 3]}, stats.truncexpon(3)),
    ({"distribution": "weibull", "shape": 3, "scale": 2}, stats.weibull_min(3, scale=2)),
    ({"distribution": "rayleigh", "scale": 2}, stats.rayleigh(scale=2)),
]


def exact(stated, **options):
    return yo.estimate(stated, method="exact", **options)


def assert_holds(interval, truth):
    assert interval[0] <= truth <= interval[1]
    assert interval[1] - interval[0] <= 1e-5 * truth


@pytest.mark.parametrize(("entry", "law"), LAWS)
@pytest.mark.parametrize("chance", [0.2, 1e-4, 1e-9])
def test_both_tails_of_every_distribution(entry, law, chance):
    low, high = float(law.ppf(chance)), float(law.isf(2 * chance))
    found = exact(problem({"x": entry}, f"x > {low!r}", f"1 - 2*x > {1 - 2 * high!r}"))
    assert_holds(found.requirements["g0"].failure_interval, chance)
    assert_holds(found.requirements["g1"].failure_interval, 2 * chance)
    assert_holds(found.failure_interval, 3 * chance)
    assert_holds(exact(problem({"x": entry}, f"x > {high!r}")).interval, 2 * chance)
    assert (found.method, found.evaluations, found.warnings) == ("exact", 0, ())


@pytest.mark.parametrize("seed", range(10))
def test_a_linear_form_of_correlated_normals(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 9)
    mean, weights, root = (
        rng.normal(size=size),
        rng.normal(size=size),
        rng.normal(size=(size, size)),
    )
    law = stats.norm(weights @ mean, np.linalg.norm(weights @ root))
    below, above = 10 ** rng.uniform(-12, -1, 2)
    form = " + ".join(f"{weight}*x{i + 1}" for i, weight in enumerate(weights))
    limits = f"{law.ppf(below)} <= {form} <= {law.isf(above)}"
    stated = yo.Problem(variables={"x": (mean, root @ root.T)}, requirements={"stack": limits})
    assert_holds(exact(stated).failure_interval, below + above)


@pytest.mark.parametrize("seed", range(20))
def test_a_ball_of_equal_normals(seed):
    rng = np.random.default_rng(seed)
    size, std, chance = rng.integers(1, 20), rng.uniform(0.1, 3), 10 ** rng.uniform(-10, -1)
    means = rng.normal(size=size) * (seed % 4)
    variables = {f"x{i}": {"mean": 1 + mean * std, "std": std} for i, mean in enumerate(means)}
    squares = " + ".join(f"({name} - 1)^2" for name in variables)
    law = stats.ncx2(size, means @ means, scale=std**2)
    found = exact(problem(variables, f"sqrt({squares}) < {math.sqrt(law.isf(chance))}"))
    assert_holds(found.failure_interval, chance)
    assert_holds(exact(problem(variables, f"{squares} > {law.isf(chance)}")).interval, chance)


@pytest.mark.parametrize("seed", range(10))
def test_holes_with_any_covariance(seed):
    rng = np.random.default_rng(seed)
    holes, misses = {}, []
    for name in "ABC":
        (x, y), (across, up) = rng.normal(size=2).tolist(), rng.uniform(0.4, 1.5, 2)
        rho, radius = rng.uniform(-0.8, 0.8), rng.uniform(2, 7)
        covariance = [[across**2, rho * across * up], [rho * across * up, up**2]]
        holes[name] = yo.Hole([5, 5], 2 * radius, [5 + x, 5 + y], covariance=covariance)
        law = stats.multivariate_normal([x + 0.25, y], covariance)
        ring = np.exp(2j * np.pi * np.arange(200) / 200)

        def density(r, law=law, ring=ring):
            places = r[:, None] * ring
            return 2 * np.pi * r * law.pdf(np.dstack([places.real, places.imag])).mean(axis=1)

        misses.append(integral(density, radius, radius + 16))
    found = exact(yo.Problem(pattern=yo.Pattern(holes)), settings={"dx": 0.25})
    for share, miss in zip(found.requirements.values(), misses, strict=True):
        assert_holds(share.failure_interval, miss)
    assert_holds(found.failure_interval, any_of(*misses))


@pytest.mark.parametrize(
    ("conditions", "failure"),
    [
        (["abs(x0 + x1) < 2", "abs(x0 - x1) < 3"], any_of(*2 * tail(np.array([2, 3]) / 2**0.5))),
        (["x0 < 2", "3*x0 < 3", "-x0 < 2"], tail(1) + tail(2)),
        (["1 < hypot(x0, x1) < 3"], 1 - math.exp(-0.5) + math.exp(-4.5)),
        (["x2 < 2", "hypot(x0, x1, 1) < 3"], any_of(tail(2), math.exp(-4))),
        (["x0^2 + x0^2 < 8"], 2 * tail(2)),
        (
            ["x0^2 + 4*x1^2 < 4"],
            1
            - integral(
                lambda t: normal(2 * np.sin(t)) * (1 - 2 * tail(np.cos(t))) * 2 * np.cos(t),
                -np.pi / 2,
                np.pi / 2,
            ),
        ),
        (["not (x0 > 1 or x0 <= -2)", "not 1 > 2"], tail(1) + tail(2)),
        (["not hypot(x0, x1) > 3"], math.exp(-4.5)),
        (["not x0 - x0 < 0"], 0),
        (["x0 > 1", "x0 < 0"], 1),
        (["x0 < 1", "1 > 2"], 1),
        (["hypot(x0, x1) < -1"], 1),
        (["x0 - x0 < 0"], 1),
        (["x0 - x0 <= 0", "x1^2 + x2^2 > -1"], 0),
    ],
)
def test_other_spellings(conditions, failure):
    found = exact(problem(alike(3), *conditions))
    assert found.failure_probability == pytest.approx(failure, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("name", "start"), [("four_hole_square", 0.413752), ("four_hole_distorted", 0.462944)]
)
def test_the_papers_holes(name, start):
    assert exact(yo.load(case_path(f"optimize/{name}"))).yield_ == pytest.approx(start, abs=1e-6)


def test_auto_takes_it_and_spends_nothing():
    found = yo.estimate(yo.load(case_path("estimate/rp107")), budget=1)
    assert (found.method, found.evaluations) == ("exact", 0)
    assert_holds(found.failure_interval, answers()["estimate/rp107"]["failure_probability"])


def correlated(*names, value=0.3):
    return {"correlations": [{"variables": list(names), "value": value}]}


SCREENED = alike(3) | {"x0": {"mean": 0, "std": 1, "truncate": [-1, 2]}}
TWO_HOLES = {name: {"target": [0, 0], "mean": [0, 0], "std": 1, "position": 4} for name in "AB"}
LOOK_ALIKES = {
    "shared variable": problem(alike(3), "x0 + x1 < 1", "x1 + x2 < 1"),
    "barely shared": problem(alike(2), "x0 < 1", "x1 + 1e-6*x0 < 1"),
    "correlated intervals": problem(alike(2), "x0 < 1", "x1 < 1", **correlated("x0", "x1")),
    "correlated ball": problem(alike(3), "hypot(x0, x1, x2) < 2", **correlated("x0", "x1")),
    "unequal ball": problem(alike(3), "hypot(x0, x1, 1.001*x2) < 2"),
    "ball and interval": problem(alike(2), "hypot(x0, x1) < 2", "x0 < 1"),
    "two balls": problem(alike(2), "hypot(x0, x1) < 2", "hypot(x0 - 1, x1) < 2"),
    "saddle": problem(alike(2), "x0^2 - x1^2 < 2"),
    "sum of distances": problem(alike(2), "abs(x0) + abs(x1) < 2"),
    "either": problem(alike(2), "x0 < 1 or x1 < 1"),
    "not both": problem(alike(2), "not (x0 > 1 and x1 > 1)"),
    "undefined": problem(alike(1), "sqrt(x0) < 2"),
    "truncated sum": problem(SCREENED, "x0 + x1 < 1"),
    "truncated ball": problem(SCREENED, "hypot(x0, x1) < 2"),
    "truncated and correlated": problem(SCREENED, "x0 < 1", "x1 < 1", **correlated("x0", "x1")),
    "correlated holes": yo.Problem.from_dict(
        {"pattern": {"holes": TWO_HOLES}, **correlated("A_x", "B_y")}
    ),
    "bonus": HARD["bonus_holes"]().problem,
}


@pytest.mark.parametrize("name", LOOK_ALIKES)
def test_look_alikes_are_refused(name):
    with pytest.raises(yo.ProblemError, match=r"no exact yield \(.+\).*method auto"):
        exact(LOOK_ALIKES[name])
    assert yo.estimate(LOOK_ALIKES[name], budget=1000, rng=1).method == "monte-carlo"


def test_the_structure_is_judged_at_the_settings():
    mixing = {"k": {"start": 0, "range": [0, 1]}}
    stated = problem(alike(2), "x0 < 1", "x1 + k*x0 < 1", settings=mixing)
    assert exact(stated).yield_ == pytest.approx(tail(-1) ** 2)
    with pytest.raises(yo.ProblemError, match="not independent"):
        exact(stated, settings={"k": 0.5})


def random_problem(rng):
    """Near the edge of what is exact, on either side."""
    variables = {
        name: LAWS[rng.integers(len(LAWS))][0] if rng.random() < 0.25 else entry
        for name, entry in alike(6).items()
    }
    shapes = [
        "{a} < {r}", "-{r} < 2*{a} - 1 <= {s}", "abs({a} - 1) < {r}", "abs({a} - 1) > {r}/3",
        "{a} - {b} < {r}", "({a} + {b})/-2 < {r}", "({a} - {b})^2 < {r}", "{a} > {a}*{r} - 1",
        "hypot({a}, {b} - 1) < {r}", "{s} - 2*{a}^2 > ({b}/2)^2", "{r}/3 < hypot({a}, {b}) < {s}",
        "hypot({a} + {b}, {a} - {b}, 1) < {s}", "-sqrt({a}^2 + {b}^2 + {c}^2) > -{r}",
        "hypot({a}, {a} + 1, {b})^2 < 2*{s}", "{a} < {r} and {b} > -{s}", "{a}*{b} < {r}",
    ]  # fmt: skip
    conditions = []
    for shape in rng.choice(shapes, rng.integers(1, 4)):
        (a, b, c), (r, s) = rng.permutation(list(variables))[:3], rng.uniform(1, 4, 2)
        conditions.append(str(shape).format(a=a, b=b, c=c, r=r, s=s))
    pair = rng.permutation(list(variables))[:2].tolist()
    value = float(rng.choice([0, 0, 0.7, -1, 1]))
    return problem(variables, *conditions, **correlated(*pair, value=value))


def test_whatever_is_answered_agrees_with_counting(problems=200, parts=200_000):
    rng, answered = np.random.default_rng(1), 0
    for _ in range(problems):
        stated = random_problem(rng)
        try:
            found = exact(stated)
        except yo.ProblemError:
            continue
        answered += 1
        counted = simulate(stated, parts, workers=1)
        assert_share(counted, found.yield_, parts)
        for name, share in found.requirements.items():
            assert_share(counted.requirements[name], share.yield_, parts)
    assert problems / 5 < answered < problems * 4 / 5


def test_a_partial_sum_that_is_shared_keeps_its_own_terms():
    variables = {name: yo.Normal(0, 1) for name in "abcd"}
    # The four-term sums are orthogonal, and both begin with a + b + 1.
    limits = {"plus": "a + b + 1 + c + d <= 3", "minus": "a + b + 1 - c - d <= 5"}
    found = yo.estimate(yo.Problem(variables, limits), method="exact")
    assert found.yield_ == pytest.approx(stats.norm.cdf(1) * stats.norm.cdf(2))


def test_hundreds_of_zones_are_told_apart():
    variables = {f"x{i}": yo.Normal(0, 1) for i in range(300)}
    limits = {name: f"-3 <= {name} <= 4" for name in variables}
    found = yo.estimate(yo.Problem(variables, limits), method="exact")
    assert found.yield_ == pytest.approx((stats.norm.cdf(4) - stats.norm.cdf(-3)) ** 300)
    with pytest.raises(yo.ProblemError, match="not independent"):
        yo.estimate(yo.Problem(variables, limits | {"gap": "x299 - x7 <= 5"}), method="exact")
