"""Settings that take one of a list of values."""

import itertools

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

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


@pytest.mark.parametrize("size", [2, 4])
def test_a_search_of_every_combination_does_not_call_itself_partial(size):
    assert not is_partial(yo.optimize(spacers(size), rng=1))


def is_partial(result):
    return any("too many combinations" in warning for warning in result.warnings)


def series(values, *decades):
    return np.array([float(f"{x}e{k}") for k in decades for x in values])


E24 = sorted([*E12, 1.1, 1.3, 1.6, 2.0, 2.4, 3.0, 3.6, 4.3, 5.1, 6.2, 7.5, 9.1])
E96 = [round(10 ** (i / 96), 2) for i in range(96)]
COARSE = series(E24, 3, 4), series(E12[::2], -9, -8)  # resistors and capacitors
FINE = series(E96, 3, 4), series(E12, -9, -8)
FREQUENCY, QUALITY, PEAKED = (1210, 1250), (0.696, 0.718), (1.287, 1.327)


def filters(stock, *qualities, trim=None, **sections):
    """A Sallen-Key stage for each band of Q, with resistors of 1% and capacitors of 2%."""
    settings, requirements = {}, {}
    for k, (low, high) in enumerate(qualities):
        settings |= {f"r{k}{i}": yo.Setting(1e4, choices=list(stock[0])) for i in "ab"}
        settings |= {f"c{k}{i}": yo.Setting(1e-8, choices=list(stock[1])) for i in "ab"}
        time = f"sqrt(R{k}a * R{k}b * C{k}a * C{k}b)"
        requirements[f"f{k}"] = f"{FREQUENCY[0]} <= 1 / (2 * pi * {time}) <= {FREQUENCY[1]}"
        requirements[f"q{k}"] = f"{low} <= {time} / (C{k}b * (R{k}a + R{k}b)) <= {high}"
    variables = {
        name.capitalize(): {"nominal": name, "tolerance": "1%" if name[0] == "r" else "2%"}
        for name in settings
    }
    settings |= {"r0a": yo.Setting(1e4, trim)} if trim else {}
    return yo.Problem(variables, requirements, settings=settings, **sections)


def stage_failures(r1, r2, c1, c2, quality=QUALITY):
    """To first order the logarithms of f and Q are independent normals."""

    def outside(value, variance, band):
        return ndtr(np.log(band[0] / value) / variance**0.5) + ndtr(
            np.log(value / band[1]) / variance**0.5
        )

    of_r, of_c, time = (0.01 / 3) ** 2, (0.02 / 3) ** 2, np.sqrt(r1 * r2 * c1 * c2)
    f = outside(1 / (2 * np.pi * time), (of_r + of_c) / 2, FREQUENCY)
    q = outside(time / (c2 * (r1 + r2)), (of_r * ((r1 - r2) / (r1 + r2)) ** 2 + of_c) / 2, quality)
    return f + q - f * q


def near_frequency(stock):
    """Every stage that could be good: `r1` is within two places of centring its frequency."""
    resistors, capacitors = stock
    r2, c1, c2 = (some.ravel() for some in np.meshgrid(resistors, capacitors, capacitors))
    at = np.searchsorted(resistors, 1 / (4 * np.pi**2 * np.prod(FREQUENCY) * r2 * c1 * c2))
    return resistors[(at + np.arange(-2, 2)[:, None]).clip(0, len(resistors) - 1)], r2, c1, c2


def failures(result, stage=0, quality=QUALITY):
    names = f"r{stage}a", f"r{stage}b", f"c{stage}a", f"c{stage}b"
    return stage_failures(*(result.settings[name] for name in names), quality)


CLOSE = 1.1  # times the least failures: the search resolves 5%, and the formula is first order


@pytest.mark.parametrize("seed", [1, 7])
def test_the_best_of_a_third_of_a_million_filters_is_found(seed):
    best = yo.optimize(filters(COARSE, QUALITY), rng=seed, workers=1)
    assert failures(best) <= CLOSE * stage_failures(*near_frequency(COARSE)).min()
    assert not is_partial(best)


def test_eight_parts_from_long_lists_follow_their_ridges():
    best = yo.optimize(filters(FINE, QUALITY, PEAKED), rng=1, workers=1)
    least = sum(stage_failures(*near_frequency(FINE), band).min() for band in (QUALITY, PEAKED))
    assert failures(best) + failures(best, 1, PEAKED) <= CLOSE * least
    assert is_partial(best)


def test_a_trimmer_follows_every_combination_of_the_other_parts():
    best = yo.optimize(filters(COARSE, QUALITY, trim=(1e3, 1e5)), rng=1, workers=1)
    r2, c1, c2 = near_frequency(COARSE)[1:]
    r1 = np.linspace(0.98, 1.02, 101)[:, None] / (4 * np.pi**2 * np.prod(FREQUENCY) * r2 * c1 * c2)
    assert failures(best) <= CLOSE * stage_failures(r1.clip(1e3, 1e5), r2, c1, c2).min()
    assert not is_partial(best)


def test_the_cheapest_filter_that_meets_a_target_is_found():
    problem = filters(COARSE, QUALITY, cost="1e7 * (c0a + c0b)")
    cheapest = yo.allocate(problem, target_yield=0.99, precision=0.05, rng=1, workers=1)
    r1, r2, c1, c2 = near_frequency(COARSE)
    meets = (stage_failures(r1, r2, c1, c2) <= 0.01).any(axis=0)
    assert cheapest.met
    assert cheapest.cost == pytest.approx(1e7 * (c1 + c2)[meets].min())
    assert not is_partial(cheapest)


def test_a_budget_limits_the_search_and_is_owned_up_to():
    problem = filters(COARSE, QUALITY, cost="1e7 * (c0a + c0b)")
    best = yo.optimize(problem, budget=1_000_000, rng=1, workers=1)
    cheapest = yo.allocate(problem, target_yield=0.9, budget=1_000_000, rng=1, workers=1)
    for result in (best, cheapest):
        assert result.evaluations <= 1_000_000
        assert is_partial(result)
        assert failures(result) < 0.1


def test_constraints_that_few_combinations_meet_are_not_called_infeasible():
    time = "sqrt(r0a * r0b * c0a * c0b)"
    narrow = {
        "f": f"1228 <= 1 / (2 * pi * {time}) <= 1232",
        "q": f"0.705 <= {time} / (c0b * (r0a + r0b)) <= 0.709",
    }
    problem = filters(FINE, QUALITY, constraints=narrow)
    r1, r2, c1, c2 = yo.optimize(problem, budget=500_000, rng=1, workers=1).settings.values()
    assert 1228 <= 1 / (2 * np.pi * np.sqrt(r1 * r2 * c1 * c2)) <= 1232
    assert 0.705 <= np.sqrt(r1 * r2 * c1 * c2) / (c2 * (r1 + r2)) <= 0.709


def shims(constraint, a=None, b=None):
    """They should come to 0.3, and 0.1 + 0.2 is a little more than that in doubles."""
    return yo.Problem(
        {"x": yo.Normal("a + b", 0.02)},
        {"fits": "abs(x - 0.3) <= 0.06"},
        settings={
            "a": a or yo.Setting(0, choices=[0, 0.1]),
            "b": b or yo.Setting(0, choices=[0, 0.2]),
        },
        constraints={"room": constraint},
    )


@pytest.mark.parametrize(
    ("constraint", "admits_both"),
    [
        ("a + b <= 0.3", True),
        ("a + b - 0.3 <= 0", True),
        ("(1000 + a) + b - 1000.3 <= 0 and 1000.3 - (1000 + a) - b <= 0", True),
        ("0.3 <= a + b <= 0.3", True),
        ("not (a + b > 0.3)", True),
        ("a * b <= 0.02", True),
        ("a + b <= min(0.3, 1 / a)", True),
        ("a + b <= 0.29999999999999", False),
        ("a + b < 0.3", False),
        ("a + b > 0.3 or a < 0.05", False),
        ("0.7 - a - b > 0.4", False),
        ("min(1 / (0.1 - a), 5000) <= 100", False),
    ],
)
def test_choices_on_a_limit_are_judged_as_on_paper(constraint, admits_both):
    best = yo.optimize(shims(constraint), rng=1)
    assert dict(best.settings) == {"a": 0.1 if admits_both else 0, "b": 0.2}
    assert not any(
        "equality" in warning or "these settings break" in warning for warning in best.warnings
    )


@pytest.mark.parametrize("a", [yo.Setting(0.1, (0, 1)), yo.Setting(0.1, choices=[0, 0.1])])
def test_a_start_on_a_limit_is_not_faulted_but_a_continuous_answer_is_exact(a):
    problem = shims("a + b <= 0.3", a, yo.Setting(0.2, (0, 0.25)))
    best = yo.optimize(problem, rng=1)
    assert not any("break" in w for w in (*best.warnings, *yo.estimate(problem, rng=1).warnings))
    for settings in (best.settings, best.rounded_settings):
        assert 0.2999 < settings["a"] + settings["b"] <= 0.3


def test_a_start_on_a_strict_limit_breaks_it():
    problem = shims("a + b > 0.3", yo.Setting(0.1, (0, 1)), yo.Setting(0.2, (0, 1)))
    assert any("break" in warning for warning in yo.estimate(problem, rng=1).warnings)
