"""Runs that are killed and resumed, against the same runs left alone."""

import itertools
import json
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from simulators import LONG, PROBLEM, Simulator, environment, logged, problem_with
from support import case_path, simulate

import yieldopt as yo
from yieldopt import _options
from yieldopt._cli import main


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.db"


def command(folder, fatal, vectorized, *words):
    (folder / "p.toml").write_text(PROBLEM)
    (folder / "mortal.py").write_text(
        "import os, simulators, yieldopt\n"
        "function = simulators.Simulator('.', int(os.environ['FATAL']))\n"
        f"model = yieldopt.Model(function, ['gap'], vectorized={vectorized})\n"
    )
    line = [sys.executable, "-m", "yieldopt", *words, "p.toml", "--model", "mortal:model"]
    return subprocess.run(
        [*line, "--checkpoint", "run.db", "--json"],
        cwd=folder,
        env=environment() | {"FATAL": str(fatal)},
        capture_output=True,
        text=True,
        timeout=LONG,
    )


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_killed_run_ends_as_if_left_alone_and_repeats_no_call(tmp_path, path, vectorized):
    (alone := tmp_path / "alone").mkdir()
    options = {"method": "hide-and-seek", "iterations": 10, "samples": 30, "budget": 900}
    known = yo.optimize(problem_with(Simulator(alone), vectorized), rng=7, **options)
    words = ["optimize", *(f"--{name}={value}" for name, value in options.items())]
    calls = len(logged(alone))
    for fatal, seed in [(0, ["--seed=7"]), (calls // 2, []), (calls - 1, [])]:
        killed = command(tmp_path, fatal, vectorized, *words, *seed)
        assert (killed.returncode != 0, killed.stdout) == (True, "")
        assert len(logged(tmp_path)) == fatal, killed.stderr

    files = {file: file.read_bytes() for file in tmp_path.glob("run.db*")}
    with pytest.raises(yo.ProblemError, match="another model"):
        simulate(problem_with(Simulator(), version="2"), checkpoint=path)
    assert {file: file.read_bytes() for file in tmp_path.glob("run.db*")} == files

    resumed = command(tmp_path, 10**9, vectorized, *words)
    assert json.loads(resumed.stdout) == json.loads(json.dumps(known.to_dict()))
    assert "diverged at step 3 of 7" in known.warnings[-1]
    assert [parts for _, parts in logged(tmp_path)] == [parts for _, parts in logged(alone)]
    assert list(tmp_path.glob("run.db*")) == [path]


@pytest.mark.parametrize(("solve", "vectorized"), [(yo.estimate, True), (yo.optimize, False)])
def test_a_run_begun_without_a_seed_is_replayed_with_no_call(tmp_path, path, solve, vectorized):
    problem = problem_with(Simulator(tmp_path), vectorized)
    first, calls = solve(problem, budget=200, checkpoint=path), logged(tmp_path)
    assert solve(problem, budget=200, checkpoint=path).to_dict() == first.to_dict()
    assert logged(tmp_path) == calls


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_larger_budget_reuses_what_matches(path, vectorized):
    sizes = []

    def gap(values):
        sizes.append(np.size(values["a"]))
        return values["a"] - values["b"]

    problem = problem_with(gap, vectorized)
    yo.estimate(problem, budget=300, rng=1, checkpoint=path)
    longer = yo.estimate(problem, budget=1000, rng=1, checkpoint=path)
    assert sum(sizes) == 1000
    assert longer == yo.estimate(problem, budget=1000, rng=1)


def outputs(problem, path, inputs):
    job = _options.new_job(problem, 1, 1, None, None, checkpoint=path)
    with job.running():
        return job.caller.outputs(problem._statement.binding, np.array(inputs), [0]).ravel()


def test_a_noisy_model_that_is_asked_the_same_thing_again_is_replayed_in_order(path):
    count = itertools.count()
    problem = problem_with(lambda _: float(next(count)))
    assert outputs(problem, path, [[0.0, 0], [1, 0], [0, 0]]).tolist() == [0, 1, 2]
    assert outputs(problem, path, [[0.0, 0], [0, 0], [0, 0], [1, 0]]).tolist() == [0, 2, 3, 1]


@pytest.mark.parametrize("cause", [KeyboardInterrupt, SystemExit])
def test_calls_that_finish_out_of_order_outlive_an_interruption(path, cause):
    asked, overtaken = [], threading.Event()

    def gap(values):
        if values["a"] == 0 and not overtaken.is_set():
            overtaken.wait(LONG)
            raise cause
        asked.append(values["a"])
        if values["a"] == 1:
            overtaken.set()
        return values["a"]

    problem, inputs = problem_with(gap), np.array([[0.0, 0], [1, 0]])
    job = _options.new_job(problem, 1, 2, None, None, checkpoint=path)
    with pytest.raises(cause), job.running():
        job.caller.outputs(problem._statement.binding, inputs, [0])
    assert outputs(problem, path, inputs).tolist() == [0, 1]
    assert asked == [1, 0]


@pytest.mark.parametrize("moment", [0, 50])
def test_a_failure_that_ctrl_c_caused_is_not_kept(path, moment):
    count, pressed = itertools.count(), []

    def gap(values):
        if next(count) == moment:
            pressed.append(True)
            raise subprocess.CalledProcessError(-2, "simulator")
        return values["a"] - values["b"]

    problem = problem_with(gap)
    stopped = simulate(problem, 200, checkpoint=path, callback=lambda _: bool(pressed))
    assert (stopped.undefined, stopped.stopped) == (1, "callback")
    assert simulate(problem, 200, checkpoint=path) == simulate(problem, 200)


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(("policy", "licences"), [("fail", 0), ("raise", 1)])
def test_failures_that_stopped_a_run_are_tried_again(path, policy, licences, vectorized):
    def gap(values):
        if next(count) >= limit[0]:
            raise OSError("no licence")
        return values["a"] - values["b"]

    limit = [licences]
    problem, count = problem_with(gap, vectorized, on_failure=policy), itertools.count()
    with pytest.raises(yo.ModelError, match="no licence"):
        simulate(problem, 99, budget=400, checkpoint=path)
    limit[0] = np.inf
    assert simulate(problem, 99, budget=400, checkpoint=path) == simulate(problem, 99, budget=400)


def assert_refused(path, message, problem=None, rng=1):
    before = path.read_bytes()
    with pytest.raises(yo.ProblemError, match=message):
        yo.estimate(problem or problem_with(Simulator()), samples=5, rng=rng, checkpoint=path)
    assert (path.read_bytes(), list(path.parent.iterdir())) == (before, [path])


def run_sql(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)


def test_a_checkpoint_of_another_run_is_refused_and_left_alone(path):
    simulate(problem_with(Simulator()), 5, checkpoint=path)
    wider = problem_with(Simulator(), text=PROBLEM.replace("0.4", "0.5"))
    more = yo.Problem.from_dict(
        problem_with(abs).to_dict(), model=yo.Model(Simulator(), ["gap", "m"])
    )
    assert_refused(path, "another problem, which differs in its variables", wider)
    assert_refused(path, "the outputs", more)
    assert_refused(path, "the inputs", problem_with(Simulator(), inputs=["b", "a"]))
    assert_refused(path, "the function 'Simulator' rather than 'abs'", problem_with(abs))
    assert_refused(path, "the version '' rather than '2'", problem_with(Simulator(), version="2"))
    assert_refused(path, "begun with the seed 1, not 2", rng=2)
    run_sql(path, "UPDATE calls SET outputs = x'00'")
    assert_refused(path, "damaged")
    run_sql(path, "PRAGMA user_version = 2")
    assert_refused(path, "install a newer yieldopt")


def test_a_title_may_change_but_not_a_scipy_distribution(path):
    def problem(title, scale):
        variables = {"a": stats.gamma(9, scale=scale), "b": yo.Normal(3, 0.1)}
        model = yo.Model(Simulator(), ["gap"], vectorized=False)
        return yo.Problem(variables, {"fits": "gap > 1"}, model=model, title=title)

    first = simulate(problem("draft", 0.5), 20, checkpoint=path)
    assert simulate(problem("final", 0.5), 20, checkpoint=path) == first
    assert_refused(path, "another problem", problem("draft", 0.6))


@pytest.mark.parametrize("content", ["\n", PROBLEM, None])
def test_a_file_that_is_no_checkpoint_is_refused_and_left_alone(path, content):
    if content:
        path.write_text(content)
    else:
        run_sql(path, "CREATE TABLE parts (x)")
    assert_refused(path, "not a checkpoint")


def test_an_empty_file_will_do_but_not_a_folder_or_a_problem_without_a_model(path):
    problem = problem_with(Simulator())
    for place, message in [(path.parent, "not an ordinary"), (path / "x", "folder"), (3, "name")]:
        with pytest.raises(yo.ProblemError, match=message):
            simulate(problem, 5, checkpoint=place)
    with pytest.raises(yo.ProblemError, match="this problem has no model"):
        simulate(yo.load(case_path("estimate/rp8")), checkpoint=path)
    path.touch(exist_ok=False)
    assert simulate(problem, 5, checkpoint=path) == simulate(problem, 5)


def test_a_checkpoint_in_use_is_refused_here_and_in_another_process(tmp_path, path):
    problem = problem_with(Simulator())
    for _ in ("new", "resumed"):
        with _options.new_job(problem, 1, 1, None, None, checkpoint=path).running():
            with pytest.raises(yo.ProblemError, match="another run is using it"):
                simulate(problem, 5, checkpoint=path)
            assert "another run is using it" in command(tmp_path, 9, False, "estimate").stderr


def test_a_report_does_not_replace_the_checkpoint(path, capsys):
    assert main(["estimate", "p.toml", "--checkpoint", str(path), "--report", str(path)]) == 2
    assert "is the checkpoint" in capsys.readouterr().err


def test_format_1_still_opens(tmp_path, path):
    """The stored file must never be rewritten. Its outputs are a + b, which no call would give."""
    run_sql(path, Path(__file__).with_name("checkpoint_1.sql").read_text(encoding="utf-8"))
    problem = problem_with(Simulator(tmp_path), vectorized=True)
    job = _options.new_job(problem, None, 1, None, None, checkpoint=path)
    with job.running():
        binding = problem._statement.binding
        found = [
            job.caller.outputs(binding, np.array(inputs), [0]).ravel()
            for inputs in ([[5.0, 3], [6, 3]], [[5.0, 4], [5, 5]])
        ]
    np.testing.assert_array_equal(found, [[8, 9], [9, np.nan]])
    assert (job.seed, job.spent, logged(tmp_path)) == (42, 2, [])
    assert job.caller.first_failure == "it raised ValueError: too wide for a = 5.0, b = 5.0"
