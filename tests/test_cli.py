"""The `yieldopt` command: its output, its errors and its exit codes."""

import json
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
from scipy import stats
from support import binomial_tolerance

import yieldopt as yo
from yieldopt._cli import main

EXAMPLE = Path(__file__).parents[1] / "examples" / "four_hole_distorted.toml"
SHAFT = """
title = "Shaft"
[variables]
x = { mean = 1, std = 1, adjust = [-2, 2] }
[requirements]
fits = "-2 <= x <= 2"
"""
ESTIMATE = ["estimate", "--method", "monte-carlo", "--samples", "20000"]
OPTIMIZE = ["optimize", "--method", "hide-and-seek", "--iterations", "50", "--precision", "0.1"]
SHARED_KEYS = {"method", "evaluations", "seed", "warnings"}
ESTIMATE_KEYS = {"yield", "interval", "failure_probability", "failure_interval", "requirements"}


@pytest.fixture
def command(tmp_path, capsys):
    """Runs the command on a problem's text, and gives the exit code, the output and the errors."""

    def run(arguments, *more, text=SHAFT):
        path = tmp_path / "problem.toml"
        if text is not None:
            path.write_text(text, encoding="utf-8")
        try:
            code = main([arguments[0], str(path), *arguments[1:], *more])
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run


def strict(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def check_estimate(estimate, mean):
    assert estimate.keys() >= ESTIMATE_KEYS | SHARED_KEYS
    true = stats.norm.cdf(2 - mean) - stats.norm.cdf(-2 - mean)
    assert abs(estimate["yield"] - true) <= binomial_tolerance(true, estimate["evaluations"])
    assert estimate["interval"][0] < estimate["yield"] < estimate["interval"][1]
    assert estimate["failure_probability"] == pytest.approx(1 - estimate["yield"])
    assert estimate["requirements"]["fits"]["yield"] == estimate["yield"]


@pytest.mark.parametrize(("flags", "mean"), [([], 1), (["--set", "x=-0.5"], -0.5)])
def test_estimate_as_json(command, flags, mean):
    code, out, err = command(ESTIMATE, "--seed", "7", "--json", *flags)
    estimate = strict(out)
    assert (code, err) == (0, "")
    check_estimate(estimate, mean)
    assert [estimate[k] for k in ("method", "evaluations", "seed")] == ["monte-carlo", 20_000, 7]


def test_optimize_as_json(command):
    code, out, _ = command(OPTIMIZE, "--seed", "7", "--json")
    best = strict(out)
    assert code == 0
    assert best.keys() >= {"settings", "estimate", "start", "stopped"} | SHARED_KEYS
    assert (best["method"], best["seed"]) == ("hide-and-seek", 7)
    assert best["start"]["settings"] == {"x": 1}
    assert best["evaluations"] > 51 * 10_000
    check_estimate(best["start"]["estimate"], 1)
    check_estimate(best["estimate"], best["settings"]["x"])


@pytest.mark.parametrize("arguments", [ESTIMATE, OPTIMIZE])
def test_text_names_the_problem_and_its_requirements(command, arguments):
    code, out, _ = command(arguments, "--seed", "7")
    assert code == 0
    assert all(word in out for word in ("Shaft", "Yield", "95% interval", "fits", "seed 7"))


@pytest.mark.parametrize("arguments", [ESTIMATE, OPTIMIZE])
def test_the_seed_that_is_printed_repeats_the_run(command, arguments):
    first = strict(command(arguments, "--json")[1])
    assert strict(command(arguments, "--json", "--seed", str(first["seed"]))[1]) == first


@pytest.mark.parametrize("arguments", [ESTIMATE, OPTIMIZE])
def test_zero_yield_is_an_answer_and_warnings_go_to_standard_error(command, arguments):
    text = SHAFT.replace("-2 <= x <= 2", "sqrt(x - 100) > 0")
    code, out, err = command(arguments, "--json", "--seed", "7", "--budget", "1e5", text=text)
    result = strict(out)
    assert (code, result.get("estimate", result)["yield"]) == (0, 0)
    assert result["warnings"]
    assert err.splitlines() == [f"yieldopt: warning: {line}" for line in result["warnings"]]


def test_reuse_spares_parts(command):
    fresh, reused = (
        strict(command(OPTIMIZE, "--json", "--seed=7", *f)[1]) for f in ([], ["--reuse"])
    )
    assert reused["evaluations"] < fresh["evaluations"] / 2


def test_the_deterministic_method_reports_exact_yields(command):
    best = strict(command(["optimize"], "--method", "deterministic", "--json")[1])
    assert best["settings"]["x"] == pytest.approx(0, abs=1e-3)
    assert best["estimate"]["yield"] == pytest.approx(1 - 2 * stats.norm.sf(2), abs=1e-6)
    assert best["estimate"]["method"] == best["start"]["estimate"]["method"] == "exact"


def test_constraints_that_cannot_be_met_exit_with_1(command):
    code, out, err = command(OPTIMIZE, "--json", text=SHAFT + '[constraints]\nfar = "x >= 5"')
    assert (code, out, len(err.splitlines())) == (1, "", 1)
    assert "problem.toml" in err
    assert "'far'" in err


@pytest.mark.parametrize(
    ("arguments", "text", "words"),
    [
        (ESTIMATE, None, ["problem.toml", "cannot read"]),
        (ESTIMATE, "[variables", ["problem.toml", "TOML"]),
        (ESTIMATE, SHAFT.replace("std", "stdd"), ["problem.toml", "variables.x", "'std'"]),
        (ESTIMATE, SHAFT.replace("<= x", "<= xx"), ["problem.toml", "requirements.fits", "xx"]),
        (OPTIMIZE, SHAFT.replace(", adjust = [-2, 2]", ""), ["problem.toml", "adjust"]),
        ([*ESTIMATE, "--set", "y=1"], SHAFT, ["'y'", "setting"]),
        ([*ESTIMATE, "--set", "x"], SHAFT, ["--set", "NAME=NUMBER"]),
        ([*ESTIMATE, "--set", "x=nan"], SHAFT, ["settings.x"]),
        ([*ESTIMATE, "--samples", "0"], SHAFT, ["samples"]),
        ([*ESTIMATE, "--samples", "many"], SHAFT, ["samples", "many"]),
        ([*ESTIMATE, "--precision", "5"], SHAFT, ["precision"]),
        ([*ESTIMATE, "--seed", "-1"], SHAFT, ["seed"]),
        ([*ESTIMATE, "--workers", "0"], SHAFT, ["workers"]),
        ([*ESTIMATE, "--method", "monte-karlo"], SHAFT, ["'monte-carlo'"]),
        ([*ESTIMATE, "--fast"], SHAFT, ["--fast"]),
        ([*OPTIMIZE, "--iterations", "2.5"], SHAFT, ["iterations"]),
        ([*OPTIMIZE, "--budget", "10"], SHAFT, ["budget"]),
        (["optimize", "--reuse"], SHAFT, ["reuse", "hide-and-seek"]),
        (["guess"], SHAFT, ["guess", "estimate"]),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_bad_input_exits_with_2_and_one_line(command, arguments, text, words):
    code, out, err = command(arguments, text=text)
    assert (code, out, len(err.splitlines())) == (2, "", 1)
    assert all(word in err for word in words), err


@pytest.fixture
def measured(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that has two files of three parts each."""
    monkeypatch.chdir(tmp_path)
    for name, rows in (("a.csv", "1,9,4\n2,10,6\n3,11,5"), ("b.csv", "4,9,5\n5,11,7\n6,30,3")):
        Path(name).write_text(f"part,w,h\nLSL,8,0.5\nUSL,16,9\n{rows}\n", encoding="utf-8")

    def run(line):
        try:
            code = main(line.split())
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    "line",
    [
        "fit a.csv b.csv --exclude 2 6 --ignore h",
        "fit --exclude 2 --ignore h --exclude 6 a.csv b.csv",
        "fit --ignore h --exclude 2 6 --separator , *.csv",
    ],
)
def test_fit_as_json_wherever_the_files_stand(measured, line):
    code, out, err = measured(f"{line} --json")
    fit = strict(out)
    assert (code, fit["parts"], fit["holes"], list(fit["characteristics"])) == (0, 4, {}, ["w"])
    found = [fit["characteristics"]["w"][k] for k in ("count", "mean", "std", "lower", "upper")]
    assert found == pytest.approx([4, 10, (4 / 3) ** 0.5, 8, 16])
    assert err.splitlines() == [f"yieldopt: warning: {line}" for line in fit["warnings"]]


def test_measurement_files_and_the_file_written_from_them_give_one_answer(measured):
    data = "a.csv b.csv --exclude 6 --adjust w"
    assert measured(f"fit {data} -o out.toml")[0] == 0
    direct, written = (
        strict(measured(f"estimate --set w=12 {files} --seed 1 --json --workers 1")[1])
        for files in (data, "out.toml")
    )
    assert direct == written
    assert direct["settings"] == {"w": 12}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("fit", "no file"),
        ("fit --exclude 2 absent.csv", "before --exclude"),
        ("fit a.csv --exclude 2 b.csv", "no part 'b.csv'"),
        ("fit a.csv -o a.csv", "an input"),
        ("fit a.csv -o absent/out.toml", "cannot write"),
        ("optimize a.csv --adjust ww", "did you mean 'w'"),
        ("estimate a.csv --layout tall", "layout"),
    ],
)
def test_bad_input_about_measurements(measured, line, words):
    code, out, err = measured(line)
    assert (code, out, len(err.splitlines())) == (2, "", 1)
    assert words in err


def test_fit_points_to_the_command_that_writes_a_report(command):
    code, _, error = command(["fit", "--report", "x.html"])
    assert code == 2
    assert "yieldopt estimate DATA --report" in error


def test_an_unknown_name_may_be_the_output_of_a_missing_model(command):
    code, _, error = command(["estimate"], text=SHAFT + 'flat = "gain > 1"')
    assert code == 2
    assert "unknown name 'gain'" in error
    assert "--model" in error
    with pytest.raises(yo.ProblemError, match="unknown name 'gain'") as caught:
        yo.Problem({"x": yo.Normal(0, 1)}, {"flat": "gain > 1"}, model=yo.Model(abs, ["y"]))
    assert "--model" not in str(caught.value)


def test_start_up_imports_nothing_heavy():
    done = launch(sys.executable, "-c", "import sys, yieldopt._cli; print(*sys.modules)")
    assert "yieldopt._cli" in done.stdout.split()
    assert not {"scipy", "rich", "tomlkit", "defusedxml"} & set(done.stdout.split())


def launch(*arguments):
    return subprocess.run(arguments, capture_output=True, text=True, check=False)


def test_the_script_and_the_library_agree():
    options = {"method": "monte-carlo", "samples": 20_000, "rng": 7}
    expected = yo.estimate(yo.load(EXAMPLE), **options).to_dict()
    script = shutil.which("yieldopt", path=sysconfig.get_path("scripts"))
    done = launch(script, *ESTIMATE, EXAMPLE, "--seed", "7", "--json")
    assert (done.returncode, strict(done.stdout)) == (0, expected)


def test_the_module_exits_with_the_code_and_no_traceback(tmp_path):
    done = launch(sys.executable, "-m", "yieldopt", *ESTIMATE, tmp_path / "absent.toml")
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)


def test_a_run_without_a_model_spares_the_collection_at_exit():
    script = (
        "import atexit, gc, yieldopt._cli; before = gc.get_freeze_count(); "
        "atexit.register(lambda: print(gc.get_freeze_count() > before)); yieldopt._cli.main()"
    )
    done = launch(sys.executable, "-c", script, *ESTIMATE, EXAMPLE)
    assert done.stdout.splitlines()[-1] == "True"


def test_a_model_can_write_its_log_at_exit(tmp_path):
    problem, model = tmp_path / "shaft.toml", tmp_path / "logged.py"
    problem.write_text(SHAFT + 'flat = "y < 3"')
    model.write_text(
        "import yieldopt\n"
        "class Simulator:\n"
        "    def __init__(self):\n"
        "        self.model = yieldopt.Model(self.run, ['y'])\n"
        "    def run(self, values):\n"
        "        return {'y': values['x']}\n"
        "    def __del__(self, open=open, log=__file__ + '.log'):\n"
        "        with open(log, 'wb') as file:\n"
        "            file.write(b'closed')\n"
        "model = Simulator().model\n"
    )
    line = [*ESTIMATE, problem, "--model", f"{model}:model"]
    assert launch(sys.executable, "-m", "yieldopt", *line).returncode == 0
    assert (tmp_path / "logged.py.log").read_text() == "closed"
