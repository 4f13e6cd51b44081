"""Thread pools, process pools and a real Dask cluster on loopback, against local runs."""

import ctypes
import json
import multiprocessing
import os
import pickle
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from scipy import LowLevelCallable
from simulators import LONG, PROBLEM, Simulator, environment, logged, model, problem_with
from support import case_path, simulate

import yieldopt as yo
from yieldopt._cli import main
from yieldopt._engine import parcels
from yieldopt._engine.job import Job
from yieldopt._engine.pool import pool_on
from yieldopt._optimizers.unmendable import without

HOLES = case_path("optimize/four_hole_distorted")


def process_pool(workers=2):
    return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))


@pytest.fixture(scope="module")
def threads():
    with ThreadPoolExecutor(3) as pool:
        yield pool


@pytest.fixture(scope="module")
def processes():
    with process_pool() as pool:
        yield pool


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    folder, host = tmp_path_factory.mktemp("dask"), ["--host", "127.0.0.1"]
    shared = [*host, "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    shared += ["--scheduler-file", str(folder / "scheduler.json")]
    worker = ["distributed.cli.dask_worker", "--nthreads", "1", "--no-nanny"]
    worker += ["--local-directory", str(folder)]
    with (folder / "log").open("w") as log:
        started = [
            subprocess.Popen(
                [sys.executable, "-m", *words, *shared],
                cwd=folder,
                env=environment(),
                stdout=log,
                stderr=log,
            )
            for words in (["distributed.cli.dask_scheduler", "--port", "0"], worker, worker)
        ]
    try:
        deadline = time.monotonic() + LONG
        while not (folder / "scheduler.json").exists():
            assert time.monotonic() < deadline
            assert started[0].poll() is None, (folder / "log").read_text()
            time.sleep(0.1)
        with distributed.Client(
            scheduler_file=str(folder / "scheduler.json"), timeout=LONG, set_as_default=False
        ) as client:
            client.wait_for_workers(2, timeout=LONG)
            yield client
    finally:
        for process in started:
            process.kill()
            process.wait()


@pytest.fixture(params=["threads", "processes", "cluster"])
def executor(request):
    return request.getfixturevalue(request.param)


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_model_gives_the_local_result_with_its_failures(executor, vectorized):
    problem = problem_with(Simulator(), vectorized)
    options = {"method": "hide-and-seek", "iterations": 4, "samples": 30, "budget": 300, "rng": 7}
    found = yo.optimize(problem, executor=executor, **options)
    assert found.to_dict() == yo.optimize(problem, **options).to_dict()
    assert "Diverged: diverged at step 3 of 7" in found.warnings[-1]


def test_formulas_give_the_local_result(executor):
    problem = yo.load(HOLES)
    assert simulate(problem, 5_000_003, executor=executor) == simulate(problem, 5_000_003)


def test_workers_leave_out_the_requirements_that_a_search_set_aside(processes):
    whole = yo.load(HOLES)
    rest = without(whole, list(whole.requirements)[:1])

    def count(pool):
        job = Job(rest, 1, pool=pool)
        return job.count_good(rest._point(), job.stream, 1_000_000)

    assert count(pool_on(processes, None)) == count(None)


class Recording(Executor):
    """Does each task at once, through pickle, and notes what was sent."""

    def __init__(self):
        self.sizes, self.unread, self.most_unread = [], set(), 0

    def submit(self, function, *arguments):
        sent, future = pickle.dumps(arguments), Future()
        self.sizes.append(len(sent))
        future.set_result(outcome := function(*pickle.loads(sent)))
        self.unread.add(future)
        self.most_unread = max(self.most_unread, len(self.unread))
        future.result = lambda: self.unread.discard(future) or outcome
        return future


class Heavy(Simulator):
    def __init__(self):
        super().__init__()
        self.table = np.zeros(100_000)


def test_quick_calls_share_tasks_few_are_in_flight_and_the_model_is_sent_once(monkeypatch):
    ticks = iter(range(10**9))
    monkeypatch.setattr(time, "perf_counter", lambda: 1e-4 * next(ticks))
    problem, recording = problem_with(Heavy()), Recording()
    assert simulate(problem, 20_000, executor=recording, workers=2) == simulate(problem, 20_000)
    assert 20 < len(recording.sizes) < 200
    assert recording.most_unread == 4
    assert sum(size > 800_000 for size in recording.sizes) == 2


def test_a_worker_that_joins_late_is_sent_the_model():
    problem = problem_with(Heavy())
    found = simulate(problem, 300, executor=Recording(), callback=lambda _: parcels._opened.clear())
    assert found == simulate(problem, 300)


@pytest.mark.parametrize("vectorized", [False, True])
def test_calls_spread_over_all_workers(threads, vectorized):
    together, met = threading.Barrier(3, timeout=LONG), []

    def gap(values):
        if not met:
            met.append(together.wait())
        return values["a"] - values["b"]

    simulate(problem_with(gap, vectorized), 30, executor=threads)
    assert sorted(met) == [0, 1, 2]


class Stalled(Executor):
    """Never gets round to a task."""

    def __init__(self):
        self.futures = []

    def submit(self, *_):
        self.futures.append(Future())
        return self.futures[-1]

    def shutdown(self, *_, **__):
        raise AssertionError("this is for its owner to do")


def test_pending_tasks_are_cancelled_when_the_run_is_stopped():
    def interrupt(_):
        if stalled.futures:
            raise KeyboardInterrupt

    stalled = Stalled()
    with pytest.raises(KeyboardInterrupt):
        yo.optimize(problem_with(Simulator()), executor=stalled, workers=2, callback=interrupt)
    assert {future.cancelled() for future in stalled.futures} == {True}


def test_tasks_that_the_executor_cancels_end_the_run():
    def cancel(_):
        for future in stalled.futures:
            future.cancel()

    stalled = Stalled()
    with pytest.raises(yo.ProblemError, match=r"could not run a task \(CancelledError\)"):
        yo.optimize(problem_with(Simulator()), executor=stalled, callback=cancel)


def test_a_model_that_cannot_be_pickled_is_told_the_mend(processes, threads):
    compiled = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int, ctypes.POINTER(ctypes.c_double))
    for function in (lambda v: v["a"] - v["b"], LowLevelCallable(compiled(lambda _, x: x[0]))):
        problem = problem_with(function)
        with pytest.raises(yo.ProblemError, match=r"cannot be pickled.*top level.*workers=N"):
            simulate(problem, 50, executor=processes)
        assert simulate(problem, 50, executor=threads) == simulate(problem, 50)


def test_a_workers_errors_come_back_whole(processes):
    with pytest.raises(yo.ModelError, match="failed on every part") as caught:
        simulate(problem_with(float), executor=processes)
    assert isinstance(caught.value.__cause__, TypeError)
    with pytest.raises(yo.ModelError, match="but not its output 'gap'"):
        simulate(problem_with(dict), executor=processes)


def test_a_broken_pool_is_named_and_the_checkpoint_resumes(tmp_path):
    problem, path = problem_with(Simulator(tmp_path, 4, seconds=0.06)), tmp_path / "run.db"
    with process_pool(1) as pool, pytest.raises(yo.ProblemError, match="BrokenProcessPool"):
        simulate(problem, 8, executor=pool, checkpoint=path)
    with pytest.raises(yo.ProblemError, match="could not run a task"):
        simulate(problem, 8, executor=pool, checkpoint=path)
    assert simulate(problem, 8, checkpoint=path) == simulate(problem_with(Simulator()), 8)
    assert len(logged(tmp_path)) == 8


def test_something_else_is_no_executor():
    with pytest.raises(yo.ProblemError, match="Executor or a Dask Client, got 4"):
        simulate(yo.load(HOLES), executor=4)


@pytest.fixture
def estimate_on(tmp_path, monkeypatch, capsys):
    (tmp_path / "p.toml").write_text(PROBLEM)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def run(address, place="simulators:model"):
        words = ["--model", place, "--scheduler", address, "--samples=300", "--seed=1", "--json"]
        return main(["estimate", "p.toml", *words]), *capsys.readouterr()

    return run


def test_the_command_runs_on_a_cluster_or_says_what_it_lacks(
    cluster, estimate_on, tmp_path, monkeypatch
):
    monkeypatch.setattr("yieldopt._cli.clusters._PATIENCE", LONG)
    code, out, _ = estimate_on(cluster.scheduler.address)
    known = yo.estimate(yo.load("p.toml", model=model), samples=300, rng=1)
    assert (code, json.loads(out)) == (0, json.loads(json.dumps(known.to_dict())))
    (tmp_path / "only_here.py").write_text(
        "import yieldopt\ndef gap(v): return v['a']\nmodel = yieldopt.Model(gap, ['gap'])"
    )
    code, _, err = estimate_on(cluster.scheduler.address, "only_here:model")
    assert (code, "No module named 'only_here'); the workers need" in err) == (2, True)


def test_an_unreachable_scheduler_is_named(estimate_on, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("yieldopt._cli.clusters._PATIENCE", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        code, _, err = estimate_on(f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert (code, "cannot reach a Dask scheduler" in err) == (2, True)


def test_a_missing_dask_gives_the_install_command(estimate_on, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    code, _, err = estimate_on("unused")
    assert (code, "pip install distributed" in err) == (2, True)


def test_dask_takes_a_lambda_and_keeps_the_calls_under_way_at_a_stop(cluster, tmp_path):
    slow, path = Simulator(tmp_path, seconds=0.06), tmp_path / "run.db"
    problem = problem_with(lambda v: slow(v | {"b": min(v["b"], 4)}))

    def interrupt(_):
        if len(logged(tmp_path)) >= 3:
            raise KeyboardInterrupt

    options = {"method": "hide-and-seek", "iterations": 1, "samples": 8, "budget": 24, "rng": 1}
    with pytest.raises(KeyboardInterrupt):
        yo.optimize(problem, executor=cluster, checkpoint=path, callback=interrupt, **options)
    found = yo.optimize(problem, executor=cluster, checkpoint=path, **options)
    assert len(logged(tmp_path)) == found.evaluations


# Last, since it leaves the cluster a worker short.
def test_a_dask_worker_may_be_killed_in_mid_run(cluster, tmp_path):
    problem = problem_with(Simulator(tmp_path, fatal=10, seconds=0.06))
    assert simulate(problem, 24, executor=cluster) == simulate(problem_with(Simulator()), 24)
    assert len(cluster.nthreads()) == 1
    assert os.getpid() not in {process for process, _ in logged(tmp_path)}
