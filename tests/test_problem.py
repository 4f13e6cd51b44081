"""Stating a problem: files, copies, and what bad input is told."""

import copy
import math
import pickle
import re

import numpy as np
import pytest
from scipy import stats
from support import simulate, values_at

import yieldopt as yo

TEXT = """title = "Ø 5"
[variables]
x = { mean = 1, std = 0.1 }
[requirements]
r = "x < 1.1"
"""
HOLE = {"target": [1, 0], "position": 0.2, "mean": [1, 0], "std": 0.03}
FULL = {
    "format": 1,
    "title": "Everything",
    "settings": {"s": {"start": 1, "range": [0, 2]}},
    "variables": {
        "a": {"mean": 1, "std": "s", "adjust": [0, 2], "truncate": [0, 3]},
        "b": {"distribution": "uniform", "nominal": 1, "tolerance": [-1, "5%"]},
        "g": {"mean": [0, 1], "covariance": [[1, 0], [0, 1]], "adjust": [0, 1]},
    },
    "correlations": [{"variables": ["a", "b"], "matrix": [[1, 0.5], [0.5, 1]]}],
    "derived": {"d": "a + b"},
    "requirements": {"r": "d > 1"},
    "constraints": {"c": "a + s < 3"},
    "pattern": {
        "pivot": [0, 0],
        "dx": [-1, 1],
        "holes": {"H": {**HOLE, "modifier": "MMC", "size": [1, 2], "diameter": 1.5}},
    },
}


def stated(**sections):
    base = {"variables": {"x": {"mean": 1, "std": 1}}, "requirements": {"r": "x > 0"}}
    return yo.Problem.from_dict(base | sections)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_file_as_editors_save_it(tmp_path, encoding, newline):
    path = tmp_path / "p.toml"
    path.write_bytes(TEXT.replace("\n", newline).encode(encoding))
    problem = yo.load(path)
    assert (problem.title, problem.requirements) == ("Ø 5", {"r": "x < 1.1"})


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ('"x < 1.1"', "x < 1.1", "line 5.*r = x < 1.1.*in quotes"),
        ("0.1 }", "10% }", "line 3.*in quotes"),
        ("0.1 }", ".1 }", "digit before the point"),
        ("0.1 }", "0,1 }", "decimal mark"),
        ('"x < 1.1"', "\u201cx < 1.1\u201d", "straight quotes"),
        ("r = ", "r\u00a0= ", "no-break"),
        ("r = ", 'r = "x > 0"\nr = ', "given twice"),
        ("std", "sdt", "variables.x.*did you mean 'std'"),
        ("title", "format = 2\ntitle", "format 2"),
    ],
)
def test_slip_in_a_file(tmp_path, right, wrong, words):
    path = tmp_path / "p.toml"
    path.write_text(TEXT.replace(right, wrong), encoding="utf-8")
    with pytest.raises(yo.ProblemError, match=f"p.toml: .*{words}"):
        yo.load(path)


def test_unreadable_file(tmp_path):
    (tmp_path / "old.toml").write_bytes(TEXT.encode("cp1252"))
    for path, words in [("old.toml", "line 1 is not UTF-8"), ("none.toml", "cannot read")]:
        with pytest.raises(yo.ProblemError, match=f"{path}: {words}"):
            yo.load(tmp_path / path)
    with pytest.raises(yo.ProblemError, match="path"):
        yo.load(FULL)


@pytest.mark.parametrize(
    ("variable", "words"),
    [
        ({"mean": 1}, "'std' is missing"),
        ({"mean": 1, "sigma": 1}, "did you mean 'std'"),
        ({"mean": 1, "std": -1}, "std must be 0 or more"),
        ({"mean": math.nan, "std": 1}, "finite"),
        ({"mean": "1/0", "std": 1}, "finite"),
        ({"mean": True, "std": 1}, "a number"),
        ({"mean": "x", "std": 1}, "varies from part to part"),
        ({"mean": 1, "tolerance": 1}, "does not go with"),
        ({"nominal": 1, "tolerance": -1}, "tolerance must be 0 or more"),
        ({"nominal": 1, "tolerance": "+0.1"}, "both deviations"),
        *(
            ({"nominal": 1, "tolerance": text}, "both deviations")
            for text in ("+0.2/0.1", "0.05/0.02", "0.05 -0.02", "0.05/-0.02", "0.05/0")
        ),
        ({"nominal": 1, "tolerance": 1, "cp": 0}, "cp must be more than 0"),
        ({"distribution": "gaussian", "mean": 1, "std": 1}, "did you mean 'normal'"),
        ({"distribution": "uniform", "mean": 1, "std": 1}, "takes low, high"),
        (yo.LogNormal(-1, 1), "mean must be more than 0"),
        (yo.Uniform(2, 1), "low must not be more"),
        (yo.Triangular(0, 3, 2), "mode"),
        (yo.Weibull(0, 1), "shape must be more than 0"),
        (yo.Beta(1, -1), "a and b"),
        (yo.Weibull(1, 1, adjust=(0, 2)), "no mean or nominal"),
        (yo.Normal(5, 1, adjust=(-1, 1)), "outside"),
        (yo.Normal(5, 1, truncate=(6, 4)), "lower end first"),
        (yo.Normal(100, 0.1, truncate=(-1, 1)), "leaves no parts"),
        (yo.Uniform(0, 1, truncate=(2, 3)), "leaves no parts"),
        (yo.Uniform(0, "0 * 1", truncate=(2, 3)), "leaves no parts"),
        (yo.MultivariateNormal([0, 0], [[1, 2], [2, 1]]), "not a possible covariance"),
        (yo.MultivariateNormal([0, 0], [[1, 0.5], [0, 1]]), "symmetric"),
        (stats.norm(0, -1), "valid, scalar"),
        (stats.norm([0, 1], 1), "valid, scalar"),
        (stats.gamma, "expected a distribution"),
    ],
)
def test_bad_variable(variable, words):
    with pytest.raises(yo.ProblemError, match=f"^variables.x.*{words}"):
        stated(variables={"x": variable})


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"requirement": {}}, "did you mean 'requirements'"),
        ({"requirements": {}}, "requirements: there are none"),
        ({"derived": {"a": "b", "b": "a"}}, "derived.*in terms of itself"),
        ({"derived": {"unused": "nothing"}}, "derived.unused: unknown name"),
        ({"derived": {"x": 1}}, "derived.x.*already used by variables.x"),
        ({"constraints": {"c": "x < 1"}}, "constraints.c.*varies"),
        ({"derived": {"d": "x"}, "constraints": {"c": "d < 1"}}, "constraints.c.*varies"),
        ({"settings": FULL["settings"], "constraints": {"c": "0 < s == 1"}}, "c: .*inequality"),
        ({"settings": {"s": {"start": 1, "range": [2, 0]}}}, "settings.s.range"),
        ({"pattern": {"holes": {"H": {**HOLE, "position": 0}}}}, "holes.H.position"),
        ({"pattern": {"holes": {"H": {**HOLE, "modifier": "MMC"}}}}, "holes.H: 'size' and"),
        ({"pattern": {"holes": {"H": {**HOLE, "std": -1}}}}, "holes.H.*std"),
        ({"pattern": {"holes": {"r": HOLE}}}, "requirements.r.*already used"),
    ],
)
def test_bad_section(sections, words):
    with pytest.raises(yo.ProblemError, match=words):
        stated(**sections)


def places(value, path=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*path, key)
            yield from places(value[key], (*path, key))


JUNK = [None, True, -1, 0, 1e308, 10**400, math.nan, math.inf, "", "?", "a", [], [[]], [1, "a"]]
JUNK += [{}, {1: 2}, 1j, [None, None]]


@pytest.mark.parametrize("section", FULL)
def test_junk_anywhere_is_accepted_or_named(section):
    for *parents, last in (path for path in places(FULL) if path[0] == section):
        for junk in JUNK:
            source = table = copy.deepcopy(FULL)
            for key in parents:
                table = table[key]
            table[last] = junk
            try:
                yo.Problem.from_dict(source)
            except yo.ProblemError as error:
                assert re.match(rf"({'|'.join(FULL)})\b", str(error))
                assert "\n" not in str(error)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"S": 1}, "did you mean 's'"),
        ({"b": 1}, "adjust"),
        ({"s": "1"}, "settings.s"),
        ({"s": -1}, "variables.a: std"),
    ],
)
def test_bad_settings(settings, words):
    with pytest.raises(yo.ProblemError, match=words):
        simulate(yo.Problem.from_dict(FULL), settings=settings)


def test_an_adjustable_name_is_the_setting_except_in_a_part():
    problem = yo.Problem(
        {"a": yo.Normal(1, 1, adjust=(0, 9)), "b": yo.Normal("twice", 0)},
        {"r": "b > 0"},
        derived={"twice": "2 * a"},
    )
    np.testing.assert_array_equal(
        values_at(problem, ["b", "twice"], [[1], [0]], {"a": 3}), [[6], [8]]
    )


def test_a_setting_is_a_fixed_value():
    setting = stated(settings={"n": yo.Setting(2, choices=range(4, 0, -1))}).settings["n"]
    assert (setting.start, setting.range, setting.choices) == (2, (1, 4), (1, 2, 3, 4))
    assert {setting} == {stated(settings={"n": setting}).settings["n"]}
    with pytest.raises(AttributeError):
        setting.start = 3


def test_copies_give_the_same_parts():
    source = FULL | {"variables": FULL["variables"] | {"b": stats.t(4)}}
    problem = yo.Problem.from_dict(source)
    expected = simulate(problem, 5000)
    assert 0 < expected.yield_ < 1
    for twin in pickle.loads(pickle.dumps(problem)), yo.Problem.from_dict(problem.to_dict()):
        assert simulate(twin, 5000) == expected


def test_a_problem_keeps_its_own_copy():
    source = copy.deepcopy(FULL)
    problem = yo.Problem.from_dict(source)
    source["variables"]["a"]["adjust"][0] = -5
    problem.to_dict()["derived"].clear()
    assert problem.to_dict() == FULL


@pytest.mark.parametrize(
    ("variable", "differs"), [(yo.LogNormal(1, 1), False), (yo.Gumbel(0, 1), True)]
)
def test_a_second_part_is_built_only_for_uniform_draws(variable, differs):
    part = stated(variables={"x": variable})._part
    assert (part.with_any_draws() is not part) == differs
