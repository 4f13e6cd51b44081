"""Correlated variables and groups. The scores are linear in the normals, so this is exact."""

import math

import numpy as np
import pytest
from scipy import stats
from support import assert_share, simulate, values_at

import yieldopt as yo
from yieldopt._engine.counting import counter_of


def unit_normals(count, correlations):
    variables = {f"x{i}": yo.Normal(0, 1) for i in range(count)}
    return yo.Problem(variables, {"r": "x0 > 0"}, correlations=correlations)


def with_matrix(matrix):
    names = [f"x{i}" for i in range(len(matrix))]
    return unit_normals(len(matrix), [yo.Correlation(names, matrix=matrix)])


def moments(problem):
    count = len(problem.variables)
    values = values_at(problem, problem.variables, np.eye(count, count + 1))
    factor = values[:, :-1] - values[:, -1:]
    return values[:, -1], factor @ factor.T


@pytest.mark.parametrize(("count", "value"), [(2, 0.6), (2, 1), (2, -1), (3, -0.5), (9, 0), (9, 1)])
def test_one_value_for_every_pair(count, value):
    problem = unit_normals(count, [yo.Correlation([f"x{i}" for i in range(count)], value)])
    np.testing.assert_allclose(moments(problem)[1], value + (1 - value) * np.eye(count), atol=1e-12)


@pytest.mark.parametrize(("count", "parts"), [(4, 50), (5, 50), (30, 3), (30, 8), (60, 40)])
@pytest.mark.parametrize("decimals", [16, 6])
def test_measured_matrix_even_singular_and_rounded(count, parts, decimals):
    for seed in range(3):
        matrix = np.corrcoef(np.random.default_rng(seed).normal(size=(count, parts)))
        found = moments(with_matrix(matrix.round(decimals)))[1]
        np.testing.assert_allclose(found, matrix, atol=1e-9 if decimals == 16 else 1e-4)


def structured(kind, count):
    rng, places = np.random.default_rng(1), np.arange(count)
    causes = rng.normal(size=(count, 3))
    pairs = np.kron(np.diag(rng.uniform(0.5, 2, count // 2)), [[1, 0.6], [0.6, 1]])
    covariance = {
        "one value": 0.3 + 0.7 * np.eye(count),
        "nearly one": 0.99999 + 0.00001 * np.eye(count),
        "negative": np.eye(count) - 0.9 / count,
        "constant sum": np.eye(count) - 1 / count,
        "common causes": causes @ causes.T + np.diag(rng.uniform(0.01, 2, count)),
        "causes and pairs": causes @ causes.T + pairs,
        "some without their own": causes @ causes.T + np.diag(1.0 * (places % 7 > 0)),
        "neighbours": 0.9 ** abs(places[:, None] - places),
        "none": np.cov(rng.normal(size=(count, 2 * count))),
    }[kind]
    std = np.sqrt(np.diag(covariance))
    return covariance / np.outer(std, std)


@pytest.mark.parametrize(
    "kind",
    [
        *("one value", "nearly one", "negative", "constant sum", "common causes"),
        *("causes and pairs", "some without their own", "neighbours", "none"),
    ],
)
def test_structure_keeps_the_correlations_and_makes_the_cost_linear(kind):
    costs = []
    for count in (100, 400):
        matrix, names = structured(kind, count), [f"x{i}" for i in range(count)]
        problem = yo.Problem(
            {tuple(names): (np.zeros(count), matrix)}, {"r": " + ".join(names[::2]) + " < 3"}
        )
        np.testing.assert_allclose(moments(problem)[1], matrix, rtol=0, atol=1e-10)
        share = stats.norm.cdf(3 / math.sqrt(matrix[::2, ::2].sum()))
        assert yo.estimate(problem, method="exact", explain=False).yield_ == pytest.approx(share)
        assert_share(simulate(problem, 10_000, workers=1), share, 10_000)
        costs.append(counter_of(problem).cost)
    assert (costs[1] < 4.5 * costs[0]) == (kind != "none")


@pytest.mark.parametrize("value", [0.4, -0.03])
def test_centring_a_large_group(value):
    names = [f"x{i}" for i in range(30)]
    problem = yo.Problem(
        {name: yo.Normal(0, 1) for name in names} | {"x29": yo.Normal(0, 1, adjust=(-9, 9))},
        {"r": f"2 < {' + '.join(names)} < 8"},
        correlations=[yo.Correlation(names, value)],
    )
    std, best = math.sqrt(30 + 870 * value), yo.optimize(problem, rng=1, workers=1)
    reached = np.diff(stats.norm(best.settings["x29"], std).cdf([2, 8]))[0]
    assert reached >= 0.998 * (2 * stats.norm.cdf(3 / std) - 1)
    assert best.estimate.yield_ == pytest.approx(reached)


def test_overlapping_statements_join():
    pairs = {(0, 1): 0.5, (2, 3): -0.4, (1, 2): 0.3, (1, 0): 0.5, (4, 5): 0.9}
    problem = unit_normals(
        7, [yo.Correlation([f"x{i}", f"x{j}"], r) for (i, j), r in pairs.items()]
    )
    expected = np.eye(7)
    for (i, j), r in pairs.items():
        expected[i, j] = expected[j, i] = r
    np.testing.assert_allclose(moments(problem)[1], expected, atol=1e-12)


def test_fresh_draws_from_two_large_groups():
    groups = {"a": 0.5, "b": -0.1}
    names = {group: [f"{group}{i}" for i in range(8)] for group in groups}
    problem = yo.Problem(
        {name: yo.Normal(0, 1) for group in groups for name in names[group]},
        {group: " + ".join(names[group]) + " < 2" for group in groups},
        correlations=[yo.Correlation(names[group], r) for group, r in groups.items()],
    )
    shares = [stats.norm.cdf(2 / math.sqrt(8 + 56 * r)) for r in groups.values()]
    result = simulate(problem)
    assert_share(result.requirements["a"], shares[0])
    assert_share(result, shares[0] * shares[1])


def test_it_is_the_correlation_of_the_normal_scores():
    problem = yo.Problem(
        {"u": yo.Uniform(0, 2), "e": yo.Exponential(1)},
        {"u": "u < 1", "e": "e < log(2)"},
        correlations=[yo.Correlation(["u", "e"], 0.7)],
    )
    assert_share(simulate(problem), 0.25 + math.asin(0.7) / (2 * math.pi))


MEAN, COVARIANCE = [1.0, -2.0, 3.0], [[4.0, 1.0, 0.0], [1.0, 1.0, 0.0], [0.0, 0.0, 0.0]]


@pytest.mark.parametrize("key", ["x", ("x1", "x2", "x3")], ids=str)
@pytest.mark.parametrize(
    "group",
    [
        yo.MultivariateNormal(MEAN, COVARIANCE),
        (np.array(MEAN), np.array(COVARIANCE)),
        {"mean": MEAN, "covariance": COVARIANCE},
        stats.multivariate_normal(MEAN, COVARIANCE, allow_singular=True),
    ],
)
def test_mean_vector_and_covariance(key, group):
    problem = yo.Problem({key: group}, {"r": "x1 + x2 + x3 > 0"})
    mean, covariance = moments(problem)
    np.testing.assert_allclose(mean, MEAN)
    np.testing.assert_allclose(covariance, COVARIANCE, atol=1e-12)


def test_group_ranges():
    group = yo.MultivariateNormal(MEAN, COVARIANCE, adjust=[(0, 2), None, (3, 4)])
    settings = yo.Problem({"x": group}, {"r": "x1 > 0"}).settings
    assert settings == {"x1": yo.Setting(1, (0, 2)), "x3": yo.Setting(3, (3, 4))}


@pytest.mark.parametrize(
    ("statements", "words"),
    [
        ([(["x0", "x1", "x2"], -0.6)], "cannot all hold"),
        ([(["x0", "x1"], 0.9), (["x1", "x2"], 0.9)], "cannot all hold"),
        ([(["x0", "x1"], 1), (["x1", "x2"], 1), (["x0", "x2"], -1)], "cannot all hold"),
        ([(["x0", "x1"], 0.9), (["x1", "x0"], 0.8)], "already have another"),
        ([(["x0", "x1"], 1.1)], "from -1 to 1"),
        ([(["x0", "x0"], 0.5)], "listed twice"),
        ([(["x0", "X1"], 0.5)], "did you mean 'x1'"),
    ],
)
def test_impossible_correlations(statements, words):
    with pytest.raises(yo.ProblemError, match=rf"correlations\[\d\].*{words}"):
        unit_normals(3, [yo.Correlation(*statement) for statement in statements])
