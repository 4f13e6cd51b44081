"""What only Python can state: labelled data, and values that no file could hold."""

import json
from dataclasses import is_dataclass

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats
from support import values_at

import yieldopt as yo
from yieldopt import _results

NAMES, SHUFFLED = ("a", "b", "c"), ["c", "a", "b"]
MEANS = pd.Series([1.0, 2, 3], NAMES)
COVARIANCE = pd.DataFrame([[1, 0.5, 0], [0.5, 4, -1], [0, -1, 9]], NAMES, NAMES)
FITS = {"fits": "a + 2 * b - c < 4"}
TRUTH = stats.norm.cdf(4, 1 + 4 - 3, np.sqrt(1 + 16 + 9 + 2 + 4))
OTHER_ORDER = COVARIANCE.loc[SHUFFLED, SHUFFLED]


@pytest.mark.parametrize(
    "group",
    [
        yo.MultivariateNormal(MEANS[SHUFFLED], COVARIANCE.loc[SHUFFLED, ["b", "c", "a"]]),
        ([1, 2, 3], OTHER_ORDER),
        (pl.DataFrame({"c": [3], "a": [1], "b": [2]}), pl.DataFrame(OTHER_ORDER.to_dict("list"))),
        (pd.Series([1, 2, 3]), pd.DataFrame(COVARIANCE.to_numpy())),
        (
            MEANS.rename(lambda x: 2 * x),
            OTHER_ORDER.rename(index=lambda x: 2 * x, columns=lambda x: 2 * x),
        ),
    ],
)
def test_a_group_goes_by_its_labels(group):
    assert yo.estimate(yo.Problem({NAMES: group}, FITS), explain=False).yield_ == pytest.approx(
        TRUTH
    )


def test_a_correlation_goes_by_its_labels():
    stds = pd.Series([1, 2, 3], NAMES)
    variables = {name: yo.Normal(MEANS[name], stds[name]) for name in NAMES}
    matrix = (COVARIANCE / np.outer(stds, stds)).loc[SHUFFLED, SHUFFLED]
    problem = yo.Problem(variables, FITS, correlations=[yo.Correlation(NAMES, matrix=matrix)])
    assert yo.estimate(problem, explain=False).yield_ == pytest.approx(TRUTH)


@pytest.mark.parametrize("labels", [["a", "b", "z"], ["A", "B", "C"], ["a", "b", "b"]])
def test_labels_that_partly_match_are_refused(labels):
    with pytest.raises(yo.ProblemError, match="only partly match"):
        yo.Problem({NAMES: (MEANS.set_axis(labels), COVARIANCE)}, FITS)


@pytest.mark.parametrize("labels", [["y", "x"], ["H1 Y", "H1 X"], ["y_mean", "x_mean"]])
def test_coordinates_go_by_their_labels(labels):
    pair, scatter = pd.Series([2, 1], labels), pd.DataFrame([[4, 0], [0, 3]], labels, labels)
    pattern = yo.Pattern({"H1": yo.Hole(pair, 9, pair, covariance=scatter)}, pivot=pair)
    stated = yo.Problem(pattern=pattern).to_dict()["pattern"]
    hole = stated["holes"]["H1"]
    assert stated["pivot"] == hole["target"] == hole["mean"] == [1, 2]
    assert hole["covariance"] == [[3, 0], [0, 4]]


def nested(levels):
    found = []
    for _ in range(levels):
        found = [found, found]
    return found


def endless():
    found = []
    found.append(found)
    return found


def problem_of(variable):
    return yo.Problem({"x": variable}, {"fits": "x < 1"})


def huge(*shape):
    return np.broadcast_to(1.0, shape)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: yo.fit(np.ones((3, 30_000))), "20,000 characteristics"),
        (lambda: yo.fit(huge(10**8, 10)), "cells in a data frame"),
        (lambda: yo.fit({"a": range(10**30)}), "cells in a data frame"),
        (lambda: yo.fit({"a": [1, 10**400]}), "too large"),
        (lambda: yo.fit(endless()), "levels"),
        (lambda: yo.MultivariateNormal(huge(6000), huge(6000, 6000)), "correlated together"),
        (lambda: yo.Normal(huge(400, 500, 500), 1), "items in one list"),
        (lambda: yo.Normal([huge(5000, 5000)] * 6, 1), "items in all"),
        (lambda: yo.Problem(dict.fromkeys(range(20_001), 0), FITS), "20,000 variables"),
        (lambda: yo.Setting(1, choices=range(10**30)), "items in one list"),
        (lambda: problem_of(endless()), "levels"),
        (lambda: problem_of({"mean": nested(100)}), "levels"),
        (lambda: yo.Normal(10**5000, 1), "digits"),
        (lambda: yo.estimate(problem_of(0), rng=10**5000), "digits"),
        (lambda: yo.estimate(problem_of(0), budget=10**5000), "digits"),
        (
            lambda: yo.Problem({("a",): {"names": ["b"], "mean": [0], "covariance": [[1]]}}),
            "leave names out",
        ),
    ],
)
def test_input_past_a_limit_is_refused_without_being_expanded(make, words):
    with pytest.raises(yo.ProblemError, match=words):
        make()


def test_a_problem_is_strict_json_and_comes_back():
    variables = {
        NAMES: (MEANS[SHUFFLED], COVARIANCE),
        "p": stats.multivariate_normal([0, 0], np.eye(2)),
        "screened": yo.Normal(np.float32(0), np.int64(1), truncate=(-np.inf, 2)),
    }
    problem = yo.Problem(variables, FITS | {"low": "screened < p1"})
    data = json.loads(json.dumps(problem.to_dict(), allow_nan=False))
    assert data["variables"]["a, b, c"]["names"] == list(NAMES)
    assert data["variables"]["screened"]["truncate"] == [None, 2]
    again = yo.Problem.from_dict(data)
    assert again.to_dict() == problem.to_dict() == data
    assert yo.estimate(again, samples=1e3, rng=1) == yo.estimate(problem, samples=1e3, rng=1)


def test_every_part_of_a_result_has_a_public_class_and_equal_results_hash_alike():
    kinds = {name for name in _results.__all__ if is_dataclass(getattr(_results, name))}
    assert kinds - {*yo.__all__, *yo.results.__all__} == {
        "_Result",
        "Answer",
        "FitSummary",
    }  # bases
    problem = problem_of(yo.Normal(0, 1, adjust=(-1, 1)))
    assert len({yo.optimize(problem, explain=True, rng=1) for _ in range(2)}) == 1


@pytest.mark.parametrize("law", [stats.binom(10**5, 0.3), stats.poisson(40, loc=-7)])
def test_a_discrete_variable_has_scipys_quantiles(law):
    z = np.linspace(-7.5, 7.5, 301) + 0.0123
    known = np.where(z < 0, law.ppf(stats.norm.cdf(z)), law.isf(stats.norm.sf(z)))
    np.testing.assert_array_equal(values_at(problem_of(law), ["x"], z)[0], known)
