"""The user's own function, against the same problems written as formulas."""

import ctypes
import json
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy import LowLevelCallable, optimize, stats
from support import assert_share, simulate

import yieldopt as yo
from yieldopt import Model, ModelError

DOUBLES = ctypes.POINTER(ctypes.c_double)
STD = math.hypot(0.3, 0.4)


def gap(values):
    return {"gap": values["a"] - values["b"]}


def stated(limits="1 <= gap <= 3", **more):
    variables = {"a": {"mean": 5.0, "std": 0.3, "adjust": [0, 10]}, "b": {"mean": 3.5, "std": 0.4}}
    return {"variables": variables, "requirements": {"fits": limits}, **more}


def problem_with(function=gap, source=None, **options):
    return yo.Problem.from_dict(source or stated(), model=Model(function, ["gap"], **options))


def true_yield(a):
    return float(np.diff(stats.norm(a - 3.5, STD).cdf([1, 3]))[0])


class Counting:
    def __init__(self, function=gap):
        self.function, self.parts = function, 0

    def __call__(self, values):
        self.parts += np.size(values["a"])
        return self.function(values)


@pytest.mark.parametrize("method", ["auto", "monte-carlo", "sobol", "importance"])
def test_every_estimator_takes_a_model(method):
    counting = Counting()
    problem = problem_with(counting)
    found = yo.estimate(problem, method=method, precision=0.05, rng=1)
    assert abs(found.yield_ - true_yield(5)) <= 1.25 * (found.interval[1] - found.interval[0])
    assert counting.parts <= found.evaluations


def test_rare_failures_of_a_model():
    found = yo.estimate(problem_with(source=stated("gap <= 4.5")), precision=0.02, rng=1)
    assert found.failure_probability == pytest.approx(stats.norm.sf(6), rel=0.05)


def test_there_is_no_exact_yield_of_a_model():
    with pytest.raises(yo.ProblemError, match="no exact yield"):
        yo.estimate(problem_with(), method="exact")


@pytest.mark.parametrize("digits", [15, 4], ids=["smooth", "rounded"])
def test_auto_optimises_a_model_even_if_it_rounds_its_outputs(digits):
    best = yo.optimize(problem_with(lambda v: {"gap": gap(v)["gap"].round(digits)}), rng=1)
    assert true_yield(best.settings["a"]) >= 0.997 * true_yield(5.5)


def test_hide_and_seek_optimises_a_model():
    best = yo.optimize(problem_with(), method="hide-and-seek", iterations=150, samples=2000, rng=1)
    assert true_yield(best.settings["a"]) >= 0.95 * true_yield(5.5)


def test_allocate_takes_a_model_in_the_requirements_and_the_cost():
    source = {
        "variables": {"a": {"mean": 5.5, "std": "s"}, "b": {"mean": 3.5, "std": 0.2}},
        "settings": {"s": {"start": 0.05, "range": [0.01, 1]}},
        "requirements": {"fits": "1 <= gap <= 3"},
        "cost": "1 / s + (gap - 2)**2",
    }
    result = yo.allocate(problem_with(source=source), target_yield=0.99, rng=1)
    widest = optimize.brentq(lambda s: 2 * stats.norm.sf(1 / math.hypot(s, 0.2)) - 0.01, 0.01, 1)
    assert 0.99 * widest <= result.settings["s"] <= 1.002 * widest


def test_the_function_gets_variables_and_settings_and_may_spoil_its_copy():
    def function(values):
        assert list(values) == ["a", "b", "trim"]
        values["a"] += values["trim"]
        return gap(values)

    source = stated("1 <= gap + 0 * a <= 3", settings={"trim": {"start": 0.5, "range": [0, 1]}})
    assert_share(simulate(problem_with(function, source)), true_yield(5.5))


@pytest.mark.parametrize("workers", [1, 3])
def test_the_ways_to_call_give_the_same_counts(workers):
    @ctypes.CFUNCTYPE(ctypes.c_int, DOUBLES, DOUBLES, ctypes.c_void_p)
    def compiled(inputs, outputs, _):
        outputs[0] = inputs[1] - inputs[0]
        return 0

    @ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int, DOUBLES)
    def integrand(count, inputs):
        return inputs[0] - inputs[count - 1]

    problems = [
        problem_with(vectorized=False),
        problem_with(LowLevelCallable(compiled), inputs=["b", "a"]),
        problem_with(LowLevelCallable(integrand)),
    ]
    known = simulate(problem_with(), 9000)
    assert [simulate(problem, 9000, workers=workers) for problem in problems] == [known] * 3


def by_numba():
    numba = pytest.importorskip("numba")
    doubles = numba.types.CPointer(numba.float64)

    @numba.cfunc(numba.intc(doubles, doubles, numba.types.voidptr))
    def compiled(inputs, outputs, _):
        outputs[0] = inputs[0] - inputs[1]
        return inputs[1] > 4.3

    return compiled.ctypes


def by_cffi():
    @pytest.importorskip("cffi").FFI().callback("int (const double *, double *, void *)")
    def compiled(inputs, outputs, _):
        outputs[0] = inputs[0] - inputs[1]
        return inputs[1] > 4.3

    return compiled


@pytest.mark.parametrize("make", [by_numba, by_cffi])
def test_numba_and_cffi_functions_serve_and_may_fail_by_their_status(make, tmp_path):
    problem, known = problem_with(LowLevelCallable(make())), simulate(problem_with(undefined), 9000)
    for _ in ("afresh", "from the checkpoint"):
        assert simulate(problem, 9000, workers=2, checkpoint=tmp_path / "run.db") == known


def test_a_compiled_function_of_another_signature_is_refused():
    function = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(abs)
    with pytest.raises(yo.ProblemError, match=r"the signature 'double \(double\)' is not one"):
        Model(LowLevelCallable(function), ["y"])


def raising(values):
    if np.any(values["b"] > 4.3):
        raise RuntimeError("no convergence")
    return gap(values)


def undefined(values):
    return {"gap": np.where(values["b"] > 4.3, np.nan, gap(values)["gap"])}


@pytest.mark.parametrize("policy", ["fail", "skip"])
@pytest.mark.parametrize(("function", "vectorized"), [(raising, 0), (raising, 1), (undefined, 1)])
def test_parts_that_fail_to_simulate_are_counted_apart(function, vectorized, policy):
    source, lost = stated("gap >= -99"), stats.norm.sf(2)
    problem = problem_with(function, source, vectorized=bool(vectorized), on_failure=policy)
    found = simulate(problem, 4000)
    assert abs(found.undefined - 4000 * lost) <= 5.5 * math.sqrt(4000 * lost)
    assert found.yield_ == pytest.approx(1 if policy == "skip" else 1 - found.undefined / 4000)
    assert f"failed on {found.undefined} of 4,000 parts" in found.warnings[-1]


def test_the_policy_raise_stops_at_the_first_failure():
    with pytest.raises(ModelError, match=r"RuntimeError: no convergence for a = .*, b = [45]"):
        simulate(problem_with(raising, vectorized=False, on_failure="raise"))


@pytest.mark.parametrize("vectorized", [True, False])
@pytest.mark.parametrize("solve", [yo.estimate, yo.optimize])
def test_a_model_that_fails_on_everything_stops_at_once_with_its_own_error(solve, vectorized):
    calls = []

    def broken(values):
        calls.append(1)
        raise FileNotFoundError("no simulator")

    with pytest.raises(ModelError, match="FileNotFoundError: no simulator for a = ") as caught:
        solve(problem_with(broken, vectorized=vectorized))
    assert isinstance(caught.value.__cause__, FileNotFoundError)
    assert len(calls) <= 17


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda v: {"gain": v["a"]}, "returned 'gain', but not its output 'gap'"),
        (lambda v: None, "must return a mapping"),
        (lambda v: {"gap": v["a"].sum()}, "one number for each part"),
        (lambda v: {"gap": v["a"] * 1j}, "is complex"),
        (lambda v: {"gap": "wide"}, "not a number"),
        (lambda v: {"gap": v["a"] * np.nan}, "failed on every part tried; it gave NaN"),
        (lambda v: {"gap": v["a"] if v["a"] > 0 else 0}, "say vectorized=False"),
    ],
)
def test_a_model_that_returns_the_wrong_thing_is_told_so(function, message):
    with pytest.raises(ModelError, match=message):
        simulate(problem_with(function), 1000)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Model("f", ["y"]), "expected a function"),
        (lambda: Model(ctypes.CFUNCTYPE(None)(print), ["y"]), "wrap a compiled function"),
        (lambda: Model(gap, []), "a list of names"),
        (lambda: Model(gap, ["y", "z", "z"]), "'z' is listed twice"),
        (lambda: Model(gap, ["y"], on_failure="skipp"), "did you mean 'skip'"),
        (lambda: problem_with(inputs=["c"]), "'c' is no variable or setting"),
        (lambda: yo.Problem.from_dict(stated(), model=gap), "expected a Model"),
        (lambda: yo.Problem.from_dict(stated(), model=Model(gap, ["a"])), "already used"),
        (lambda: problem_with(source=stated(constraints={"c": "gap > 0"})), "cannot use 'gap'"),
    ],
)
def test_a_bad_model_is_named(make, message):
    with pytest.raises(yo.ProblemError, match=message):
        make()


@pytest.mark.parametrize("budget", [40, 5000])
@pytest.mark.parametrize(("function", "vectorized"), [(gap, False), (raising, True)])
@pytest.mark.parametrize("solve", [yo.estimate, yo.optimize])
def test_the_function_never_sees_more_parts_than_the_budget(solve, function, vectorized, budget):
    counting = Counting(function)
    found = solve(problem_with(counting, vectorized=vectorized), budget=budget, rng=1)
    assert counting.parts <= found.evaluations <= budget


def test_a_vectorised_model_that_raises_at_times_wastes_few_parts():
    counting = Counting(raising)
    simulate(problem_with(counting), 50_000)
    # The first call of 16,384 parts is lost, and then about one call in eight.
    assert counting.parts <= 16_384 + 1.25 * 50_000


def test_a_vectorised_model_that_cannot_take_large_batches_gets_smaller_ones():
    def cramped(values):
        if len(values["a"]) > 500:
            raise MemoryError
        return gap(values)

    assert simulate(problem_with(cramped), 9000).yield_ == simulate(problem_with(), 9000).yield_


def test_a_callback_stops_a_slow_model_within_a_few_calls():
    counting = Counting()
    problem = problem_with(counting, vectorized=False)
    best = yo.optimize(problem, callback=lambda _: counting.parts >= 100, rng=1)
    assert best.stopped == "callback"
    assert counting.parts <= 130


def test_a_problem_pickles_with_its_model():
    assert simulate(pickle.loads(pickle.dumps(problem_with())), 99) == simulate(problem_with(), 99)


def test_the_command_imports_a_model_only_when_told(tmp_path):
    (tmp_path / "p.toml").write_text(
        '[variables]\nx = { mean = 0, std = 1 }\n[requirements]\nr = "y < 2"\n'
    )
    (tmp_path / "twice.py").write_text(
        "from yieldopt import Model\nprint('loaded')\n"
        "model = Model(lambda v: print('called') or {'y': 2 * v['x']}, ['y'])\n"
    )

    def run(*words):
        line = [sys.executable, "-m", "yieldopt", "estimate", "p.toml", "--json", *words]
        return subprocess.run(line, cwd=tmp_path, capture_output=True, text=True)

    found = json.loads(run("--model", "twice:model", "--samples", "200000").stdout)
    assert found["yield"] == pytest.approx(stats.norm.cdf(1), abs=0.005)
    assert "unknown name 'y'" in run().stderr
    missing = run("--model", "twice:modle")
    assert (missing.returncode, "did you mean 'model'" in missing.stderr) == (2, True)


def test_a_model_may_read_the_settings_alone():
    model = Model(lambda values: {"shift": values["knob"] ** 3}, ["shift"], inputs=["knob"])
    problem = yo.Problem(
        {"x": yo.Normal(0, 1)},
        {"fits": "abs(x + shift - 8) < 2"},
        settings={"knob": yo.Setting(1, (0, 3))},
        model=model,
    )
    assert yo.optimize(problem, rng=1).settings["knob"] == pytest.approx(2, abs=0.01)
