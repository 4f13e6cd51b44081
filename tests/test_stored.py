"""What users stored with a release opens whole in every later one."""

import copy
import json
import math
import pickle
import pickletools
from dataclasses import replace
from pathlib import Path

import pytest
from scipy import stats
from support import binomial_tolerance, simulate

import yieldopt as yo

STORED = Path(__file__).parent / "stored"
KINDS = {"estimate": yo.Estimate, "optimum": yo.Optimum, "allocation": yo.Allocation}
RESULTS = sorted(path.stem for kind in KINDS for path in STORED.glob(f"{kind}_*.json"))


def data_of(name):
    return json.loads((STORED / f"{name}.json").read_text(encoding="utf-8"))


def opened(name, data=None):
    return KINDS[name.partition("_")[0]].from_dict(data or data_of(name))


def leaves(data, path=()):
    """Every value, by its path."""
    if not isinstance(data, dict | list):
        return {path: data}
    items = data.items() if isinstance(data, dict) else enumerate(data)
    return {at: x for key, item in items for at, x in leaves(item, (*path, key)).items()}


def test_the_problem_file_keeps_its_meaning():
    parts, then = 200_000, opened("estimate_1")
    now = simulate(yo.load(STORED / "problem_1.toml"), parts)
    assert (now.settings, now.fitted_parts) == (then.settings, 11)
    assert now.requirements.keys() == then.requirements.keys()
    for name, share in then.requirements.items():
        low, high = share.simulation_interval
        tolerance = binomial_tolerance(low, parts) + 2 * (high - low)
        assert now.requirements[name].yield_ == pytest.approx(share.yield_, abs=tolerance)


def test_the_problem_as_json_keeps_its_meaning():
    problem = yo.Problem.from_dict(data_of("problem_1"))
    assert problem.variables == ("bore", "pin", "screened")
    below = stats.norm.cdf(1)
    assert yo.estimate(problem, explain=False).yield_ == pytest.approx(below * (2 * below - 1))


def test_the_measurements_give_the_stored_fit():
    then, now = leaves(data_of("fit_1")), leaves(yo.fit(STORED / "parts_1.csv").to_dict())
    figures = {path: value for path, value in then.items() if path[0] != "warnings"}
    assert {path: now[path] for path in figures} == pytest.approx(figures)
    assert figures["format",] == 1


@pytest.mark.parametrize("name", RESULTS)
def test_a_stored_result_opens_whole_and_prints(name):
    result = opened(name)
    assert leaves(result.to_dict()).items() >= leaves(data_of(name)).items()
    assert f"seed {result.seed}" in str(result)
    assert "<table>" in result._repr_html_()


def test_the_stored_pickle_is_the_stored_allocation():
    result = pickle.loads((STORED / "allocation_1.pickle").read_bytes())
    assert result == opened("allocation_1")
    assert result.cost == pytest.approx(stats.norm.isf(0.005), rel=0.01)


def test_a_stored_result_makes_a_report(tmp_path):
    pytest.importorskip("matplotlib")
    settings = {"t": yo.Setting(0.2, (0.1, 1))}
    variables = {"x": yo.Normal(0, "t")}
    problem = yo.Problem(variables, {"fit": "abs(x) < 1"}, settings=settings, cost="1 / t")
    yo.write_report(problem, opened("allocation_1"), tmp_path / "report.html")
    assert "The least cost for a yield of 99% is 2.5" in (tmp_path / "report.html").read_text(
        "utf-8"
    )


@pytest.mark.parametrize("name", RESULTS)
def test_a_pickle_names_nothing_private(name):
    result = opened(name)
    stored = pickle.dumps(result, protocol=2)
    named = {arg for op, arg, _ in pickletools.genops(stored) if op.name == "GLOBAL"}
    assert named == {"__builtin__ getattr", f"yieldopt {type(result).__name__}"}
    assert pickle.loads(stored) == copy.deepcopy(result) == result


def test_a_pickle_keeps_the_numbers_that_json_cannot():
    odd = replace(opened("allocation_1"), start_cost=math.inf, cost_interval=(-math.inf, math.inf))
    assert pickle.loads(pickle.dumps(odd)) == odd
    again = yo.Allocation.from_dict(json.loads(json.dumps(odd.to_dict(), allow_nan=False)))
    assert (math.isnan(again.start_cost), again.cost_interval) == (True, odd.cost_interval)
    assert again.to_dict() == odd.to_dict()
    assert "Cost" in str(again)


def test_what_other_tools_do_to_json_does_no_harm():
    def number(text):
        return int(float(text)) if float(text).is_integer() else float(text)

    data = data_of("optimum_1") | {"later": 1}
    data["estimate"]["later"] = {"key": []}
    changed = json.loads(json.dumps(data, sort_keys=True), parse_float=number, parse_int=float)
    assert opened("optimum_1", changed) == opened("optimum_1")


def test_an_allocation_read_as_an_optimum_keeps_its_costs():
    data = data_of("allocation_1")
    assert yo.Optimum.from_dict(data) == opened("allocation_1")
    assert yo.Estimate.from_dict(data["estimate"]) == opened("allocation_1").estimate


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": 2, "yield": "other"}, "this is format 2, but .* up to format 1"),
        ({"format": "1"}, "format: expected a whole number"),
        ({"yield": "0.9"}, "Estimate.yield: expected a number, got '0.9'"),
        ({"seed": True}, "seed: expected a whole number"),
        ({"interval": [0.9]}, "interval: expected a list of 2"),
        ({"requirements": {"fit": {}}}, "requirements.fit: the key 'yield' is missing"),
        ({"settings": None}, "settings: expected a mapping"),
    ],
)
def test_a_newer_format_or_a_damaged_result_is_refused_by_name(change, words):
    with pytest.raises(yo.ProblemError, match=words):
        yo.Estimate.from_dict(data_of("estimate_1") | change)


@pytest.mark.parametrize(
    ("data", "words"), [("a.json", "json.load"), (data_of("fit_1"), "optimize")]
)
def test_something_else_is_refused(data, words):
    with pytest.raises(yo.ProblemError, match=words):
        yo.Optimum.from_dict(data)
