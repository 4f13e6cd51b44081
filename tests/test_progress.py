"""Long work: the callback, the progress bar on a terminal, and Ctrl-C on the command line."""

import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress

import numpy as np
import pytest
from support import binomial_tolerance, case_path

import yieldopt as yo
from yieldopt import paper
from yieldopt._render import progress
from yieldopt.paper._truth import hypercube_yield

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and terminals")
ANNEALING = {"method": "hide-and-seek", "iterations": 30, "samples": 1000}
METHODS = pytest.mark.parametrize(
    "options",
    [{}, ANNEALING, {**ANNEALING, "reuse": True}, {"method": "deterministic"}],
    ids=["auto", "fresh", "reuse", "deterministic"],
)


def optimize(callback, **options):
    return yo.optimize(paper.hypercube(4), callback=callback, rng=1, workers=1, **options)


def true_yield(settings):
    return hypercube_yield(np.array(list(settings.values())))


@METHODS
def test_a_callback_is_told_of_progress_and_changes_nothing(options):
    told = []
    best = optimize(told.append, **options)
    assert best == optimize(None, **options)
    assert all(isinstance(news, yo.Progress) for news in told)
    assert (told[0].stage, told[0].settings) == ("starting", best.start.settings)
    assert all(news.fraction is None or 0 <= news.fraction <= 1 for news in told)
    spent = [news.evaluations for news in told]
    assert spent == sorted(spent)
    assert spent[-1] == best.evaluations
    checks = [news.settings for news in told if news.stage == "checking"]
    assert checks
    assert all(settings == best.settings for settings in checks)


def raise_stop():
    raise StopIteration


@pytest.mark.parametrize("stop", [lambda: True, lambda: np.True_, raise_stop])
def test_a_callback_stops_the_search_at_its_best_so_far(stop):
    told = []

    def callback(news):
        told.append(news)
        return len(told) == 21 and stop()

    best = optimize(callback, **ANNEALING)
    assert (best.stopped, best.iterations, len(told)) == ("callback", 20, 21)
    assert best.settings == told[-1].settings
    true = true_yield(best.settings)
    assert abs(best.estimate.yield_ - true) <= binomial_tolerance(true, best.estimate.evaluations)


@METHODS
def test_a_callback_can_stop_any_stage_whatever_the_budget(options):
    told = []
    optimize(told.append, **options)
    stages = [news.stage for news in told]
    for last in {*map(stages.index, stages), len(told) - 1}:
        answers = iter([*[False] * last, True])
        best = optimize(lambda _, answers=answers: next(answers), **options)
        assert best.stopped == "callback"
        assert best.evaluations <= told[last].evaluations + 1e6
    endless = {"precision": 1e-9, "budget": 1e15}
    assert optimize(lambda _: True, **options, **endless).evaluations < 1e6


def test_only_true_stops():
    assert optimize(lambda news: news.evaluations, **ANNEALING).stopped == "iterations"


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
@pytest.mark.parametrize("stage", ["starting", "annealing", "checking"])
def test_a_callbacks_exception_propagates(error, stage):
    def callback(news):
        if news.stage == stage:
            raise error

    with pytest.raises(error):
        optimize(callback, **ANNEALING)


# The command, with a line on standard error when it first reports the stage that is named.
WATCHED = """
import signal, sys, time
from yieldopt import _cli
from yieldopt._engine.job import Job

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
stages, is_stuck, report = [sys.argv[1]], sys.argv[2] == "stuck", Job.report

def watched(job, stage, *rest):
    report(job, stage, *rest)
    if stage in stages:
        stages.clear()
        print("ready", file=sys.stderr, flush=True)
        while is_stuck and not job.halted:
            job.repeat_report()
        if is_stuck:
            print("noted", file=sys.stderr, flush=True)
            time.sleep(600)

Job.report = watched
code = _cli.main(sys.argv[3:])
sys.exit(99 if "rich" in sys.modules and not sys.stderr.isatty() else code)
"""
CUBE, RARE = case_path("optimize/hypercube_16"), case_path("estimate/rp14")
SEARCH = ["optimize", CUBE, "--method", "hide-and-seek"]
COUNT = ["estimate", CUBE, "--method", "monte-carlo", "--samples", "1e15"]
ENDLESS = ["--precision", "1e-9", "--budget", "1e15"]


@contextmanager
def launch(stage, *arguments, mode="free", stderr=subprocess.PIPE, term="xterm"):
    command = [sys.executable, "-P", "-c", WATCHED, stage, mode, *map(str, arguments), "--seed=1"]
    env = {k: v for k, v in os.environ.items() if not k.startswith("TTY_")} | {"TERM": term}
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=stderr, text=True, env=env
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def press_after(process, line):
    assert process.stderr.readline() == line
    process.send_signal(signal.SIGINT)


@posix
@pytest.mark.parametrize(
    ("stage", "arguments"),
    [
        ("annealing", [*SEARCH, "--iterations", "1e9", *ENDLESS]),
        ("starting", [*SEARCH, "--samples", "1e13"]),
        ("starting", [*SEARCH, "--samples", "1e13", "--reuse"]),
        ("counting", [*SEARCH, "--iterations", "50", *ENDLESS]),
        ("counting", COUNT),
        ("counting", ["optimize", case_path("optimize/lc_lowpass"), *ENDLESS]),
        ("weighing", ["estimate", RARE, "--method", "importance", *ENDLESS]),
    ],
)
def test_ctrl_c_prints_the_best_so_far(stage, arguments):
    with launch(stage, *arguments, "--json") as process:
        press_after(process, "ready\n")
        out, err = process.communicate(timeout=60)
    result = json.loads(out)
    assert (process.returncode, result["stopped"]) == (130, "interrupted")
    assert "callback" not in out
    assert all(line.startswith("yieldopt: warning: ") for line in err.splitlines())
    check = result.get("estimate", result)
    assert check["evaluations"] > 0
    if CUBE in arguments:
        true = true_yield(result["settings"])
        assert abs(check["yield"] - true) <= binomial_tolerance(true, check["evaluations"])


@posix
def test_a_second_ctrl_c_quits_at_once():
    with launch("counting", *COUNT, mode="stuck") as process:
        press_after(process, "ready\n")
        press_after(process, "noted\n")
        assert process.communicate(timeout=60) == ("", "yieldopt: stopped: interrupted\n")
    assert process.returncode == 130


@contextmanager
def terminal():
    reader, writer = os.openpty()
    with open(reader, "rb", buffering=0) as screen, open(writer, "wb") as device:
        yield screen, device


def read_to_end(screen):
    shown = b""
    with suppress(OSError):  # how Linux says that the other end has closed
        while more := screen.read(4096):
            shown += more
    return shown


@posix
def test_a_terminal_gets_a_bar_that_is_cleared_before_the_result():
    with terminal() as (screen, device):
        with launch("none", *SEARCH, "--iterations", "1e9", stderr=device) as process:
            device.close()
            shown = b""
            while shown.count(b" parts, ") < 2:
                shown += screen.read(4096)
            process.send_signal(signal.SIGINT)
            shown += read_to_end(screen)
            out = process.communicate(timeout=60)[0]
        assert all(words in shown for words in (b"annealing", b"0%", b"yield about"))
        after_the_bar = shown.rpartition(b" parts, ")[2]
        assert b"\x1b[?25h" in after_the_bar  # the cursor is back
        assert b"\x1b[2Kyieldopt: warning: interrupted" in after_the_bar
        assert process.returncode == 130
        assert "Recommended" in out
        assert "stopped: interrupted" in out
        assert "\x1b" not in out


@pytest.mark.skipif(sys.platform != "linux", reason="reads from a terminal after it has closed")
@pytest.mark.parametrize(
    ("is_terminal", "term", "delay", "drawn"),
    [
        (True, "xterm", 0, True),
        (True, "xterm", 1e9, False),
        (True, "dumb", 0, False),
        (False, "xterm", 0, False),
    ],
)
def test_only_long_work_on_a_real_terminal_draws(is_terminal, term, delay, drawn, monkeypatch):
    monkeypatch.setenv("TERM", term)
    monkeypatch.setattr(progress, "_DELAY", delay)
    reader, writer = os.openpty() if is_terminal else os.pipe()
    with open(reader, "rb", buffering=0) as screen:
        with open(writer, "w", encoding="ascii") as device, progress.progress_bar(device) as show:
            show(yo.Progress("aiming", None, 1234, {}, None))
        shown = read_to_end(screen)
    assert b"1,234 parts" in shown if drawn else shown == b""
