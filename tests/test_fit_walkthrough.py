"""The walk-through's commands run, and give what the page says."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import yieldopt as yo
from yieldopt._cli import main

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "measured-parts.md").read_text(encoding="utf-8")


@pytest.fixture(autouse=True)
def _beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, flags=re.DOTALL)


def move_in(text):
    return [float(x) for x in re.findall(r"^  (?:dx|dy|rotation) +0 +(\S+)", text, re.MULTILINE)]


def test_the_script_makes_the_table(capsys):
    runpy.run_path("examples/simulate_parts.py")
    assert capsys.readouterr().out == Path("examples/simulated_parts.csv").read_text("utf-8")


def test_the_commands(capsys):
    printed = []
    for line in blocks("sh"):
        assert main(shlex.split(line)[1:]) == 0
        printed.append(capsys.readouterr())
    look, _, move = printed
    _, table, warning, recommendation = blocks("text")
    assert look.out == table
    assert warning in look.err
    assert len(move_in(move.out)) == 3
    # Seeded figures may change with the version, but by far less than their intervals.
    steps = zip(move_in(move.out), move_in(recommendation), (0.002, 0.002, 0.15), strict=True)
    assert all(abs(found - shown) < room for found, shown, room in steps)
    assert yo.load("problem.toml").settings == yo.load("examples/simulated_parts.toml").settings


def test_the_interval_holds_the_true_yield():
    scope = {}
    exec(*blocks("python"), scope)
    best, process = scope["best"], yo.load("examples/four_hole_distorted.toml")
    true = yo.estimate(process, settings=best.settings, method="exact").yield_
    assert true == pytest.approx(0.757, abs=0.01)
    assert best.estimate.interval[0] < true < best.estimate.interval[1]
