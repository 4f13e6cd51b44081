"""Hole patterns: the move, the zones and the bonus."""

import cmath
import math

import numpy as np
import pytest
from scipy import integrate, stats
from support import assert_share, simulate, values_at

import yieldopt as yo


def one_hole(hole, **keys):
    return yo.Problem(pattern=yo.Pattern({"H": hole}, **keys))


def test_turns_anticlockwise_about_the_pivot_and_then_shifts():
    problem = one_hole(yo.Hole((0, 0), 1, (3, 1), std=(0.1, 0.2)), pivot=(1, 1))
    centres = values_at(problem, ["H_x", "H_y"], np.eye(2, 3), {"rotation": 90, "dx": 10, "dy": 20})
    # The last column is the mean. The scatter stays along the part's axes.
    np.testing.assert_allclose(centres, [[11.1, 11, 11], [23, 23.2, 23]])


@pytest.mark.parametrize(("where", "std"), [(0, 0.05), (2000, 1e-3), (-1e-9, 1e-12)])
def test_position_is_a_diameter(where, std):
    problem = one_hole(yo.Hole((where, where), 4 * std, (where + std, where), std=std))
    assert_share(simulate(problem), stats.ncx2.cdf(4, 2, 1))


def test_singular_covariance():
    problem = one_hole(yo.Hole((0, 0), 2, (0, 0), covariance=[[0.5, -0.5], [-0.5, 0.5]]))
    assert_share(simulate(problem), stats.chi2.cdf(1, 1))


@pytest.mark.parametrize("position", [0.05, 0])
@pytest.mark.parametrize(("modifier", "tightest"), [("MMC", 6.0), ("lmc", 6.2)])
def test_each_part_earns_its_own_bonus(modifier, tightest, position):
    sizes = stats.norm(6.06, 0.04)
    hole = yo.Hole(
        (1, 2), position, (1, 2), std=0.04, modifier=modifier, size=(6, 6.2), diameter=sizes
    )

    def good(size):
        return sizes.pdf(size) * stats.rayleigh.cdf((position + abs(size - tightest)) / 2, 0, 0.04)

    result = simulate(one_hole(hole))
    assert_share(result, integrate.quad(good, 6, 6.2)[0])
    assert_share(result.requirements["H_size"], sizes.cdf(6.2) - sizes.cdf(6))


def test_a_pin_at_mmc_is_stated_as_lmc():
    """It must enter a gauge hole of its virtual size, 6.2 + 0.05."""
    pin = yo.Hole((0, 0), 0.05, (0, 0), std=0.04, modifier="LMC", size=(6, 6.2), diameter=6.05)
    assert_share(simulate(one_hole(pin)), stats.rayleigh.cdf((6.25 - 6.05) / 2, 0, 0.04))


def test_size_without_a_modifier_earns_nothing():
    hole = yo.Hole((0, 0), 0.1, (0, 0), std=0.04, size=(6, 6.2), diameter=yo.Uniform(6, 6.4))
    assert_share(simulate(one_hole(hole)), 0.5 * stats.rayleigh.cdf(0.05, 0, 0.04))


def test_holes_stand_beside_everything_else():
    problem = yo.Problem(
        {"edge": yo.Normal(0, 0.04)},
        {"wall": "`hole 1_x` - edge > 0.95"},
        derived={"zone": "2 * 0.5"},
        pattern=yo.Pattern({"hole 1": yo.Hole((1, 0), "zone", (1, 0), std=0.03)}),
    )
    assert list(problem.requirements) == ["hole 1", "wall"]
    assert_share(simulate(problem), stats.norm.cdf(1))


def test_given_ranges_are_kept_and_all_start_at_zero():
    problem = one_hole(yo.Hole((1, 0), 1, (1, 0), std=0.1), dx=(0, 0), rotation=(-2, 3))
    assert problem.settings["dx"] == yo.Setting(0, (0, 0))
    assert problem.settings["rotation"] == yo.Setting(0, (-2, 3))
    assert problem.settings["dy"].start == 0


@pytest.mark.parametrize("locked", [(), ("rotation",), ("dx",), ("dx", "dy")], ids=str)
def test_default_ranges_hold_the_move_that_undoes_the_error(locked):
    rng = np.random.default_rng(0)
    for _ in range(25):
        targets = rng.normal(size=(rng.integers(2, 6), 2)) @ [1, 1j] * 20 + rng.choice([0, 500])
        pivot = complex(*rng.normal(size=2)) * rng.choice([0, 300])
        sizes = {"dx": 10, "dy": 10, "rotation": 170}
        move = {k: (k not in locked) * x * rng.uniform(-1, 1) ** 5 for k, x in sizes.items()}
        turn = cmath.rect(1, math.radians(move["rotation"]))
        means = pivot + (targets - complex(move["dx"], move["dy"]) - pivot) / turn
        holes = {
            f"H{i}": yo.Hole((t.real, t.imag), 0.1, (m.real, m.imag), std=0.001)
            for i, (t, m) in enumerate(zip(targets, means, strict=True))
        }
        ranges = dict.fromkeys(locked, (0, 0))
        problem = yo.Problem(pattern=yo.Pattern(holes, pivot=(pivot.real, pivot.imag), **ranges))
        for axis, setting in problem.settings.items():
            assert setting.range[0] <= move[axis] <= setting.range[1]
        assert simulate(problem, 100, settings=move).yield_ == 1
