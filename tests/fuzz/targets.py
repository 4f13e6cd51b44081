"""What is fuzzed. Each target takes bytes and a folder of its own, and may raise ProblemError."""

import json
import re
from contextlib import suppress
from functools import partial

import numpy as np

import yieldopt as yo
from fuzz.workbooks import write_workbook
from yieldopt._engine.compiler import compile_function
from yieldopt._formulas.margins import margins
from yieldopt._problem.toml_file import read_toml

PARTS = "Serial,a,b\nLSL,0,1\nUSL,2,3\nP1,1.1,2.2\nP2,0.9,2.1\nP3,1.2,1.8\nP4,1.05,1.9\n"


def _run(problem):
    part = problem._part
    gaps = [gap for condition in part.requirements.values() for gap in margins(condition)]
    normals = part.normals(gaps)
    program = compile_function(gaps, normals, len(part.settings))
    program.evaluate(problem._point()[None], np.ones((len(normals), 3)))
    _show(yo.estimate(problem, method="monte-carlo", samples=300, rng=1, workers=1))
    with suppress(yo.ProblemError):  # few problems have an exact yield
        _show(yo.estimate(problem, method="exact", rng=1, workers=1))


def _show(result):
    json.dumps(result.to_dict(), allow_nan=False)


def formula(data, folder):
    """The last line is a requirement, and those before it are the derived d0, d1 and so on."""
    *derived, last = data.decode(errors="replace").split("\n")
    problem = yo.Problem(
        {"x": yo.Normal("s", 1), "y": yo.Uniform(-1, 2), "z": yo.Normal(3, 0.1), "a b": 2},
        {"fit": last},
        derived={f"d{i}": text for i, text in enumerate(derived)},
        settings={"s": yo.Setting(0.5, (0, 1))},
    )
    _run(problem)


def problem(data, folder):
    path = folder / "problem.toml"
    path.write_bytes(data)
    (folder / "parts.csv").write_text(PARTS)
    if stays_inside(path):
        _run(yo.load(path))


def stays_inside(path):
    """Whether the problem file names only files in its own folder."""
    section = read_toml(path).get("measurements")
    named = section.get("file") if isinstance(section, dict) else section
    names = named if isinstance(named, list) else [named]
    return not any(re.search(r"[/\\:~]|\.\.", name) for name in names if isinstance(name, str))


def measurements(suffix, data, folder):
    path = folder / f"parts.{suffix}"
    path.write_bytes(data)
    _fit(path)


def workbook(data, folder):
    _fit(write_workbook(data, folder))


def _fit(path):
    fitted = yo.fit(path)
    _show(fitted)
    with suppress(yo.ProblemError):
        fitted.problem()


TARGETS = {
    "formula": formula,
    "problem": problem,
    "table": partial(measurements, "csv"),
    "workbook": workbook,
    "qif": partial(measurements, "qif"),
    "qdas": partial(measurements, "dfq"),
}
