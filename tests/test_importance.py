"""Importance sampling on rare outcomes: a quick part of `benchmarks/coverage`."""

import numpy as np
import pytest
from hard_problems import HARD, REFERENCE, alike, any_of, problem, tail, total
from scipy import stats
from support import FALSE_ALARM

import yieldopt as yo
from yieldopt._engine.streams import Stream
from yieldopt._estimators.rare.gaussian import Gaussian
from yieldopt._estimators.rare.mixture import Mixture

SLOW = {"shell_100", "stacks_100", "good_100"}
CASES = {name: make for name, make in (REFERENCE | HARD).items() if name not in SLOW}


def importance(stated, **options):
    defaults = {"method": "importance", "precision": 0.04, "rng": 1, "workers": 1}
    return yo.estimate(stated, **defaults | options)


@pytest.mark.parametrize("name", CASES)
def test_known_answers(name):
    case = CASES[name]()
    found = importance(case.problem)
    assert case.read(found)[0] == pytest.approx(case.rare, rel=0.1)  # five standard errors
    assert (found.method, found.stopped) == ("importance", "precision")
    assert "trusted" not in " ".join(found.warnings)
    assert found.evaluations < (100_000 if name in REFERENCE else 500_000)


def test_the_interval_holds_and_is_not_padded(seeds=16):
    held, errors = [], []
    for case in (REFERENCE[name]() for name in ("rp22", "rp25", "rp107", "rp111", "four_branch")):
        for seed in range(seeds):
            value, (low, high) = case.read(importance(case.problem, rng=seed))
            held.append(low <= case.rare <= high)
            errors.append((value - case.rare) / ((high - low) / 4))
    assert sum(held) >= stats.binom.ppf(FALSE_ALARM, len(held), 0.95)
    low, high = stats.chi2.interval(1 - FALSE_ALARM, len(errors))
    assert low < np.square(errors).sum() < high


def test_two_regions_of_one_limit_among_many_variables():
    variables = alike(40, {"distribution": "exponential", "mean": 1})
    found = importance(problem(variables, f"({total('{}', range(40))} - 47)^2 < 31^2"))
    truth = stats.gamma.cdf(16, 40) + stats.gamma.sf(78, 40)
    assert found.failure_probability == pytest.approx(truth, rel=0.1)


def test_many_small_requirements():
    limits = np.linspace(17, 19, 14)
    sums = (f"x{2 * i} + x{2 * i + 1} < {limit}" for i, limit in enumerate(limits))
    found = importance(problem(alike(28, {"distribution": "exponential", "mean": 1}), *sums))
    assert found.failure_probability == pytest.approx(any_of(*stats.gamma.sf(limits, 2)), rel=0.1)


def test_requirements_far_rarer_than_the_rest_get_their_own_figure():
    own = [tail(3), stats.chi2.sf(30, 2), tail(6)]
    found = importance(problem(alike(4), "x0^3 < 27", "hypot(x1, x2)^2 < 30", "x3 < 6"))
    assert found.failure_probability == pytest.approx(any_of(*own), rel=0.1)
    for share, truth in zip(found.requirements.values(), own, strict=True):
        low, high = share.failure_interval
        assert high < 4 * low
        assert abs(share.failure_probability - truth) < 1.5 * (high - low)


def test_a_requirement_met_too_seldom_to_count_says_so():
    found = importance(problem(alike(2), "x0 > 6", "x1 > 1"))
    seldom, often = found.requirements.values()
    assert found.yield_ == pytest.approx(tail(6) * tail(1), rel=0.1)
    assert seldom.interval[0] < tail(6) < seldom.interval[1]
    assert often.yield_ == pytest.approx(tail(1), rel=0.05)
    assert found.warnings[0].startswith("'g0': met too seldom")


@pytest.mark.parametrize("name", ["exponentials_100", "unequal_regions", "two_of_three"])
def test_a_starved_run_does_not_pass_for_a_sound_one(name):
    found = importance(HARD[name]().problem, budget=20_000)
    assert found.method == "monte-carlo" or "cannot be trusted" in found.warnings[0]


def test_a_mixtures_weights_undo_its_draws(parts=200_000):
    stream = Stream(1)
    z = stream.child("fit").normal(3, 1000) * [[0.6], [1], [1.5]] + 1
    z[1] += 0.5 * z[0]
    fitted = Gaussian.isotropic(np.zeros(3)).refitted(z, np.ones(1000), 1000)
    partial = Gaussian(
        np.array([2]), np.array([-2.0]), np.array([0.5]), np.empty((1, 0)), np.empty(0)
    )
    mixture = Mixture(np.zeros((1, 3)), (fitted, partial), np.array([0.2, 0.5, 0.3]))
    z = mixture.draw(stream, parts)
    moments = np.exp(mixture.log_weights(z)) * np.vstack([np.ones(parts), z, z**2, z[0] * z[1]])
    errors = moments.mean(axis=1) - [1, 0, 0, 0, 1, 1, 1, 0]
    assert (np.abs(errors) < 5.5 * moments.std(axis=1) / parts**0.5).all()


def test_hundreds_of_curved_limits_are_counted_rather_than_aimed_at():
    count, reach = 250, 4.2
    problem = yo.Problem(
        {f"x{i}": yo.Normal(0, 1) for i in range(count)},
        {f"r{i}": f"{-(reach**3)} <= x{i}^3 <= {reach**3}" for i in range(count)},
    )
    found = yo.estimate(problem, precision=0.1, explain=False, rng=1)
    assert found.method == "monte-carlo"
    # Five standard errors, at two to the precision.
    truth = 1 - (1 - 2 * stats.norm.sf(reach)) ** count
    assert found.failure_probability == pytest.approx(truth, rel=0.25)


def test_parts_drawn_in_pieces_carry_unbiased_weights():
    size = 600
    mixture = Mixture(np.vstack([3 * np.eye(size), np.zeros(size)]), (), np.ones(size + 1))
    pieces = list(mixture.pieces(Stream(1), 8000))
    assert len(pieces) > 1
    z = np.hstack(pieces)
    values = np.exp(mixture.log_weights(z)) * (z.max(axis=0) > 4)
    error = stats.norm.isf(FALSE_ALARM) * stats.sem(values)
    assert values.mean() == pytest.approx(1 - stats.norm.cdf(4) ** size, abs=error)
