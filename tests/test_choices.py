"""Settings that take one of a list of values."""

import itertools

import numpy as np
import pytest
from scipy import stats

import yieldopt as yo

E12 = [1.0, 1.2, 1.5, 1.8, 2.2, 2.7, 3.3, 3.9, 4.7, 5.6, 6.8, 8.2]
STOCK = [round(x * 10**k, 1) for k in range(2) for x in E12]


def spacers(size, **sections):
    """A sum of stock lengths, each with a scatter of 2%, must come to 23.4."""
    return yo.Problem(
        {f"x{i}": yo.Normal(f"n{i}", f"0.02 * n{i}") for i in range(size)},
        {"fits": f"abs({' + '.join(f'x{i}' for i in range(size))} - 23.4) <= 0.3"},
        settings={f"n{i}": yo.Setting(1.0, choices=STOCK) for i in range(size)},
        **sections,
    )


def spacer_yield(lengths):
    law = stats.norm(np.sum(lengths, axis=-1), 0.02 * np.linalg.norm(lengths, axis=-1))
    return law.cdf(23.7) - law.cdf(23.1)


def every(size):
    return np.array(list(itertools.combinations_with_replacement(STOCK, size)))


@pytest.mark.parametrize(("size", "method"), [(2, "auto"), (2, "deterministic"), (4, "auto")])
def test_stock_values_match_brute_force(size, method):
    best = yo.optimize(spacers(size), method=method, rng=1)
    assert set(best.settings.values()) <= set(STOCK)
    assert spacer_yield(list(best.settings.values())) >= 0.997 * spacer_yield(every(size)).max()
    assert not any("bound" in warning for warning in best.warnings)


def test_hide_and_seek_ends_on_choices():
    best = yo.optimize(spacers(2), method="hide-and-seek", samples=1000, rng=1)
    assert set(best.settings.values()) <= set(STOCK)
    assert best.estimate.yield_ > 0


def test_a_start_that_breaks_a_constraint_ends_on_permitted_choices():
    best = yo.optimize(spacers(3, constraints={"long": "n0 >= 13"}), rng=1)
    allowed = every(3)[every(3).max(axis=1) >= 13]
    assert best.settings["n0"] >= 13
    assert spacer_yield(list(best.settings.values())) >= 0.997 * spacer_yield(allowed).max()


def test_constraints_that_no_choice_meets_are_infeasible():
    with pytest.raises(yo.InfeasibleError):
        yo.optimize(spacers(2, constraints={"between": "1.01 <= n0 <= 1.1"}))


def test_a_trim_follows_the_choice_of_machine():
    problem = yo.Problem(
        {"x": yo.Normal("trim + offset", "scatter")},
        {"fits": "abs(x - 10) <= 1"},
        derived={
            "offset": "where(machine == 2, 7, where(machine == 3, -4, 0))",
            "scatter": "where(machine == 2, 0.4, where(machine == 3, 0.9, 0.6))",
        },
        settings={"machine": yo.Setting(1, choices=[1, 2, 3]), "trim": yo.Setting(10, (0, 20))},
    )
    best = yo.optimize(problem, rng=1)
    assert dict(best.settings) == pytest.approx({"machine": 2, "trim": 3}, abs=0.05)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"start": 1, "choices": [2, 3]}, "the start, 1, is not among them"),
        ({"start": 1, "choices": []}, "expected a list of numbers"),
        ({"start": 1, "choices": [1, "a"]}, "expected a number"),
        ({"start": 1, "choices": [1], "range": [0, 2]}, "either range"),
        ({"start": 1}, "either range"),
    ],
)
def test_bad_choices_are_named(setting, message):
    with pytest.raises(yo.ProblemError, match=f"settings.s.*{message}"):
        yo.Problem({"x": yo.Normal("s", 1)}, {"r": "x > 0"}, settings={"s": setting})


def test_samples_may_be_given_where_every_setting_is_a_choice():
    best = yo.optimize(spacers(2), samples=5000, rng=1)
    assert spacer_yield(list(best.settings.values())) >= 0.997 * spacer_yield(every(2)).max()
