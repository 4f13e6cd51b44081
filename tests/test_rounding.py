"""Printed settings are short, and lose no yield, cost or constraint to their rounding."""

import math
import re

import numpy as np
import pytest
from scipy import stats
from support import case_path

import yieldopt as yo
from yieldopt._solving.rounding import rounded


def printed(result):
    """The settings as a reader would copy them from the text."""
    rows = (line.split() for line in str(result).partition("\nSettings")[2].splitlines())
    return {row[0]: float(row[2]) for row in rows if row and row[0] in result.settings}


def band(mean, std, low, high):
    return stats.norm.cdf(low, mean, std) + stats.norm.sf(high, mean, std)


def test_a_round_optimum_prints_round_and_the_json_keeps_its_digits():
    best = yo.optimize(
        yo.Problem({"x": yo.Normal(8.35, 0.05, adjust=(8, 9))}, {"fit": "8.3 < x < 8.54"}), rng=1
    )
    assert printed(best) == best.rounded_settings
    assert len(str(printed(best)["x"])) <= len("8.4201")
    assert best.to_dict()["settings"] == best.estimate.settings


def test_a_narrow_peak_far_from_the_start_keeps_the_digits_that_it_needs():
    low, high = 1234.56769, 1234.56809
    problem = yo.Problem({"x": yo.Normal(0, 1e-4, adjust=(0, 2000))}, {"f": f"{low} < x < {high}"})
    best = yo.optimize(problem, rng=1)
    shown, full = (band(each["x"], 1e-4, low, high) for each in (printed(best), best.settings))
    assert shown == pytest.approx(full, rel=2e-3)


@pytest.mark.parametrize("most", [2.99999999, math.pi, 10 / 3])
@pytest.mark.parametrize("kind", ["range", "constraint", "requirement"])
def test_a_limit_on_the_settings_still_holds(kind, most):
    limit = {"cap": f"s <= {most!r}"}
    problem = yo.Problem(
        {"x": yo.Normal("s", 1)},
        {"high": "x > 2"} | (limit if kind == "requirement" else {}),
        settings={"s": yo.Setting(1, (0, most if kind == "range" else 9))},
        constraints=limit if kind == "constraint" else None,
    )
    best = yo.optimize(problem, rng=1)
    assert best.settings["s"] - 2e-3 < printed(best)["s"] <= most


@pytest.mark.parametrize("name", ["curved_constraint", "linear_constraint", "two_constraints"])
def test_printed_settings_draw_no_warning_of_a_broken_constraint(name):
    problem = yo.load(case_path(f"further/{name}"))
    best = yo.optimize(problem, rng=1, budget=300_000)
    again = yo.estimate(problem, settings=printed(best), samples=100, rng=1)
    assert [words for words in again.warnings if "constraint" in words] == []
    assert printed(best) != best.settings


@pytest.mark.parametrize("target", [0.99, 0.9999])
def test_the_edge_of_a_bounded_variable_is_not_rounded_over(target):
    """The failures are 1 - 1.00037 / t, so they hang on the last digits of t."""
    problem = yo.Problem(
        {"x": yo.Uniform("-t", "t")},
        {"fit": "-1.00037 < x < 1.00037"},
        settings={"t": yo.Setting(0.5, (0.1, 3))},
        cost="1 / t",
    )
    best = yo.allocate(problem, target_yield=target, precision=0.1, rng=1)
    shown, full = (1 - 1.00037 / each["t"] for each in (printed(best), best.settings))
    assert shown == pytest.approx(full, rel=5e-3)


def test_a_discrete_value_is_not_rounded_across_its_limit():
    problem = yo.Problem(
        {"n": stats.binom(4, 0.5)},
        {"fit": "n < s"},
        settings={"s": yo.Setting(4.5, (0.5, 5))},
        constraints={"cap": "s <= 3.0000001"},
    )
    at_edge = yo.estimate(problem, settings={"s": 3.0000001}, samples=10_000, rng=1)
    with np.errstate(all="ignore"):
        assert 3 < rounded(problem, at_edge)["s"] <= 3.0000001


def test_rounding_never_calls_a_model():
    calls = []

    def gain(values):
        calls.append(len(values["x"]))
        return {"y": 2 * values["x"]}

    variables = {"x": yo.Normal(1, 0.1, adjust=(0, 3))}
    problem = yo.Problem(variables, {"fit": "2.3 < y < 3"}, model=yo.Model(gain, ["y"]))
    best = yo.optimize(problem, rng=1, budget=300)
    assert sum(calls) == best.evaluations <= 300
    assert printed(best)["x"] == pytest.approx(best.settings["x"], abs=2e-4)
    assert len(str(printed(best)["x"])) <= len("1.32501")


def test_a_vanishing_share_prints_as_a_bound():
    variables = {"x": yo.Normal(14, 1, adjust=(-20, 20))}
    problem = yo.Problem(variables, {"fit": "-1 < x < 1"})
    text = str(yo.optimize(problem, method="deterministic"))
    assert "<0.0000001%" in text
    assert not re.search(r"\de-\d+%", text)
    assert f"about {stats.norm.sf(13):.2g}." in str(yo.estimate(problem, method="exact"))
