"""Problems made from measurements. The tables are simulated, but for the public samples."""

import json
import os
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from support import assert_share, simulate, values_at

import yieldopt as yo
from yieldopt._measurements.sections import sections
from yieldopt._measurements.table import Characteristic, MeasuredHole, Table

PARTS = 40
LABELS = tuple(f"P{i}" for i in range(PARTS))


def column(mean, std, seed, *drawing, **more):
    """Values with exactly this mean and standard deviation."""
    z = stats.zscore(np.random.default_rng(seed).normal(size=PARTS), ddof=1)
    return Characteristic(mean + std * z, *drawing, **more)


def shafts():
    columns = {"Ø 12 (A)": column(12.02, 0.01, 1, 12, 11.97, 12.03), "length": column(50, 0.1, 2)}
    return Table(LABELS, columns, units="mm")


def plate():
    """Holes A and B are toleranced, C is not, and S is on another face."""
    columns, holes = {}, {}
    for i, (name, x, y) in enumerate([("A", 10, 0), ("B", 0, 20), ("C", 5, 5), ("S", 3, 3)]):
        columns[f"{name} X"] = column(x + 0.05, 0.02, 2 * i)
        columns[f"{name} Y"] = column(y - 0.03, 0.02, 2 * i + 1)
        zone, face = None if name == "C" else 0.15, "X" if name == "S" else "Z"
        holes[name] = MeasuredHole((f"{name} X", f"{name} Y"), (x, y), zone, face=face)
    columns["C X"] = replace(columns["C X"], lower=4.9, upper=5.1)
    columns["A dia"] = column(6.05, 0.01, 9, 6, 6, 6.1)
    columns["A pos"] = column(0.1, 0.01, 10, 0, 0, 0.15, restates="A")
    holes["A"] = replace(holes["A"], modifier="MMC", diameter="A dia")
    return Table(LABELS, columns, holes)


def known(problem):
    """The same process, taken as true."""
    source = problem.to_dict()
    for entry in source["variables"].values():
        entry.pop("parts", None)
    return yo.Problem.from_dict(source)


def write(path, table, limits=False):
    columns = table.characteristics
    rows = [["part", *columns]]
    if limits:
        rows += [
            [side, *(getattr(c, side) for c in columns.values())] for side in ("upper", "lower")
        ]
    rows += [[part, *(c.values[i] for c in columns.values())] for i, part in enumerate(table.parts)]
    lines = [",".join("" if cell is None else str(cell) for cell in row) for row in rows]
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def test_limits_become_requirements_and_a_mean_moves():
    problem = yo.Problem(measurements={"file": shafts(), "adjust": ["Ø 12 (A)"]})
    assert problem.requirements == {"Ø 12 (A)": "11.97 <= `Ø 12 (A)` <= 12.03"}
    assert (problem.units, problem.variables) == ("mm", ("Ø 12 (A)", "length"))
    assert problem._fitted.counts == {"Ø 12 (A)": PARTS, "length": PARTS}
    assert problem._statement.groups == []  # no formula reads the length
    assert_share(simulate(known(problem)), stats.norm.cdf(1) - stats.norm.cdf(-5))
    assert_share(simulate(known(problem), settings={"Ø 12 (A)": 12}), 1 - 2 * stats.norm.sf(3))


def test_the_users_sections_stand_beside_the_measured_ones():
    problem = yo.Problem(
        {"coat": yo.Normal(0.01, 0.01)},
        {"Ø 12 (A)": "coated <= 12.05"},
        derived={"coated": "`Ø 12 (A)` + coat"},
        measurements=shafts(),
    )
    assert_share(simulate(known(problem)), stats.norm.cdf(0.02 / np.hypot(0.01, 0.01)))


def test_ranges_reach_where_the_formulas_lead():
    table = Table(LABELS, {"a": column(20, 0.01, 1), "b": column(19, 0.01, 2)})
    problem = yo.Problem(
        {"wear": yo.Gamma(0.001, 0.0005)},
        {"size": "24.9 <= a <= 25.1", "gap": "0.1 <= a - b + wear <= 0.3"},
        measurements={"file": table, "adjust": ["a", "b"]},
    )
    for name, best in {"a": 25, "b": 24.8}.items():
        low, high = problem.settings[name].range
        assert 0 < low < best < high < 50
    given = yo.Problem(measurements={"file": shafts(), "adjust": {"length": (49, 51)}})
    assert given.settings["length"].range == (49, 51)


def test_an_adjusted_magnitude_keeps_its_scatter_and_its_sign():
    runout = Characteristic(stats.rayleigh.rvs(size=PARTS, random_state=1), 0, 0, 3)
    problem = yo.Problem(
        measurements={"file": Table(LABELS, {"runout": runout}), "adjust": "runout"}
    )
    z = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    least = problem.settings["runout"].range[0]
    (values,) = values_at(problem, ["runout"], z, {"runout": least})
    assert values.min() > 0
    assert (values.mean(), values.std()) == pytest.approx((least, runout.values.std(ddof=1)), 0.01)


def test_the_largest_face_moves_and_the_rest_stay():
    problem = yo.Problem(measurements=plate())
    assert set(problem.requirements) == {"A", "A_size", "B", "S", "C X"}
    assert "A pos" not in problem.variables
    assert [hole.name for hole in problem._statement.pattern.holes] == ["A", "B"]
    assert any("the 2 along Z" in warning for warning in problem._fitted.warnings)
    names = ["A X", "A Y", "C X", "C Y", "S X", "S Y"]
    zeros = np.zeros((len(problem.variables), 1))
    moved = values_at(problem, names, zeros, {"dx": 1, "rotation": 90})[:, 0]
    assert moved == pytest.approx([1.03, 10.05, -3.97, 5.05, 3.05, 2.97])

    side = yo.Problem(measurements={"file": plate(), "face": "x"})
    assert [hole.name for hole in side._statement.pattern.holes] == ["S"]
    assert set(side.requirements) == set(problem.requirements)
    for each in (side, yo.Problem.from_dict(side.to_dict())):
        assert each._statement.pattern.machine_axes == ("Y", "Z")


def test_a_measured_pattern_has_the_yield_of_its_fitted_normal():
    problem = yo.Problem(measurements=plate())
    source, parts = problem.to_dict(), 400_000
    (group,) = source["correlations"]
    mean, std = ([source["variables"][n][k] for n in group["variables"]] for k in ("mean", "std"))
    covariance = np.array(group["matrix"]) * np.outer(std, std)
    drawn = np.random.default_rng(1).multivariate_normal(mean, covariance, parts)
    x = dict(zip(group["variables"], drawn.T, strict=True))
    good = np.hypot(x["A X"] - 10.01, x["A Y"]) <= (0.15 + x["A dia"] - 6) / 2
    good &= np.hypot(x["B X"] - 0.01, x["B Y"] - 20) <= 0.075
    good &= (np.hypot(x["S X"] - 3, x["S Y"] - 3) <= 0.075) & (x["C X"] <= 5.11)
    found = simulate(known(problem), parts, settings={"dx": -0.01}).yield_
    assert found == pytest.approx(good.mean(), abs=5.5 * np.sqrt(0.5 / parts))


@pytest.mark.parametrize("names", [("H1_x", "H1_y"), ("H1 X", "H1 Y"), ("h1.x", "h1.y")])
def test_a_hole_with_no_mean_takes_its_columns(names):
    columns = dict(zip(names, [column(3.1, 0.02, 1), column(4, 0.03, 2)], strict=True))
    columns["H1_d"] = column(6.05, 0.01, 3)
    hole = yo.Hole((3, 4), 0.2, modifier="MMC", size=(6, 6.1))
    problem = yo.Problem(pattern=yo.Pattern({"H1": hole}), measurements=Table(LABELS, columns))
    (read,) = problem._statement.pattern.holes
    assert (read.mean, read.diameter.name) == (pytest.approx((3.1, 4)), "H1_d")
    assert problem._statement.groups[0].names[:2] == list(names)


def test_the_users_keys_and_requirements_replace_the_files():
    pattern = {"pivot": [1, 2], "holes": {"B": {"position": 0.4}}}
    problem = yo.Problem(requirements={"A": "`A X` < 11"}, pattern=pattern, measurements=plate())
    assert problem.requirements["A"] == "`A X` < 11"
    assert "0.4" in problem.requirements["B"]
    assert problem._statement.pattern.pivot == (1, 2)


def test_a_stated_unit_must_not_contradict_the_measurements():
    with pytest.raises(yo.ProblemError, match="says 'Inches' but the measurements say 'mm'"):
        yo.Problem(measurements=shafts(), units="Inches")
    for units in ("millimetres", "mm and degrees"):
        assert yo.Problem(measurements=shafts(), units=units).units == units
    assert yo.Problem(measurements=plate(), units="in").units == "in"


def test_the_offset_of_an_adjusted_mean_is_printed():
    problem = yo.Problem(measurements={"file": shafts(), "adjust": ["Ø 12 (A)"]})
    lines = str(yo.optimize(problem, rng=1, workers=1)).splitlines()
    at = next(i for i, line in enumerate(lines) if line.startswith("Settings"))
    assert lines[at].endswith("Change")
    assert float(lines[at + 1].split()[-1]) == pytest.approx(12 - 12.02, abs=5e-4)


def test_with_no_mean_to_move_the_option_is_named():
    with pytest.raises(yo.ProblemError, match="--adjust NAME"):
        yo.optimize(yo.Problem(measurements=shafts()))


def test_a_problem_outlives_its_file(tmp_path):
    folder = tmp_path / "run [1]"
    folder.mkdir()
    data = write(folder / "parts.csv", shafts(), limits=True)
    path = folder / "problem.toml"
    path.write_text('[measurements]\nfile = "*.csv"\nexclude = ["P1"]', encoding="utf-8")
    problem, overridden = yo.load(path), yo.load(path, exclude=["P1", "P2"], adjust=["length"])
    data.unlink()
    assert (problem._fitted.counts["length"], list(problem.settings)) == (PARTS - 1, [])
    assert (overridden._fitted.counts["length"], list(overridden.settings)) == (
        PARTS - 2,
        ["length"],
    )
    copy = pickle.loads(pickle.dumps(problem))
    assert copy._fitted == problem._fitted
    assert copy._fitted.warnings
    again = yo.Problem.from_dict(json.loads(json.dumps(problem.to_dict())))
    assert (again.to_dict(), again._fitted.counts) == (problem.to_dict(), problem._fitted.counts)


def test_a_file_alone_makes_what_has_two_limits_adjustable(tmp_path):
    path = write(tmp_path / "parts.csv", shafts(), limits=True)
    problem = yo.load(path)
    assert list(problem.settings) == ["Ø 12 (A)"]
    assert any("adjustable" in warning for warning in problem._fitted.warnings)
    assert not yo.load([path], adjust=[]).settings
    assert "adjust" in sections(shafts())["variables"]["Ø 12 (A)"]


def test_a_file_with_no_limits_shows_a_problem_file_that_works(tmp_path):
    with pytest.raises(yo.ProblemError, match="carry no limits") as caught:
        yo.load(write(tmp_path / "parts.csv", shafts()))
    path = tmp_path / "problem.toml"
    path.write_text(str(caught.value).partition("\n")[2], encoding="utf-8")
    assert list(yo.load(path).settings) == ["Ø 12 (A)"]


ONE_PART = Table(("1",), {"d": Characteristic(np.ones(1), 1, 0.9, 1.1)})


@pytest.mark.parametrize(
    ("measurements", "others", "message"),
    [
        (ONE_PART, {}, "only one part"),
        ({"adjust": []}, {}, "'file' is missing"),
        ({"file": shafts(), "adjst": []}, {}, "did you mean 'adjust'"),
        ({"file": shafts(), "adjust": ["lenght"]}, {}, "did you mean 'length'"),
        ({"file": shafts(), "adjust": {"length": [-1, 1]}}, {}, "not offsets"),
        ({"file": plate(), "adjust": ["A X"]}, {}, "moves with the pattern"),
        ({"file": plate(), "face": "Y"}, {}, "expected one of Z, X"),
        ({"file": plate(), "face": "X"}, {"pattern": {"face": "Y"}}, "run along X, not Y"),
        (shafts(), {"variables": {"length": 3}}, "a measured characteristic has this name"),
        (shafts(), {"pattern": {"holes": {"H": {}}}}, "nor columns H_x and H_y"),
        (plate(), {"pattern": {"holes": {"A": {}, "S": {}}}}, "share one axis"),
        (plate(), {"pattern": {"holes": {"A": {"std": 1}}}}, "remove 'std'"),
    ],
)
def test_mistakes_are_named(measurements, others, message):
    with pytest.raises(yo.ProblemError, match=message):
        yo.Problem(measurements=measurements, **others)


@pytest.mark.parametrize(
    ("x", "centre", "message"),
    [
        (yo.Normal(0, 1), ["x", "z"], "unknown variable 'z'"),
        (yo.Normal(0, 1), ["x", "x"], "already a coordinate"),
        (yo.Uniform(0, 1), ["x", "y"], "must be normal"),
        (yo.Normal(0, 1, parts=1), ["x", "y"], "2 or more"),
    ],
)
def test_mistakes_in_the_explicit_form_are_named(x, centre, message):
    pattern = yo.Pattern({"H": yo.Hole((0, 0), 1, centre=centre)})
    with pytest.raises(yo.ProblemError, match=message):
        yo.Problem({"x": x, "y": yo.Normal(0, 1)}, pattern=pattern)


@pytest.fixture
def samples():
    if not os.environ.get("YIELDOPT_SAMPLES"):
        pytest.skip("YIELDOPT_SAMPLES names no folder of public inspection files")
    return Path(os.environ["YIELDOPT_SAMPLES"])


def test_the_wheel_screws_have_their_known_yields(samples):
    measured = {"file": samples / "tables/automotive.csv", "adjust": ["T", "A"]}
    limits = {"T": "40 <= T <= 100", "A": "60 <= A <= 75"}
    problem = known(yo.Problem(requirements=limits, measurements=measured))
    best = yo.optimize(problem, rng=1, workers=1)
    assert best.start.estimate.yield_ == pytest.approx(0.8401, abs=0.003)
    assert best.estimate.yield_ == pytest.approx(0.9582, abs=0.002)


def test_the_nist_box_gets_a_recommendation(samples):
    problem = yo.load(samples / "nist/BoxResults_19_samples.QIF")
    hole = next(h for h in problem._statement.pattern.holes if h.name == "SIMPLE_HOLE12")
    assert hole.mean == pytest.approx((146.8985, 5.5357), abs=1e-4)
    assert (hole.modifier, hole.size) == ("MMC", pytest.approx((3.1, 3.5)))
    best = yo.optimize(problem, rng=1, workers=1, budget=1_000_000)
    assert list(best.settings) == ["dx", "dy", "rotation"]
    assert abs(best.settings["rotation"]) < 0.5
