"""Optimising a model on a few calls, against closed forms and the reference cases."""

import json
import math

import numpy as np
import pytest
from scipy import stats
from support import answers, binomial_tolerance, case_path, simulate

import yieldopt as yo
from yieldopt._engine.job import Job
from yieldopt._optimizers.search import Search
from yieldopt._optimizers.surrogate.fit.learning import Learned
from yieldopt._optimizers.surrogate.fit.warps import warps_for
from yieldopt._optimizers.surrogate.surrogate import SURROGATE
from yieldopt._optimizers.verdict import verdict
from yieldopt._render.surrogate import paragraphs
from yieldopt._results import Surrogate

STD = math.hypot(0.3, 0.4)


class Gap:
    """Keeps every part that it is given."""

    def __init__(self, change=lambda gap, values: gap):
        self.change, self.seen = change, []

    def __call__(self, values):
        self.seen += np.column_stack(list(values.values())).tolist()
        return {"gap": self.change(values["a"] - values["b"], values)}


def gap_problem(function=None, start=5.0, more=None, **options):
    source = {
        "variables": {
            "a": {"mean": start, "std": 0.3, "adjust": [0, 40]},
            "b": {"mean": 3.5, "std": 0.4},
        },
        "requirements": {"fits": "1 <= gap <= 3"},
    }
    model = yo.Model(function or Gap(), ["gap"], **options)
    return yo.Problem.from_dict(source | (more or {}), model=model)


def true_yield(a):
    return float(np.diff(stats.norm(a - 3.5, STD).cdf([1, 3]))[0])


def test_a_filter_in_decibels_is_centred_in_a_thousand_calls():
    formulas = yo.load(case_path("optimize/lc_lowpass"))

    def losses(v):
        w, l1, l2, c = np.array([[0.45], [0.5], [0.55], [1], [2.5]]), v["L1"], v["L2"], v["C"]
        power = (2 - w**2 * c * (l1 + l2)) ** 2 + (w * (l1 + l2 + c) - w**3 * l1 * l2 * c) ** 2
        return {f"il{i}": row for i, row in enumerate(10 * np.log10(power / 4))}

    source = {key: formulas.to_dict()[key] for key in ("variables", "requirements")}
    model = yo.Model(losses, [f"il{i}" for i in range(5)])
    best = yo.optimize(yo.Problem.from_dict(source, model=model), method="surrogate", rng=1)
    reached = simulate(formulas, 4_000_000, settings=best.settings).yield_
    assert reached >= 0.995 * answers()["optimize/lc_lowpass"]["best_yield"]
    assert best.evaluations == 1000
    assert best.surrogate.yield_ == pytest.approx(reached, abs=0.01)


@pytest.mark.parametrize("start", [5.0, 35.0], ids=["near", "at zero yield"])
def test_auto_learns_on_a_small_budget_and_reports_a_count_of_fresh_calls(start):
    function = Gap(lambda gap, _: gap.round(2))
    best = yo.optimize(gap_problem(function, start), budget=200, rng=1)
    assert best.method == "surrogate"
    assert true_yield(best.settings["a"]) >= 0.995 * true_yield(5.5)
    counted, before = best.estimate.evaluations, best.start.estimate.evaluations
    assert best.surrogate.calls + before + counted == best.evaluations == len(function.seen) == 200
    assert len(np.unique(function.seen, axis=0)) == 200
    gaps = np.subtract(*np.array(function.seen[-counted:]).T).round(2)
    count = stats.binomtest(int(((gaps >= 1) & (gaps <= 3)).sum()), counted)
    assert best.estimate.yield_ == count.statistic
    assert best.estimate.interval == pytest.approx(tuple(count.proportion_ci()))
    assert "rests on the surrogate alone" in paragraphs(best)[1]
    assert json.loads(json.dumps(best.to_dict(), allow_nan=False))["surrogate"]["calls"] > 0


def test_the_first_step_goes_no_farther_than_the_fit_is_trusted():
    # The fit is exact, and points at 5.5, but a first step may cover only a fifth of the range.
    steps = yo.optimize(gap_problem(start=35.0), budget=200, rng=1).history.settings["a"]
    assert steps[:2] == pytest.approx((35, 35 - 40 / 5))


def test_a_run_that_finds_no_yield_says_so():
    best = yo.optimize(gap_problem(Gap(lambda gap, _: 4 + gap**2)), budget=60, rng=1)
    assert (best.stopped, best.estimate.yield_) == ("budget", 0)
    assert any("next to no yield" in text for text in best.warnings)


def ridge(budget):
    """The gap's scatter falls slowly as both parts grow together. Its best yield is 2Φ(2) - 1."""

    def function(v):
        noise = 0.01 * np.sin(1e6 * v["a"])
        return {"gap": (v["a"] - v["b"]) / (0.6 + 0.01 * (v["a"] + v["b"])) + noise}

    part = {"mean": 2, "std": 0.5**0.5, "adjust": [0, 20]}
    source = {"variables": {"a": part, "b": part}, "requirements": {"fits": "-2 <= gap <= 2"}}
    problem = yo.Problem.from_dict(source, model=yo.Model(function, ["gap"]))
    best = yo.optimize(problem, budget=budget, rng=1)
    a, b = best.settings.values()
    limit = 2 * (0.6 + 0.01 * (a + b))
    return best, float(np.diff(stats.norm(a - b).cdf([-limit, limit]))[0])


def test_a_long_flat_ridge_is_followed_to_its_end():
    best, reached = ridge(400)
    assert reached >= 0.995 * (2 * stats.norm.cdf(2) - 1)
    assert best.stopped == "converged"
    assert not any("precision" in text or "rising" in text for text in best.warnings)


def test_a_run_that_is_still_improving_says_so():
    best, reached = ridge(24)
    assert reached < 0.99 * (2 * stats.norm.cdf(2) - 1)
    assert best.stopped == "budget"
    assert any("still rising" in text for text in best.warnings)


def test_a_large_budget_is_searched_directly():
    best = yo.optimize(gap_problem(), budget=100_000, rng=1)
    assert (best.method, best.surrogate, paragraphs(best)) == ("auto", None, [])


@pytest.mark.parametrize("budget", [2, 3, 5, 8, 20, 50])
def test_any_budget_is_kept(budget):
    function = Gap()
    best = yo.optimize(gap_problem(function, vectorized=False), budget=budget, rng=1)
    assert len(function.seen) == best.evaluations <= budget
    assert true_yield(best.settings["a"]) >= (0.995 * true_yield(5.5) if budget >= 20 else 0)


def test_a_seed_repeats_the_calls_for_any_workers():
    first, second = Gap(), Gap()
    one = yo.optimize(gap_problem(first), budget=60, rng=3, workers=1)
    assert one == yo.optimize(gap_problem(second), budget=60, rng=3, workers=3)
    assert sorted(first.seen) == sorted(second.seen)


@pytest.mark.parametrize("raises", [False, True])
def test_the_answer_keeps_clear_of_where_the_model_fails(raises):
    def fragile(gap, values):
        if raises and (values["a"] > 5.6).any():
            raise RuntimeError("no convergence")
        return np.where(values["a"] > 5.6, np.nan, gap)

    def truth(a):
        parts = stats.norm(a, 0.3).ppf((np.arange(4000) + 0.5) / 4000)
        fits = stats.norm.cdf(parts - 1, 3.5, 0.4) - stats.norm.cdf(parts - 3, 3.5, 0.4)
        return np.mean(fits * (parts <= 5.6))

    function = Gap(fragile)
    best = yo.optimize(gap_problem(function, 4.6), budget=400, rng=1)
    assert truth(best.settings["a"]) >= 0.98 * max(map(truth, np.linspace(4.5, 6, 100)))
    assert len(function.seen) == best.evaluations <= 400


def test_the_model_sees_only_permitted_settings_and_formulas_stay_exact():
    more = {
        "variables": {"a": {"mean": 3, "std": 0.3}, "b": {"mean": 3.5, "std": 0.4}},
        "settings": {
            "shims": {"start": 0, "choices": [0, 1, 2, 4]},
            "trim": {"start": 0.1, "range": [0, 1]},
        },
        "constraints": {"room": "shims + trim <= 2.3"},
        "requirements": {"fits": "1 <= gap <= 3", "beside": "b <= 4.5"},
    }
    function = Gap(lambda gap, values: gap + values["shims"] + values["trim"])
    best = yo.optimize(gap_problem(function, more=more), budget=300, rng=1)
    assert best.settings == pytest.approx({"shims": 2, "trim": 0.3}, abs=0.01)
    _, _, shims, trim = np.transpose(function.seen)
    assert set(shims) <= {0, 1, 2, 4}
    assert (shims + trim).max() <= 2.3 + 1e-12


def judged(start, answer, predicted, seed=1):
    job = Job(gap_problem(start=start), seed, budget=250)
    search = Search(np.array([answer]))
    search.surrogate = Surrogate(predicted, 100, {"gap": 0.0})
    with job.running():
        return verdict(job, search, SURROGATE, 0.02)


def test_a_loss_that_real_calls_show_is_not_hidden():
    best = judged(5.5, 4.5, 0.99)
    assert best.settings == {"a": 5.5}
    assert best.surrogate.contradicted
    assert "the real calls contradict it" in paragraphs(best)[1]


def test_a_gain_too_small_to_count_is_seldom_thrown_away():
    # The counts alone would keep the start about half of the time.
    results = [judged(5.45, 5.5, true_yield(5.5), seed) for seed in range(60)]
    for alarms in (
        [best.settings["a"] == 5.45 for best in results],
        [best.surrogate.contradicted for best in results],
    ):
        assert np.mean(alarms) <= 0.03 + binomial_tolerance(0.03, 60)


def test_a_callback_stops_the_learning():
    function = Gap()
    problem = gap_problem(function, vectorized=False)
    best = yo.optimize(problem, budget=1000, callback=lambda _: len(function.seen) >= 30, rng=1)
    assert best.stopped == "callback"
    assert len(function.seen) == best.evaluations <= 60


def test_there_is_nothing_to_learn_without_a_model():
    with pytest.raises(yo.ProblemError, match="no requirement uses any"):
        yo.optimize(yo.load(case_path("optimize/youn_choi")), method="surrogate")


def test_the_stated_errors_are_those_on_unseen_inputs():
    def outputs(x):
        noise = 0.2 * np.sin(1e6 * x[:, 0])
        return np.column_stack([10 * np.log10(1 + (x**2).sum(axis=1)), x[:, 1] + noise])

    inputs, unseen = np.random.default_rng(1).normal(size=(2, 300, 3))
    learned, truth = Learned(inputs, outputs(inputs), inputs, 300), outputs(unseen)
    errors = abs(learned(unseen) - truth).mean(axis=0) / abs(truth - truth.mean(axis=0)).mean(
        axis=0
    )
    assert errors[0] < 0.01
    assert learned.errors[1] == pytest.approx(errors[1], rel=0.3)


def test_every_warp_is_undone_and_rises_beyond_its_values():
    values = np.linspace(0.5, 30, 50)
    for warp in warps_for(values):
        assert warp.back(warp.forward(values)) == pytest.approx(values)
        assert (np.diff(warp.back(np.linspace(-1e3, 1e3, 999))) >= 0).all()
