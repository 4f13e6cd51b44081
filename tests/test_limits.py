"""Input past a limit is refused in a line, under a memory cap; large real input is not."""

import json
import os
import subprocess
import sys
import zipfile
from functools import partial
from pathlib import Path

import openpyxl
import pytest
from scipy import stats
from support import assert_share, simulate
from test_read_qif import Plan

import yieldopt as yo
from yieldopt import _limits
from yieldopt._formulas.margins import margins
from yieldopt._limits import Limit

LIMITS = {name: item for name, item in vars(_limits).items() if isinstance(item, Limit)}
NORMAL = "{mean=0,std=1}"
SMALL = f'[variables]\nx = {NORMAL}\n[requirements]\nfit = "x < 1"\n'

# Runs the command on each file, with only 400 MB more than it takes to start.
CAPPED = """
import contextlib, io, json, resource, sys
import python_calamine, scipy.special, yieldopt._measurements.readers.tables, yieldopt._cli

with open("/proc/self/statm") as file:
    cap = int(file.read().split()[0]) * resource.getpagesize() + 400 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for path in sys.argv[1:]:
    with contextlib.redirect_stderr(io.StringIO()) as said:
        code = yieldopt._cli.main(["estimate", path])
    print(json.dumps([code, said.getvalue()]), flush=True)
"""


def past(name):
    return LIMITS[name].most + 1


def lines(form, count):
    return "".join(form.replace("#", str(i)) + "\n" for i in range(count))


def correlated(count, *groups):
    listed = (f"[[correlations]]\nvalue=0\nvariables={[f'v{i}' for i in g]}\n" for g in groups)
    return SMALL.replace("\n", "\n" + lines("v#=1", count), 1) + "".join(listed)


def holey(size, path):
    with path.open("wb") as file:
        file.truncate(size)


def workbook(cells, path):
    book = openpyxl.Workbook()
    for address, value in cells.items():
        book.active[address] = value
    book.save(path)


def bomb(path, stated=None):
    workbook({"A1": 1}, path)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 20 * 2**20)
        member = archive.filelist[-1]
        member.file_size = stated or member.file_size


def circle(path):
    path.parent.mkdir()
    for name in "ab":
        (path.parent / name).symlink_to(".")


def wide_qif():
    plan = Plan(Path())
    size = plan.item("Diameter", "D")
    plan.part(*[plan.value(size, 1)] * 6000)
    plan.results += "<MeasurementResults/>" * 20_000
    return plan.text()


CASES = {  # the file's name: the limit, and what makes the file or its text
    "large.toml": ("PROBLEM_BYTES", partial(holey, past("PROBLEM_BYTES"))),
    "endless.toml": ("PROBLEM_BYTES", lambda path: path.symlink_to("/dev/zero")),
    "key.toml": ("KEY_PARTS", "a." * 100_000 + "a = 1"),
    "number.toml": ("DIGITS", "format = 0x" + "f" * 5000),
    "variables.toml": ("VARIABLES", "[variables]\n" + lines("v#=1", past("VARIABLES"))),
    "settings.toml": ("SETTINGS", "[settings]\n" + lines("s#=1", past("SETTINGS"))),
    "adjusted.toml": (
        "SETTINGS",
        SMALL.replace("\n", "\n" + lines("v#={mean=0,std=1,adjust=[0,1]}", past("SETTINGS")), 1),
    ),
    "requirements.toml": ("CONDITIONS", SMALL + lines('r#="x>0"', past("CONDITIONS"))),
    "derived.toml": ("DERIVED", "[derived]\n" + lines("d#=1", past("DERIVED"))),
    "holes.toml": ("HOLES", "[pattern.holes]\n" + lines("h#=1", past("HOLES"))),
    "group.toml": ("GROUP", correlated(0, range(past("GROUP")))),
    "chain.toml": ("GROUP", correlated(5101, *(range(i, i + 51) for i in range(0, 5100, 50)))),
    "repeats.toml": ("CORRELATIONS", correlated(0, *[range(5000)] * 5)),
    "long.toml": ("FORMULA_LENGTH", SMALL + f'r = "{"x+" * 500_000}x > 0"'),
    "text.toml": ("TEXT", SMALL + lines(f"r# = '{'x+' * 400_000}x > 0'", 13)),
    "deep.toml": ("NESTING", SMALL + f'r = "{"abs(" * 5000}"'),
    "circle/**/none.csv": ("REVISITS", lambda path: circle(path.parent)),
    "*/" * 2000 + "a.csv": ("PATTERN_DEPTH", lambda path: None),
    "large.csv": ("MEASUREMENT_BYTES", partial(holey, past("MEASUREMENT_BYTES"))),
    "large.dfq": ("MEASUREMENT_BYTES", partial(holey, past("MEASUREMENT_BYTES"))),
    "large.xlsx": ("MEASUREMENT_BYTES", partial(holey, past("MEASUREMENT_BYTES"))),
    "large.qif": ("QIF_BYTES", partial(holey, past("QIF_BYTES"))),
    "bomb.xlsx": ("PACKING", bomb),
    "liar.xlsx": ("PACKING", partial(bomb, stated=100)),
    "vast.xlsx": ("UNPACKED_BYTES", partial(bomb, stated=past("UNPACKED_BYTES"))),
    "corners.xlsx": ("SHEET_CELLS", partial(workbook, {"A1": 1, "XFD1048576": 2})),
    "ragged.csv": ("TEXT_CELLS", "1;2\n" * 50_000 + "1;" * 50_000),
    "wide.csv": ("COLUMNS", "1," * past("COLUMNS") + "1"),
    "many.dfq": ("CHARACTERISTICS", lines("K2002/1# a#", past("CHARACTERISTICS"))),
    "gaps.dfq": ("VALUES", lines("K2002/1# a#", 999) + lines("K0014/0/99999# A", 9999)),
    "gaps.qif": ("VALUES", lambda path: path.write_text(wide_qif())),
}


@pytest.fixture(scope="module")
def said(tmp_path_factory):
    if sys.platform != "linux":
        pytest.skip("only Linux enforces a cap on memory")
    folder = tmp_path_factory.mktemp("limits")
    cases = CASES | {"within.csv": ("", partial(holey, 2**30))}
    for name, (_, make) in cases.items():
        (folder / name).write_text(make) if isinstance(make, str) else make(folder / name)
    command = [sys.executable, "-c", CAPPED, *(str(folder / name) for name in cases)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, check=False)
    assert (done.returncode, done.stderr) == (0, ""), done.stdout[-500:]
    return dict(zip(cases, map(json.loads, done.stdout.splitlines()), strict=True))


@pytest.mark.parametrize("name", CASES, ids=lambda name: name[-20:])
def test_input_past_a_limit_is_refused_in_a_line(said, name):
    limit, (code, message) = LIMITS[CASES[name][0]], said[name]
    assert (code, message.count("\n")) == (2, 1)
    assert f"over the limit of {limit.most:,} {limit.what}; {limit.mend}" in message


def test_running_out_of_memory_is_a_message(said):
    code, message = said["within.csv"]
    assert (code, message.count("\n")) == (2, 1) and "out of memory" in message


def lower(monkeypatch, name, most):
    monkeypatch.setattr(_limits, name, LIMITS[name]._replace(most=most))
    return pytest.raises(yo.ProblemError, match=f"limit of {most} {LIMITS[name].what}")


@pytest.mark.parametrize(
    ("name", "most", "ending"),
    [("FILES", 3, ""), ("FILES", 3, "*.csv"), ("VALUES", 15, ""), ("GROUP", 1, "")],
)
def test_files_count_together(monkeypatch, tmp_path, name, most, ending):
    for i in range(4):
        (tmp_path / f"{i}.csv").write_text(f"Part,a,b\nUSL,9,9\nP{i},1.{i},2.5\nQ{i},1.5,2.{i}\n")
    assert yo.load(tmp_path / ending).variables == ("a", "b")
    with lower(monkeypatch, name, most):
        yo.load(tmp_path / ending)


def test_operations_count_together(monkeypatch):
    with lower(monkeypatch, "OPERATIONS", 500):
        yo.Problem({"x": yo.Normal(0, 1)}, {f"r{i}": f"x + {i} > 0" for i in range(300)})


def test_formatting_in_the_far_corner_of_a_sheet_is_no_cell(tmp_path):
    book = openpyxl.Workbook()
    for row in [["bore"], [1.5], [2.5]]:
        book.active.append(row)
    book.active["XFD40000"].number_format = "0.00"
    book.save(tmp_path / "a.xlsx")
    assert yo.fit(tmp_path / "a.xlsx").parts == 2


@pytest.mark.skipif(not hasattr(os, "symlink") or os.name == "nt", reason="needs links")
def test_a_pattern_may_pass_one_link_back(tmp_path):
    (tmp_path / "a.csv").write_text("bore\n1.5\n2.5\n")
    (tmp_path / "here").symlink_to(".")
    assert yo.fit(tmp_path / "**" / "*.csv").parts == 2


def test_a_sum_of_2000_variables():
    names = [f"thickness_of_lamination_{i}" for i in range(2000)]
    variables = dict.fromkeys(names, yo.Normal(0, 1, adjust=(-1, 1)))
    problem = yo.Problem(variables, {"stack": " + ".join(names) + " < 40"})
    assert_share(simulate(problem, 10_000, workers=1), stats.norm.cdf(40 / 2000**0.5), 10_000)


@pytest.mark.parametrize(
    ("first", "step", "last"),
    [
        ("x", "(# + #) / 2", "# < 1"),
        ("x", "max(#, #)", "# < 1"),
        ("-x", "min(#, #)", "# > -1"),
        ("x < 1", "# and #", "#"),
        ("x < 1", "not (not # or not #)", "#"),
        ("x < 1", "# or #", "#"),
        ("x < 1", "where(#, #, #)", "#"),
    ],
)
def test_derived_formulas_that_double_at_each_step(first, step, last):
    derived = {"d0": first} | {f"d{i + 1}": step.replace("#", f"d{i}") for i in range(100)}
    variables = {"x": yo.Normal(0, 1, adjust=(-1, 1))}
    problem = yo.Problem(variables, {"fit": last.replace("#", "d100")}, derived=derived)
    assert len(margins(problem._part.requirements["fit"])) == 1
    assert_share(simulate(problem, workers=1), stats.norm.cdf(1))
    assert yo.estimate(problem, rng=1).yield_ == pytest.approx(stats.norm.cdf(1), abs=0.005)
    assert yo.optimize(problem, rng=1).settings["x"] == pytest.approx(-1, abs=0.01)


def test_the_docs_state_each_limit():
    page = (Path(__file__).parent.parent / "docs" / "limits.md").read_text(encoding="utf-8")
    for most, what, _ in LIMITS.values():
        assert f"| {what[0].upper()}{what[1:]} | {most:,} |" in page
