"""The recommendation for a hole pattern, and requirements that no setting can mend."""

import cmath
import math
import tomllib

import numpy as np
import pytest
from scipy import optimize, stats
from support import answers, case_path

import yieldopt as yo
from yieldopt._problem.faces import read_face, slanted


def source(name):
    return tomllib.loads(case_path(f"optimize/{name}").read_text(encoding="utf-8"))


def best_of(source, **options):
    return yo.optimize(yo.Problem.from_dict(source), rng=1, **options)


def moved(point, pivot, settings):
    turn = cmath.exp(1j * math.radians(settings["rotation"]))
    return (point - pivot) * turn + pivot + complex(settings["dx"], settings["dy"])


def words(result):
    return " ".join(str(result).split())


def test_the_best_fits_of_the_distorted_holes_give_their_known_yields():
    best = best_of(source("four_hole_distorted") | {"units": "mm"})
    assert best.move.least_squares.yield_ == pytest.approx(0.7058, abs=1e-4)
    # One hole is 0.1 out along x, so minimax shares that equally with the hole opposite.
    assert list(best.move.minimax.settings.values()) == pytest.approx([-0.05, 0, 0], abs=1e-4)
    assert best.move.minimax.yield_ == pytest.approx(0.7062, abs=1e-4)
    assert "would give 70.6% and a minimax fit 70.6%, against 75.8%" in words(best)
    shares = best.estimate.requirements
    assert shares[best.move.limiting_hole].yield_ == min(s.yield_ for s in shares.values())


def test_least_squares_about_a_far_pivot():
    known = answers()["optimize/bolt_circle_6"]["least_squares_yield"]
    assert best_of(source("bolt_circle_6")).move.least_squares.yield_ == pytest.approx(known, 1e-4)


def test_minimax_weighs_each_hole_by_its_zone_and_keeps_a_locked_axis():
    stated = source("bolt_circle_6")
    stated["pattern"]["rotation"] = [0, 0]
    holes = stated["pattern"]["holes"].values()

    def worst(shift):
        return max(math.dist(np.add(h["mean"], shift), h["target"]) / h["position"] for h in holes)

    found = best_of(stated).move.minimax.settings
    known = optimize.minimize(worst, [-0.03, 0.03], method="Nelder-Mead", tol=1e-12)
    assert found["rotation"] == 0
    assert worst([found["dx"], found["dy"]]) <= known.fun + 1e-5


def test_the_opposite_move_undoes_the_move():
    stated = {"pattern": {"pivot": [7, -3], "holes": {}}}
    for name, target in {"A": 10 + 0j, "B": -4 + 9j, "C": -5 - 8j}.items():
        mean = target * cmath.exp(0.3j) + (2 - 1j)
        hole = {"target": [target.real, target.imag], "mean": [mean.real, mean.imag]}
        stated["pattern"]["holes"][name] = hole | {"position": 0.2, "std": 0.03}
    best = best_of(stated)
    there = moved(1 + 2j, 7 - 3j, best.settings)
    assert moved(there, 7 - 3j, best.move.opposite) == pytest.approx(1 + 2j)
    turn = -best.rounded_settings["rotation"]
    assert turn == pytest.approx(math.degrees(0.3), abs=2e-3)
    assert f"{turn} degrees clockwise (from +Y towards +X) about X 7, Y -3" in words(best)
    assert f"the part instead: turn it {turn} degrees anticlockwise" in words(best)


@pytest.mark.parametrize(("units", "shown"), [("mm", " mm"), ("in", " inches"), ("", "")])
def test_shifts_carry_their_sign_and_unit(units, shown):
    hole = {"target": [0, 0], "mean": [0.25, -0.5], "position": 0.2, "std": 0.03}
    stated = {"units": units, "pattern": {"rotation": [0, 0], "holes": {"H": hole}}}
    said = words(best_of(stated, method="deterministic"))
    assert f"relative to the part: shift it -0.25{shown} along X and +0.5{shown} along Y." in said


def test_a_stated_face_names_the_machine_axes():
    hole = {"target": [0, 0], "mean": [0.25, -0.5], "position": 0.2, "std": 0.03}
    stated = {"pattern": {"face": "X", "rotation": [0, 0], "holes": {"H": hole}}}
    best = best_of(stated, method="deterministic")
    assert "shift it -0.25 along Y and +0.5 along Z." in words(best)
    assert best.move.directions == ((0, 1, 0), (0, 0, 1))


def test_a_slanted_face_gives_its_two_directions():
    hole = {"target": [0, 0], "mean": [0.25, -0.5], "position": 0.2, "std": 0.03}
    stated = {"pattern": {"face": "(0, 0.6, 0.8)", "holes": {"H": hole}}}
    best = best_of(stated, method="deterministic")
    assert best.move.axes == ("U", "V")
    np.testing.assert_allclose(best.move.directions, [(1, 0, 0), (0, 0.8, -0.6)], atol=1e-12)
    assert "shift it -0.25 along U and +0.5 along V." in words(best)
    assert "U runs along (1, 0, 0) and V runs along (0, 0.8, -0.6)." in words(best)
    with pytest.raises(yo.ProblemError, match=r"pattern\.face.*unit vector"):
        best_of({"pattern": stated["pattern"] | {"face": "top"}})


def test_the_name_of_a_slanted_face_gives_the_directions_that_it_was_read_in():
    near_a_tie = [0, 0.70712, 0.70709]
    for direction in [near_a_tie, *np.random.default_rng(0).normal(size=(50, 3))]:
        face = slanted(direction / np.linalg.norm(direction))
        np.testing.assert_allclose(read_face(face.name, "face").basis, face.basis, atol=3e-4)


def test_deviations_give_a_shift_and_no_turn():
    means = {"A": [0.01, 0], "B": [0.03, 0.02], "C": [0.05, 0.04]}
    holes = {
        n: {"target": [0, 0], "mean": m, "position": 0.1, "std": 0.01} for n, m in means.items()
    }
    best = best_of({"pattern": {"holes": holes}}, method="deterministic")
    assert dict(best.settings) == pytest.approx({"dx": -0.03, "dy": -0.02, "rotation": 0}, abs=1e-4)
    assert any("same target" in warning for warning in best.warnings)
    best = best_of({"pattern": {"holes": holes, "rotation": [-1, 1]}}, method="deterministic")
    assert not any("same target" in warning for warning in best.warnings)


@pytest.mark.parametrize(
    ("keys", "turn"),
    [
        ({}, 0),
        ({"dx": [-1, 1]}, 0),
        ({"dy": [0, 0], "pivot": [50, 0]}, 0),
        ({"dy": [0, 0]}, -math.degrees(math.atan(0.05 / 50))),
    ],
)
def test_one_hole_turns_only_in_place_of_a_shift(keys, turn):
    hole = {"target": [50, 0], "mean": [50, 0.05], "position": 0.2, "std": 0.03}
    best = best_of({"pattern": keys | {"holes": {"H": hole}}}, method="deterministic")
    assert best.settings["rotation"] == pytest.approx(turn, rel=1e-2)
    assert any("a single hole" in warning for warning in best.warnings) == (turn == 0)


def test_a_size_that_fails_more_than_any_position_is_named_and_the_bonus_is_explained():
    hole = {"target": [0, 0], "mean": [0.1, 0], "position": 0.05, "std": 0.02, "modifier": "MMC"}
    hole |= {"size": [6, 6.1], "diameter": {"mean": 6.09, "std": 0.01}}
    best = best_of({"pattern": {"holes": {"H": hole}}}, explain=True)
    assert "The lowest yield is that of H_size, at 84." in words(best)  # one deviation inside
    assert best.estimate.explanation.requirements["H"].mean < 0
    assert "less any MMC or LMC bonus" in words(best)


@pytest.mark.parametrize("correlations", [None, [yo.Correlation(["x", "w"], 0.3)]])
def test_a_flat_top_is_said_only_of_the_requirements_that_settings_affect(correlations):
    variables = {"x": yo.Normal(10, 1, adjust=(-20, 20)), "w": yo.Normal(0, 1)}
    limits = {"r": "abs(x) < 10", "w": "w < 1"}
    best = yo.optimize(yo.Problem(variables, limits, correlations=correlations), rng=1)
    assert best.start.estimate.yield_ < 0.6 < best.estimate.yield_ < 0.9
    (warning,) = (each for each in best.warnings if "most margin" in each)
    assert "the requirements that" in warning


def test_a_limit_that_is_wrong_for_every_part_is_named_and_the_move_stays_the_best():
    stated = source("four_hole_distorted")
    stated |= {"variables": {"bore": {"mean": 11, "std": 0.02}}, "requirements": {"d": "bore < 7"}}
    best = best_of(stated)
    assert (best.estimate.yield_, best.rest.unmendable) == (0, ("d",))
    assert best.estimate.requirements["d"].yield_ == 0
    assert best.rest.start.estimate.yield_ == pytest.approx(0.462944, abs=1e-5)
    assert best.rest.estimate.yield_ == pytest.approx(0.757697, rel=3e-3)
    assert "no setting can mend 'd'" in best.warnings[0]
    assert "No setting was found to mend d." in words(best)


def test_a_hole_whose_target_is_wrong_does_not_drag_the_others_off():
    stated = source("four_hole_distorted")
    stray = {"target": [3, 3], "mean": [8, 2], "position": 0.2, "std": 0.03}
    stated["pattern"]["holes"]["stray"] = stray
    best = best_of(stated)
    assert best.rest.unmendable == ("stray",)
    assert best.warnings[0].startswith("no settings were found that meet 'stray'")
    assert best.rest.estimate.yield_ == pytest.approx(0.757697, rel=3e-3)
    assert best.move.least_squares.yield_ == pytest.approx(0.7058, abs=1e-4)


def test_a_poor_requirement_that_no_setting_touches_is_named_but_still_counts():
    problem = yo.Problem(
        {"x": yo.Normal(1, 1, adjust=(-5, 5)), "w": yo.Normal(0, 1)},
        {"r": "abs(x) < 3", "w": "w > 0"},
    )
    best = yo.optimize(problem, rng=1)
    assert best.rest is None
    assert best.estimate.yield_ == pytest.approx(0.5 - stats.norm.sf(3), rel=1e-3)
    assert any("no setting can mend 'w'" in warning for warning in best.warnings)


@pytest.mark.parametrize("budget", [2, 3, 10, 2000, 60_000, 300_000])
def test_the_budget_holds_with_a_requirement_set_aside(budget):
    stated = source("four_hole_distorted")
    stated |= {"variables": {"bore": {"mean": 11, "std": 0.02}}, "requirements": {"d": "bore < 7"}}
    assert best_of(stated, budget=budget).evaluations <= budget
