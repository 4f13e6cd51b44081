"""The check that ends `optimize`, given a search whose answer is known to be good or bad."""

import numpy as np
import pytest
from scipy import stats
from support import case_path

import yieldopt as yo
from yieldopt._engine.job import Job
from yieldopt._optimizers.search import Search
from yieldopt._optimizers.verdict import verdict
from yieldopt._solving.optimize import METHODS

COUNTED, EXACT = "hide-and-seek", "deterministic"


def judge(start, answer, method=COUNTED, *, limit=2, rng=1, precision=0.05, **sections):
    """The yield is highest at 0."""
    variables = {"x": yo.Normal(start, 1, adjust=(-3, 3))}
    problem = yo.Problem(variables, {"fits": f"abs(x) <= {limit}"}, **sections)
    return verdict(
        Job(problem, rng, workers=1), Search(np.array([answer], float)), METHODS[method], precision
    )


def says(best, words):
    return any(words in warning for warning in best.warnings)


@pytest.mark.parametrize("method", [COUNTED, EXACT])
def test_a_clear_gain_is_recommended_and_a_loss_is_not(method):
    better, worse = judge(1, 0, method), judge(0, 1, method)
    assert (better.settings, better.warnings) == ({"x": 0}, ())
    assert (worse.settings, worse.estimate) == ({"x": 0}, worse.start.estimate)
    assert says(worse, "the start is kept")


@pytest.mark.parametrize(("start", "answer", "kept"), [(0, 0.5, 0), (0.5, 0, 0)])
def test_failures_too_rare_to_change_the_yields_digits_still_decide(start, answer, kept):
    best = judge(start, answer, EXACT, limit=10)
    assert (best.estimate.yield_, best.settings) == (1, {"x": kept})
    assert not says(best, "noise")


def test_an_equal_answer_is_never_shown_as_a_loss_and_seldom_as_a_gain():
    runs = [judge(1, -1, rng=seed) for seed in range(100)]
    assert all(best.estimate.yield_ >= best.start.estimate.yield_ for best in runs)
    assert any(says(best, "within the noise") for best in runs)
    # About 3 in 100 are expected; more than 15 has a chance below 1e-6.
    assert sum(not best.warnings for best in runs) <= 15


def test_a_small_gain_survives_an_unlucky_first_look():
    # Failures fall from 16.0% to 15.6%. That is one standard error of the first look, which alone
    # would lose 16 runs in 100, and about three of the second.
    runs = [judge(1, 0.983, rng=seed, precision=0.04) for seed in range(100)]
    assert sum(says(best, "the start is kept") for best in runs) <= 4


def test_a_start_that_is_not_permitted_is_never_kept():
    best = judge(0, 1.5, constraints={"high": "x >= 1"})
    assert best.settings == {"x": 1.5}
    assert best.estimate.yield_ < best.start.estimate.yield_
    assert says(best, "hint")


@pytest.mark.parametrize(("answer", "named"), [(3, True), (-3, True), (2.99, False)])
def test_a_setting_on_a_bound_is_named(answer, named):
    locked = {"locked": yo.Setting(1, (1, 1))}
    variables = {"x": yo.Normal(0, 1, adjust=(-3, 3))}
    problem = yo.Problem(variables, {"far": "abs(x) > 3 * locked"}, settings=locked)
    best = verdict(Job(problem, 1), Search(problem._point({"x": answer})), METHODS[COUNTED], 0.2)
    assert says(best, "'x' ended on a bound") == named
    assert not says(best, "locked")


@pytest.mark.parametrize("budget", [2, 3, 4, 5, 7, 10, 33, 100, 1000, 5000, 30_001])
@pytest.mark.parametrize("case", ["voltage_divider", "four_hole_distorted", "youn_choi"])
@pytest.mark.parametrize(
    "options",
    [{}, {"method": COUNTED, "samples": 1}, {"method": COUNTED, "samples": 9, "reuse": True}],
    ids=["auto", "fresh", "reuse"],
)
def test_a_budget_is_never_exceeded(case, budget, options):
    problem = yo.load(case_path(f"optimize/{case}"))
    try:
        best = yo.optimize(problem, budget=budget, iterations=200, rng=1, workers=1, **options)
    except yo.ProblemError as error:
        assert str(error).startswith("budget: ")
        assert budget < 3 * options.get("samples", 0) + 2
    else:
        assert best.evaluations <= budget
        assert best.estimate.interval[0] <= best.estimate.yield_ <= best.estimate.interval[1]


def test_a_budget_of_one_part_is_refused():
    with pytest.raises(yo.ProblemError, match=r"^budget: .*at least 2"):
        yo.optimize(yo.load(case_path("optimize/youn_choi")), budget=1)


@pytest.mark.parametrize(("start", "method"), [(12, "monte-carlo"), (5.3, "importance")])
def test_a_start_is_only_counted_if_it_gives_no_good_part(start, method):
    variables = {"x": yo.Normal(start, 1, adjust=(-20, 20)), "y": yo.Normal(0, 1)}
    problem = yo.Problem(variables, {"fits": "abs(x) <= 2 + 1e-9 * sin(x * y)"})  # so not exact
    before = yo.optimize(problem, rng=1, workers=1).start.estimate
    truth, (low, high) = stats.norm.sf(start - 2) - stats.norm.sf(start + 2), before.interval
    assert before.method == method
    assert abs(before.yield_ - truth) <= high - low < 1e-4


@pytest.mark.parametrize("name", ["explain", "reuse"])
def test_text_is_not_taken_for_true(name):
    with pytest.raises(yo.ProblemError, match=rf"^{name}: .*True or False"):
        yo.optimize(yo.load(case_path("optimize/youn_choi")), **{name: "no"})
