"""A checkpoint knows the plain data that its model's function carries."""

import hashlib
import json
import sqlite3
import struct
from contextlib import closing
from dataclasses import dataclass
from enum import Enum
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from simulators import problem_with
from support import simulate

import yieldopt as yo
from yieldopt._engine.models.arguments import digests

STORED = Path(__file__).parent / "stored" / "arguments_1.json"
Corner = Enum("Corner", ["SLOW", "FAST"])


@dataclass(frozen=True)
class Load:
    ohms: float


def gap(values, **_):
    return values["a"] - values["b"]


def with_default(value):
    return lambda values, option=value: gap(values)


def closing_over(value):
    return lambda values: gap(values, option=value)


def wrapped(value):
    inner = closing_over(value)
    return lambda values: inner(values)


def with_keyword(value):
    return partial(gap, option=value)


def run(function, folder):
    return simulate(problem_with(function, True), 8, checkpoint=folder / "run.db")


@pytest.mark.parametrize(
    ("make", "one", "other", "name"),
    [
        (with_default, 1.0, 2.0, "option"),
        (closing_over, ("tt", 27), ("tt", 85), "value"),
        (closing_over, Load(50), Load(75), "value"),
        (wrapped, Corner.SLOW, Corner.FAST, "inner.value"),
        (with_keyword, {"gains": np.zeros(3)}, {"gains": np.ones(3)}, "option"),
    ],
)
def test_another_value_is_refused_by_name(tmp_path, make, one, other, name):
    assert run(make(one), tmp_path) == run(make(one), tmp_path)
    with pytest.raises(yo.ProblemError, match=f"another value of '{name}'"):
        run(make(other), tmp_path)


def test_a_run_resumes_once_a_harmless_value_is_a_global(tmp_path):
    def moved():
        inner = lambda values: gap(values, option=STORED)  # noqa: E731
        return lambda values: inner(values)

    assert run(wrapped("scratch/1"), tmp_path) == run(moved(), tmp_path)


def test_counters_logs_and_functions_that_call_each_other_are_no_obstacle(tmp_path):
    calls, log = 0, []

    def first(values):
        nonlocal calls
        calls += 1
        log.append(calls)
        return second(values)

    def second(values):
        return gap(values) if log else first(values)

    assert run(first, tmp_path) == run(first, tmp_path)
    assert log == [calls] == [1]


def carrier():
    corner, load = Corner.SLOW, Load(50.0)

    def inner(values, steps=255):
        return gap(values, corner=corner, load=load)

    def model(unit, values, *, flags=(True, None), **_):
        return inner(values)

    return partial(model, "mV", table={"gain": np.array([1.5])}, folder=Path("runs"))


def test_format_1_keeps_its_digests(tmp_path):
    run(carrier(), tmp_path)
    with closing(sqlite3.connect(tmp_path / "run.db")) as database:
        written = dict(database.execute("SELECT * FROM run"))["arguments"]
    assert json.loads(written) == json.loads(STORED.read_text(encoding="utf-8"))


def test_a_digest_is_that_of_json_which_no_python_version_changes():
    array = hashlib.sha256(struct.pack("<d", 1.5)).hexdigest()
    texts = {
        "argument 1": '"mV"',
        "flags": "[true, null]",
        "folder": '"runs"',
        "inner": '"inner"',
        "inner.corner": '"SLOW"',
        "inner.load": r'{"\"ohms\"": 50.0}',
        "inner.steps": '"0xff"',
        "table": rf'{{"\"gain\"": [[1], "{array}"]}}',
    }
    known = {name: hashlib.sha256(text.encode()).hexdigest() for name, text in texts.items()}
    assert digests(carrier()) == known
