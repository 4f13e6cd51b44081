"""What the methods make of skipped parts, and how many calls they ask of a model."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import stats
from simulators import LONG, environment, problem_with
from support import binomial_tolerance

import yieldopt as yo

BEST = 1 - 2 * stats.norm.sf(2)  # the gap has a standard deviation of 0.5, and 1 on either side


def gap(values):
    return values["a"] - values["b"]


def flaky(values):
    """Fails on 30% of the parts, whatever their gap."""
    return np.where(values["a"] * 1e7 % 1 < 0.3, np.nan, gap(values))


def problem_of(function, on_failure="fail", parts=None, cost=None, **requirements):
    variables = {"a": yo.Normal(4.4, 0.3, adjust=(0, 10), parts=parts), "b": yo.Normal(3, 0.4)}
    model = yo.Model(function, ["gap"], on_failure=on_failure)
    return yo.Problem(variables, {"fits": "1 <= gap <= 3"} | requirements, cost=cost, model=model)


def true_yield(a):
    return float(np.diff(stats.norm.cdf([1, 3], a - 3, 0.5))[0])


@pytest.mark.parametrize(
    ("solve", "options"),
    [(yo.allocate, {}), *((yo.estimate, {"method": m}) for m in ("sobol", "importance"))],
)
def test_what_cannot_skip_parts_says_so(solve, options):
    with pytest.raises(yo.ProblemError, match="cannot leave parts out"):
        solve(problem_of(flaky, "skip", cost="a"), **options)


@pytest.mark.parametrize(
    "options",
    [{}, {"method": "hide-and-seek", "iterations": 200, "samples": 2000}, {"budget": 100}],
)
def test_an_optimum_leaves_skipped_parts_out(options):
    best = yo.optimize(problem_of(flaky, "skip"), precision=0.1, rng=1, **options)
    found, truth = best.estimate, true_yield(best.settings["a"])
    assert truth > BEST - 0.05
    assert abs(found.yield_ - truth) <= binomial_tolerance(
        truth, found.evaluations - found.undefined
    )
    assert ("took the skipped parts" in str(best.warnings)) == (best.method != "surrogate")


def test_skipped_parts_neither_narrow_a_fits_interval_nor_enter_an_explanation():
    problem = problem_of(flaky, "skip", parts=20)
    best = yo.optimize(problem, precision=0.1, explain=True, rng=1)
    # The scatter of 20 parts may well be a quarter too small, and the yield then this low.
    assert best.estimate.interval[0] < 1 - 2 * stats.norm.sf(1 / np.hypot(0.3 * 1.25, 0.4))
    assert best.setting_intervals["a"] == (0, 10)
    assert best.estimate.explanation is None
    assert "there is no explanation" in str(best.warnings)
    assert yo.estimate(
        problem_of(gap, "skip"), budget=50_000, samples=5000, explain=True
    ).explanation


def test_sobol_stops_at_the_precision():
    found = yo.estimate(problem_of(gap), method="sobol", precision=0.05, rng=1)
    low, high = found.failure_interval
    assert (found.stopped, found.evaluations) == ("precision", 32 * 256)
    assert (high - low) / 2 <= 0.05 * found.failure_probability


@pytest.mark.parametrize("after", [0, 10_000])
@pytest.mark.parametrize(
    ("solve", "keys"),
    [
        (yo.optimize, {}),
        (yo.optimize, {"parts": 20}),
        (yo.optimize, {"hopeless": "b > 30"}),
        (yo.allocate, {"parts": 20, "cost": "gap + where(gap < 0.5, 10, 0)"}),
    ],
)
def test_after_a_stop_a_vectorised_model_gets_few_more_parts(solve, keys, after):
    sizes, at_stop = [], []

    def counting(values):
        sizes.append(len(values["a"]))
        return gap(values)

    def callback(_):
        if sum(sizes) >= after:
            at_stop.append(sum(sizes))
        return bool(at_stop)

    assert solve(problem_of(counting, **keys), callback=callback, rng=1).stopped == "callback"
    assert sum(sizes) - at_stop[0] <= 40 + at_stop[0] / 4  # four figures, at about 5% each


@pytest.mark.parametrize("vectorized", [False, True])
def test_an_output_beyond_any_double_is_the_models_error(vectorized):
    with pytest.raises(yo.ModelError, match="not a number"):
        yo.estimate(problem_with(lambda _: 10**400, vectorized), samples=10)


@pytest.mark.parametrize(
    ("inputs", "budget", "words"), [(401, 5000, "at most 400"), (50, 40, "too few to learn")]
)
def test_a_surrogate_that_could_learn_nothing_is_refused_before_any_call(inputs, budget, words):
    variables = {f"x{i}": yo.Normal(0, 1) for i in range(1, inputs)}
    variables["a"] = yo.Normal(0, 1, adjust=(-1, 1))
    problem = yo.Problem(variables, {"fits": "gap < 1"}, model=yo.Model(pytest.fail, ["gap"]))
    with pytest.raises(yo.ProblemError, match=words):
        yo.optimize(problem, budget=budget)


LATE = """
import threading, scipy.special, yieldopt as yo, simulators

def yields(workers):
    plain = yo.Problem({"x": yo.Normal(0, 1)}, {"fits": "x < 1"})
    runs = (plain, 10**7), (simulators.problem_with(simulators.Simulator()), 300)
    return [yo.estimate(p, samples=n, workers=workers, rng=1).yield_ for p, n in runs]

def late():
    threading.main_thread().join()
    print(yields(2) == yields(1))

threading.Thread(target=late).start()
"""


def test_a_thread_may_call_after_the_main_thread_has_returned():
    line = [sys.executable, "-c", LATE]
    done = subprocess.run(line, env=environment(), capture_output=True, text=True, timeout=LONG)
    assert done.stdout.strip() == "True", done.stderr
