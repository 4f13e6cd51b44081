"""The package as a guest in another program: its import, threads, forks and pickles."""

import os
import pickle
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pytest
from scipy import stats
from support import case_path

import yieldopt as yo
from yieldopt._engine.quiet import ignoring_warnings
from yieldopt._engine.tables import tabulate

EXAMPLES = Path(__file__).parent.parent / "examples"

STATE = """
import logging, os, pickle, random, signal, sys, threading, warnings
import numpy as np

def state():
    return (
        np.geterr(), np.get_printoptions(), pickle.dumps(np.random.get_state()), random.getstate(),
        list(warnings.filters), warnings.showwarning, dict(os.environ), os.getcwd(),
        [signal.getsignal(number) for number in sorted(signal.valid_signals())],
        threading.enumerate(),
        logging.root.level, list(logging.root.handlers), list(sys.path), sys.excepthook,
        sys.getrecursionlimit(), sys.stdout, sys.stderr,
        sys.float_info.min / 2 > 0,  # a library built with fast-math flushes this to zero
    )
"""

WORK = """
import yieldopt as yo

problem = yo.Problem(
    {"a": yo.Gamma(2, 0.3), "b": yo.Normal(1, 0.2, adjust=(0, 3))}, {"fit": "abs(a - b) < 0.6"}
)

def work():
    count = yo.estimate(problem, method="monte-carlo", samples=3e6, workers=2, rng=1)
    return count.to_dict(), yo.optimize(problem, budget=1e5, workers=2, rng=1).to_dict()
"""


def output_of(script):
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=300, check=False
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_the_import_is_silent_changes_nothing_and_loads_only_numpy():
    script = """
before, loaded = state(), set(sys.modules)
import yieldopt
from yieldopt import *
assert state() == before
added = {name.partition(".")[0] for name in set(sys.modules) - loaded}
others = {name for name in added - sys.stdlib_module_names if "cython" not in name.lower()}
assert others <= {"yieldopt", "numpy", "_cyutility"}, others
"""
    assert output_of(STATE + script) == ""


def test_calls_are_silent_and_change_nothing():
    scipy = "import scipy.optimize, scipy.special, scipy.stats\n"  # it adds filters of its own
    script = """
before = state()
work(), yo.estimate(problem), yo.hide_and_seek(sum, [0], bounds=[(0, 1)], maxiter=9)
assert state() == before
"""
    assert output_of(STATE + scipy + WORK + script) == ""


def test_every_public_name_is_there():
    assert set(yo.__all__) <= set(dir(yo))
    assert all(callable(getattr(yo, name)) for name in yo.__all__)
    assert not hasattr(yo, "plot")
    pytest.importorskip("matplotlib")
    assert callable(yo.plots.histogram)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this platform has no fork")
def test_a_forked_child_gets_the_same_results_after_threads_have_run():
    script = """
import os, signal, threading, warnings
from concurrent.futures import ThreadPoolExecutor

warnings.filterwarnings("ignore", ".*multi-threaded")  # the threads of NumPy's BLAS
with ThreadPoolExecutor(1) as pool:
    expected = pool.submit(work).result()
assert threading.active_count() == 1
if (child := os.fork()) == 0:
    signal.alarm(200)  # so that a deadlock leaves no process behind
    os._exit(0 if work() == expected else 1)
print(os.waitpid(child, 0)[1], work() == expected)
"""
    assert output_of(WORK + script) == "0 True\n"


def with_scipy():
    variables = {"a": stats.t(5, 2, 0.1), "b": yo.Gamma("level", 0.2), "c": stats.binom(4, 0.5)}
    settings = {"level": yo.Setting(1.5, (1, 3))}
    return yo.Problem(variables, {"fit": "abs(a - b) < 0.3 + 0.1 * c"}, settings=settings)


def with_choices():
    settings = {"size": {"start": 1, "choices": [1, 2, 4]}}
    return yo.Problem({"a": yo.Normal("size", 0.5)}, {"fit": "1 < a < 3"}, settings=settings)


def with_a_group():
    group = yo.MultivariateNormal([0, 1], [[1, 0.5], [0.5, 1]])
    settings = {"shift": yo.Setting(0, (-3, 3))}
    return yo.Problem({("a", "b"): group}, {"fit": "abs(a + b + shift) < 3"}, settings=settings)


PROBLEMS = {
    "pattern": partial(yo.load, case_path("optimize/four_hole_square")),
    "constraints": partial(yo.load, case_path("further/two_constraints")),
    "measurements": partial(yo.load, EXAMPLES / "simulated_parts.toml"),
    "scipy": with_scipy,
    "choices": with_choices,
    "group": with_a_group,
}

CALLS = [
    partial(yo.estimate, precision=0.1),
    partial(yo.estimate, method="sobol", samples=4096),
    partial(yo.estimate, method="importance", budget=30_000),
    partial(yo.optimize, budget=60_000),
    partial(yo.optimize, method="hide-and-seek", iterations=10, samples=500, budget=20_000),
]


@pytest.mark.parametrize("kind", ["pattern", "constraints", "scipy", "choices"])
def test_threads_that_share_a_problem_get_the_serial_results(kind):
    def run(problem, call):
        return call(problem, rng=1, workers=1).to_dict()

    expected = [run(PROBLEMS[kind](), call) for call in CALLS]
    tabulate.cache_clear()
    filters, interval = list(warnings.filters), sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(2 * len(CALLS)) as pool:
            found = list(pool.map(partial(run, PROBLEMS[kind]()), CALLS * 2))
    finally:
        sys.setswitchinterval(interval)
    assert found == expected * 2
    assert warnings.filters == filters


def test_silence_in_one_thread_does_not_reach_another():
    has_entered, may_leave = threading.Event(), threading.Event()

    def quiet():
        with ignoring_warnings():
            has_entered.set()
            may_leave.wait(60)
            warnings.warn("ignored", stacklevel=1)

    filters = list(warnings.filters)
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(quiet)
        has_entered.wait(60)
        with pytest.raises(UserWarning):  # warnings are errors in these tests
            warnings.warn("heard", stacklevel=1)
        with ignoring_warnings():  # the two overlap, and the first to enter leaves first
            may_leave.set()
            other.result()
            warnings.warn("ignored", stacklevel=1)
    assert warnings.filters == filters


def through_pickle(value):
    return pickle.loads(pickle.dumps(value))


@pytest.mark.parametrize("kind", PROBLEMS)
def test_a_used_problem_and_its_results_pickle(kind):
    problem = PROBLEMS[kind]()
    for call in (CALLS[0], CALLS[-1]):
        result = call(problem, rng=1, workers=1)
        assert call(through_pickle(problem), rng=1, workers=1).to_dict() == result.to_dict()
        copy = through_pickle(result)
        assert (copy.to_dict(), str(copy)) == (result.to_dict(), str(result))


def test_fits_allocations_and_errors_pickle():
    problem = yo.Problem(
        {"a": yo.Normal(0, "spread")},
        {"fit": "abs(a) < 1"},
        settings={"spread": yo.Setting(0.2, (0.1, 1))},
        cost="1 / spread",
    )
    allocation = yo.allocate(problem, target_yield=0.9, rng=1, workers=1)
    for result in (yo.fit(EXAMPLES / "simulated_parts.csv"), allocation):
        assert through_pickle(result).to_dict() == result.to_dict()
    error = through_pickle(yo.InfeasibleError("why"))
    assert (type(error), str(error)) == (yo.InfeasibleError, "why")
