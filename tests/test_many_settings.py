"""The search for many settings, on independent intervals, whose yield has a closed form."""

import numpy as np
import pytest
from scipy.special import ndtr

import yieldopt as yo
from yieldopt._optimizers.auto import guess
from yieldopt._optimizers.auto.many import many
from yieldopt._optimizers.auto.many.many import MANY

STD = 0.1
YIELD_LOSS = 3e-3  # three times what counts as reached, so that almost any seed passes


@pytest.fixture
def few_are_many(monkeypatch):
    monkeypatch.setattr(many, "MANY", 10)


def centres(count):
    return np.sin(np.arange(count) + 1.0)


def variables(count):
    return {f"x{i}": yo.Normal(0, STD, adjust=(-3, 3)) for i in range(count)}


def intervals(count, width, shape=lambda x: x, formula="x{}"):
    reach = width * STD
    return {
        f"r{i}": f"{shape(centre - reach)} <= {formula.format(i)} <= {shape(centre + reach)}"
        for i, centre in enumerate(centres(count))
    }


def errors(best, count):
    """In standard deviations."""
    return (np.array([best.settings[f"x{i}"] for i in range(count)]) - centres(count)) / STD


def yield_at(offsets, width):
    return np.prod(ndtr(width - offsets) - ndtr(-width - offsets))


def assert_reached(best, count, width, offset=0.0):
    top = yield_at(np.full(count, offset), width)
    assert yield_at(errors(best, count), width) > (1 - YIELD_LOSS) * top
    assert best.stopped == "converged"


def test_overlapping_stacks_are_centred_without_dense_slopes(monkeypatch):
    monkeypatch.delattr(guess.Guess, "pulls")
    count = MANY + 1  # odd, so that only one point centres the ring of pairs
    middles = centres(count) + np.roll(centres(count), 1)
    stacks = {
        f"r{i}": f"abs(x{i} + x{(i - 1) % count} - {middle}) <= 0.5"
        for i, middle in enumerate(middles)
    }
    best = yo.optimize(yo.Problem(variables(count), stacks), rng=1)
    offsets = errors(best, count)
    # By Anderson's theorem, a centred normal gives a symmetric convex region the most.
    assert abs(offsets + np.roll(offsets, 1)).max() < 0.02
    assert best.stopped == "converged"


def test_skewed_margins_are_corrected_on_parts(few_are_many):
    # The guess's top is midway between the limits, where the yield is 2%.
    limits = intervals(60, 3.0, lambda x: np.exp(3 * x), "exp(3 * x{})")
    assert_reached(yo.optimize(yo.Problem(variables(60), limits), rng=1), 60, 3.0)


@pytest.mark.parametrize("is_curved", [False, True])
def test_a_constraint_on_all_settings_is_shared_evenly(few_are_many, is_curved):
    terms = [f"(x{i} - {c + 1})**2" if is_curved else f"x{i}" for i, c in enumerate(centres(40))]
    most = 40 * 0.95**2 if is_curved else centres(40).sum() - 40 * 0.05
    limit = {"total": f"{' + '.join(terms)} <= {most}"}
    best = yo.optimize(yo.Problem(variables(40), intervals(40, 3.0), constraints=limit), rng=1)
    assert_reached(best, 40, 3.0, offset=0.5)
    assert abs(errors(best, 40).mean()) >= 0.5 - 1e-9


def test_wide_limits_are_centred_and_an_unused_setting_stays(few_are_many):
    spare = {"spare": {"start": 0.25, "range": [0, 1]}}
    best = yo.optimize(yo.Problem(variables(20), intervals(20, 15.0), settings=spare), rng=1)
    assert abs(errors(best, 20)).max() < 0.1
    assert best.settings["spare"] == 0.25


def test_a_start_at_which_margins_are_undefined_is_left(few_are_many):
    limits = intervals(20, 3.0) | {"root": "sqrt(x1 - 0.3) <= 10"}
    assert_reached(yo.optimize(yo.Problem(variables(20), limits), rng=1), 20, 3.0)


def test_a_choice_is_made_and_called_partial(few_are_many):
    shim = {"shim": {"start": 0, "choices": [0, 1, 2, 3]}}
    limits = intervals(20, 3.0) | {"gap": "abs(y - shim) <= 0.5"}
    problem = yo.Problem(variables(20) | {"y": yo.Normal(2.1, STD)}, limits, settings=shim)
    best = yo.optimize(problem, rng=1)
    assert best.settings["shim"] == 2
    assert_reached(best, 20, 3.0)
    assert any("too many combinations" in warning for warning in best.warnings)


def test_a_limit_out_of_reach_is_set_aside():
    count = MANY + 1
    limits = intervals(count, 4.0) | {"wrong": "x0 >= 50"}
    best = yo.optimize(yo.Problem(variables(count), limits), rng=1)
    assert best.rest is not None
    assert_reached(best, count, 4.0)


def test_a_yield_too_low_to_check_is_not_called_converged(few_are_many):
    best = yo.optimize(yo.Problem(variables(40), intervals(40, 1.0)), rng=1)
    assert best.stopped == "iterations"
    assert yield_at(errors(best, 40), 1.0) > 0.9 * yield_at(np.zeros(40), 1.0)


@pytest.mark.parametrize("budget", [2, 300, 5000, 50_000])
def test_a_budget_is_kept(few_are_many, budget):
    limits = intervals(20, 3.0, lambda x: np.exp(3 * x), "exp(3 * x{})")
    best = yo.optimize(yo.Problem(variables(20), limits), budget=budget, rng=1)
    assert best.evaluations <= budget
    assert best.stopped == "budget"


def test_the_answer_says_that_the_search_was_local(few_are_many):
    best = yo.optimize(yo.Problem(variables(12), intervals(12, 3)), rng=1)
    assert any("only climbs from the start" in warning for warning in best.warnings)
