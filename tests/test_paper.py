"""The paper's problems, their exact yields, and the command that repeats its experiments."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from support import binomial_tolerance, case_path

import yieldopt as yo
from yieldopt import paper
from yieldopt.paper import __main__ as command
from yieldopt.paper._experiments import DISTORTED, EXPERIMENTS, SQUARE, Run
from yieldopt.paper._table import summary

OPTIMA = [
    *(0.994608, 0.989244, 0.978605, 0.957667),
    *(0.988891, 0.938901, 0.657704, 0.086586),
    *(0.938159, 0.757697),
]


def test_exact_yields_are_the_known_ones():
    assert [each.best_yield for each in EXPERIMENTS] == pytest.approx(OPTIMA, abs=1e-6)
    starts = [each.true_yield(np.zeros(3)) for each in (SQUARE, DISTORTED)]
    assert starts == pytest.approx([0.413752, 0.462944], abs=1e-6)


@pytest.mark.parametrize("experiment", EXPERIMENTS, ids=map(str, OPTIMA))
def test_simulated_yields_are_the_exact_ones(experiment):
    problem, parts = experiment.problem(np.random.default_rng(1)), 400_000
    start = [setting.start for setting in problem.settings.values()]
    for point in (start, experiment.best_settings):
        settings = dict(zip(problem.settings, point, strict=True))
        found = yo.estimate(problem, settings=settings, method="monte-carlo", samples=parts, rng=1)
        true = float(experiment.true_yield(np.array(point)))
        assert abs(found.yield_ - true) <= binomial_tolerance(true, parts)


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("four_hole_square", lambda _: paper.four_hole_square()),
        ("four_hole_distorted", lambda _: paper.four_hole_distorted()),
        ("hypercube_16", lambda start: paper.hypercube(16, start)),
        ("hypersphere_16", lambda start: paper.hypersphere(16, start)),
    ],
)
def test_constructors_state_the_reference_cases(name, make):
    case = yo.load(case_path(f"optimize/{name}"))
    made = make([setting.start for setting in case.settings.values()])
    assert (made.settings, made.requirements) == (case.settings, case.requirements)
    options = {"method": "hide-and-seek", "iterations": 20, "precision": 0.2, "rng": 1}
    assert yo.optimize(made, **options) == yo.optimize(case, **options)


@pytest.mark.parametrize("n", [1, 3, 100])
def test_the_default_start_is_halfway_out(n):
    cube, sphere = (
        [setting.start for setting in make(n).settings.values()]
        for make in (paper.hypercube, paper.hypersphere)
    )
    assert cube == [1.5] * n
    assert np.linalg.norm(sphere) == pytest.approx(1.5)


@pytest.mark.parametrize("make", [paper.hypercube, paper.hypersphere])
@pytest.mark.parametrize(
    ("n", "start", "entry"),
    [(0, None, "^n:"), (2.5, None, "^n:"), (None, None, "^n:"), (3, [0, 0], "^start:")],
)
def test_bad_arguments_are_named(make, n, start, entry):
    with pytest.raises(yo.ProblemError, match=entry):
        make(n, start)


def test_the_table_counts_true_yields_and_keeps_runs_that_never_arrive():
    def run(iteration, true):
        steps, counted = np.array([0.0, iteration]), np.array([0.4, 0.9])
        return Run(SQUARE, "Holes", steps, np.zeros((2, 3)), counted, np.array([0.4, true]))

    row = summary([[run(10, 0.9), run(30, 0.9), run(20, 0.8)]]).splitlines()[1]
    assert row.split()[-6:] == ["30", "10", ">3,000", "20", "2/3", "3,000"]


@pytest.fixture
def briefly(monkeypatch, tmp_path):
    """Runs the command in an empty folder, with its searches cut short."""
    monkeypatch.chdir(tmp_path)
    run = command.run
    monkeypatch.setattr(command, "run", lambda e, *rest: run(replace(e, iterations=20), *rest))
    return lambda *flags: command.main(["--runs", "2", "--workers", "1", *flags])


def test_the_command_prints_the_table_and_draws_the_figures(briefly, tmp_path, capsys):
    assert briefly("-o", "new/figures") == 0
    out = capsys.readouterr().out
    assert all(words in out for words in ("Hypercube, n = 16", "under 150", "0.757697"))
    files = list((tmp_path / "new/figures").iterdir())
    assert len(files) == 5
    assert all(file.read_bytes().startswith(b"\x89PNG") for file in files)


@pytest.mark.parametrize("name", ["reuse", "deterministic"])
def test_a_comparison_prints_a_row_for_each_method(name, briefly, monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(command, "EXPERIMENTS", [replace(EXPERIMENTS[0], iterations=200)])
    assert briefly("--compare", name) == 0
    papers, other = (line.split()[4:] for line in capsys.readouterr().out.splitlines()[1:3])
    assert other[0] == name
    work = 2 if name == "reuse" else 3
    assert int(other[work].replace(",", "")) < int(papers[work].replace(",", "")) / 2
    assert not list(tmp_path.iterdir())


def test_without_matplotlib_the_command_says_how_to_get_it(briefly, monkeypatch, tmp_path, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert briefly() == 2
    assert "pip install matplotlib" in capsys.readouterr().err
    assert briefly("--no-figures") == 0
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("flags", [("--runs", "0"), ("--seed", "-1"), ("--workers", "0")])
def test_bad_flags_exit_with_2(briefly, capsys, flags):
    assert briefly(*flags) == 2
    assert flags[0].lstrip("-") in capsys.readouterr().err


def test_importing_the_command_does_not_import_matplotlib():
    code = "import sys, yieldopt.paper.__main__; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
