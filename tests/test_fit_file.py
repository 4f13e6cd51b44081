"""The problem file that a fit writes: it loads again, can be edited, and harms nothing."""

import os
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

import yieldopt as yo
from yieldopt._measurements.table import Characteristic, Table
from yieldopt._saving import save

HOLES = Path(__file__).parents[1] / "examples" / "simulated_parts.csv"
ROWS = np.random.default_rng(1).multivariate_normal([10.1, 5], [[0.01, 0.008], [0.008, 0.01]], 30)


def csv(path, rows=ROWS, limits="LSL,9.8,4.8\nUSL,10.2,5.3\n", first=1):
    lines = "".join(f"{i},{a:.4f},{b:.4f}\n" for i, (a, b) in enumerate(rows, first))
    path.parent.mkdir(exist_ok=True)
    path.write_text(f'part,"Ø 12,5 (A)",depth\n{limits}{lines}', encoding="utf-8")
    return path


def answer(problem):
    found = yo.estimate(
        problem, method="monte-carlo", samples=10_000, budget=100_000, rng=1, workers=1
    )
    return found.yield_, found.interval, found.simulation_interval, dict(problem.settings)


def uncomment(path, pattern):
    text = re.sub(f"^# (?={pattern})", "", path.read_text("utf-8"), flags=re.MULTILINE)
    path.write_text(text, "utf-8")


@pytest.mark.parametrize(
    ("data", "options"),
    [
        ("data/a.csv", {}),
        ("data", {"exclude": [3], "adjust": "depth", "decimal": "."}),
        ("data/*.csv", {"adjust": {"depth": (4, 6)}}),
        (["data/a.csv", "data/b.csv"], {}),
    ],
)
def test_it_moves_with_its_data_and_gives_the_same_answer(tmp_path, monkeypatch, data, options):
    job = tmp_path / "job [1]"
    (job / "out").mkdir(parents=True)
    csv(job / "data" / "a.csv", ROWS[:20])
    csv(job / "data" / "b.csv", ROWS[20:], first=21)
    monkeypatch.chdir(job)
    fit, expected = yo.fit(data, **options), answer(yo.load(data, **options))
    monkeypatch.chdir(tmp_path)
    fit.write(job / "out" / "problem.toml")
    moved = job.rename(tmp_path / "moved") / "out" / "problem.toml"
    assert tomllib.loads(moved.read_text("utf-8"))["format"] == 1
    assert answer(yo.load(moved)) == answer(fit.problem()) == expected
    assert expected[1][0] < expected[2][0]


def test_the_offered_entries_are_those_in_force(tmp_path):
    for data, names in ((csv(tmp_path / "a.csv"), 'depth =|"Ø'), (HOLES, r"H\d =")):
        path = tmp_path / "problem.toml"
        yo.fit(data).write(path)
        before = path.read_text("utf-8")
        uncomment(path, names)
        assert tomllib.loads(path.read_text("utf-8")) != tomllib.loads(before)
        assert answer(yo.load(path))[:3] == answer(yo.load(data))[:3]


def test_without_limits_there_are_requirements_to_fill_in(tmp_path):
    path = tmp_path / "problem.toml"
    yo.fit(csv(tmp_path / "a.csv", limits="")).write(path)
    with pytest.raises(yo.ProblemError, match="no limits"):
        yo.load(path)
    uncomment(path, '"Ø')
    path.write_text(path.read_text("utf-8").replace("LOW", "9.8").replace("HIGH", "10.2"), "utf-8")
    assert yo.load(path).requirements == {"Ø 12,5 (A)": "9.8 <= `Ø 12,5 (A)` <= 10.2"}


@pytest.mark.parametrize("name", ['a"\n[settings]\nb = 1', "a.b # c", "\x1b[2J\x7f\r", r"C:\e`x"])
@pytest.mark.parametrize("limits", [{"lower": 9.8, "upper": 10.2}, {}])
def test_data_in_memory_is_spelled_out_and_names_stay_text(tmp_path, name, limits):
    items = {name: Characteristic(ROWS[:, 0], **limits), "b": Characteristic(ROWS[:, 1], lower=4.9)}
    parts = (name, *map(str, range(29)))
    fit = yo.fit(Table(parts, items, title=name, warnings=(name,)), exclude=name)
    fit.write(tmp_path / "problem.toml")
    problem = yo.load(tmp_path / "problem.toml")
    assert (problem.title, problem.variables) == (name, (name, "b"))
    assert answer(problem) == answer(fit.problem())


def test_an_input_is_never_replaced(tmp_path):
    data = csv(tmp_path / "a.csv")
    before = data.read_bytes()
    os.link(data, tmp_path / "alias.toml")
    for name in ("a.csv", "alias.toml"):
        with pytest.raises(yo.ProblemError, match="an input"):
            yo.fit(data).write(tmp_path / name)
    assert data.read_bytes() == before


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing_behind(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "problem.toml"
    save(path, "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(yo.ProblemError, match="No space left"):
        save(path, "new")
    assert (list(tmp_path.iterdir()), path.read_text("utf-8")) == ([path], "old")
