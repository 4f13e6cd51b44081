"""What every estimator promises."""

import json
import math

import pytest
from hard_problems import HARD, alike, any_of, problem, tail, total

import yieldopt as yo

SAMPLING = ["monte-carlo", "sobol", "importance", "auto"]
COMMON = problem(alike(3), "x0^3 < 1", "abs(x1 + x2) < 3")
OWN_FAILURES = {"g0": tail(1), "g1": 2 * tail(3 / math.sqrt(2))}
RARE_FAILURE, RARE_YIELD = HARD["jump"]().problem, HARD["good_four_ways"]().problem
PROBLEMS = pytest.mark.parametrize(
    "stated", [COMMON, RARE_FAILURE, RARE_YIELD], ids=["common", "rare failure", "rare yield"]
)


@pytest.fixture(params=SAMPLING)
def run(request):
    def estimate(stated, **options):
        return yo.estimate(stated, **{"method": request.param, "rng": 1, "workers": 1} | options)

    return estimate


def assert_near(value, interval, truth):
    """Within three half-widths, which is six standard errors."""
    assert abs(value - truth) <= 1.5 * (interval[1] - interval[0])


def assert_consistent(found):
    json.dumps(found.to_dict(), allow_nan=False)
    for share in (found, *found.requirements.values()):
        (low, high), (least, most) = share.interval, share.failure_interval
        assert 0 <= low <= share.yield_ <= high <= 1
        assert 0 <= least <= share.failure_probability <= most <= 1
        assert least < most or low < high or found.method == "exact"
        assert share.yield_ + share.failure_probability == pytest.approx(1)
        assert share.yield_ >= found.yield_ - 1e-12


def precision_of(found):
    value, (low, high) = min(
        (found.yield_, found.interval), (found.failure_probability, found.failure_interval)
    )
    return (high - low) / 2 / value if value else math.inf


def test_the_yield_and_each_requirements_own(run):
    found = run(COMMON, precision=0.02)
    assert_consistent(found)
    assert (found.stopped, found.warnings) == ("precision", ())
    assert 0.005 < precision_of(found) <= 0.02
    assert_near(found.failure_probability, found.failure_interval, any_of(*OWN_FAILURES.values()))
    for name, share in found.requirements.items():
        assert_near(share.failure_probability, share.failure_interval, OWN_FAILURES[name])


@PROBLEMS
@pytest.mark.parametrize("budget", [1, 2, 9, 31, 33, 500, 4097, 9000, 30_000])
def test_the_budget_is_kept_and_the_stop_is_named_truly(run, stated, budget):
    found = run(stated, precision=0.05, budget=budget)
    assert_consistent(found)
    assert 0 < found.evaluations <= budget
    if found.stopped == "precision":
        assert precision_of(found) <= 0.05
    else:
        assert found.stopped == "budget"
        assert found.evaluations > budget - 32  # sobol's scrambles are of one length
        assert "budget" in " ".join(found.warnings)
        assert precision_of(found) > 0.05 or "cannot be trusted" in " ".join(found.warnings)


@PROBLEMS
@pytest.mark.parametrize("samples", [1, 64, 4800, 32_000])
@pytest.mark.parametrize("precision", [None, 1e-4])
def test_samples_are_all_the_parts(run, stated, samples, precision):
    found = run(stated, samples=samples, precision=precision)
    assert (found.evaluations, found.stopped) == (samples, "samples")


def test_a_budget_overrules_samples(run):
    found = run(COMMON, samples=100_000, budget=6400)
    assert (found.evaluations, found.stopped) == (6400, "budget")
    assert "fewer parts than the 100,000" in " ".join(found.warnings)


def test_workers_and_callbacks_never_change_a_result(run):
    # Costly enough to be shared among threads.
    slow = problem(
        alike(6), " + ".join(total(f"sin({k}*{{}})", range(6)) for k in range(1, 40)) + " < 30"
    )
    options = {"precision": 0.001, "budget": 64_000}
    alone = run(slow, **options)
    assert run(slow, **options, workers=3, callback=lambda progress: None) == alone
    assert {run(slow, **options, rng=seed).yield_ for seed in (2, 3)} != {alone.yield_}


@PROBLEMS
@pytest.mark.parametrize("calls", [1, 2, 3, 6])
def test_a_callback_stops_it(run, stated, calls):
    seen = []

    def watch(progress):
        seen.append(progress.evaluations)
        return len(seen) == calls

    found = run(stated, precision=1e-5, budget=10**9, callback=watch)
    assert_consistent(found)
    assert found.stopped == "callback"
    assert len(seen) == calls
    assert seen == sorted(seen)
    assert found.evaluations == seen[-1]
    assert "budget ran out" not in " ".join(found.warnings)


def test_a_callback_hears_from_exact():
    seen = []
    found = yo.estimate(problem(alike(1), "x0 < 1"), method="exact", callback=seen.append)
    assert_consistent(found)
    assert seen[-1].yield_ == found.yield_


@pytest.mark.parametrize(
    ("conditions", "truth"),
    [
        (["sin(x0) + sin(x1) < 3"], 1),
        (["sin(x0) + sin(x1) > 3"], 0),
        (["x0*x1 < 1", "1 > 2"], 0),
        (["sqrt(-1 - x0^2) > 0"], 0),
        (["1 < 2"], 1),
    ],
)
def test_all_good_and_none_good(run, conditions, truth):
    found = run(problem(alike(2), *conditions), budget=50_000)
    assert_consistent(found)
    assert found.yield_ == truth
    if found.method != "exact":
        assert "only the interval means much" in " ".join(found.warnings)
        assert found.interval[1] - found.interval[0] < 1e-3


def test_undefined_parts_fail_and_are_named(run):
    found = run(problem(alike(2), "sqrt(x0 + 2) < 9", "x1 < 3"), precision=0.05)
    assert_near(found.failure_probability, found.failure_interval, any_of(tail(2), tail(3)))
    assert found.undefined > 0 == found.requirements["g1"].undefined
    assert "'g0': not a number" in found.warnings[0]


@pytest.mark.parametrize(
    ("stated", "options", "method"),
    [
        (problem(alike(2), "x0 + x1 < 7"), {}, "exact"),
        (COMMON, {}, "monte-carlo"),
        (RARE_FAILURE, {"precision": 0.05}, "importance"),
        (RARE_YIELD, {"precision": 0.05}, "importance"),
        (RARE_FAILURE, {"samples": 50_000}, "monte-carlo"),
    ],
)
def test_what_auto_chooses(stated, options, method):
    assert yo.estimate(stated, rng=1, **options).method == method
