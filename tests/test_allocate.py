"""Least cost at a required yield, against closed forms, brute force and the reference cases."""

import itertools
import json
import math
import pickle

import numpy as np
import pytest
from scipy import optimize, stats
from support import answers, case_names, case_path

import yieldopt as yo
from yieldopt._cli import main

SIX_SIGMA = 1 - 3.4e-6
WEIGHTS = np.array([1.0, 4.0, 0.5, 9.0, 2.0, 6.0])
GRADES = [0.01, 0.02, 0.05, 0.1, 0.2]


def stack(size=4, setting=None, distribution="normal", limit=0.3, **sections):
    """Dimensions whose sum must be within the limit; each costs its weight over its tolerance."""
    return yo.Problem(
        {
            f"x{i}": {"distribution": distribution, "nominal": 10, "tolerance": f"t{i}"}
            for i in range(size)
        },
        {"fits": f"abs({' + '.join(f'x{i}' for i in range(size))} - {10 * size}) <= {limit}"},
        settings={f"t{i}": setting or yo.Setting(0.05, (0.001, 1)) for i in range(size)},
        cost=" + ".join(f"{WEIGHTS[i % 6]} / t{i}" for i in range(size)),
        **sections,
    )


def stack_failures(tolerances, limit=0.3):
    return 2 * stats.norm.sf(3 * limit / np.linalg.norm(tolerances, axis=-1))


def least_stack_cost(size, target):
    """By Lagrange, each tolerance goes as the cube root of its weight."""
    weights = np.resize(WEIGHTS, size)
    length = 3 * 0.3 / stats.norm.isf((1 - target) / 2)
    return (weights ** (2 / 3)).sum() ** 1.5 / length


def says(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.mark.parametrize("name", case_names("allocate"))
def test_reference_cases_are_within_a_percent_and_truly_meet_their_targets(name):
    problem, known = yo.load(case_path(name)), answers()[name]
    result = yo.allocate(problem, target_yield=known["target_yield"], rng=1)
    assert result.met
    assert result.cost == pytest.approx(known["best_cost"], rel=0.01)
    if known["target_yield"]:
        fresh = yo.estimate(problem, settings=result.settings, precision=0.005, rng=2)
        assert fresh.failure_probability <= 1.02 * (1 - known["target_yield"])


@pytest.mark.parametrize(("size", "target"), [(4, 0.8), (4, 0.9973), (4, SIX_SIGMA), (30, 0.99)])
def test_a_stack_up_follows_the_cube_root_law(size, target):
    result = yo.allocate(stack(size), target_yield=target, rng=1)
    assert stack_failures(list(result.settings.values())) <= 1 - target
    assert result.cost == pytest.approx(least_stack_cost(size, target), rel=0.01)


def test_bounded_parts_at_a_strict_target_come_near_the_worst_case():
    result = yo.allocate(stack(3, distribution="uniform"), target_yield=SIX_SIGMA, rng=1)

    def failures(tolerances):  # two corners of the box stick out
        return 2 * max(sum(tolerances) - 0.3, 0) ** 3 / (6 * np.prod(2 * np.array(tolerances)))

    shares = np.sqrt(WEIGHTS[:3]) / np.sqrt(WEIGHTS[:3]).sum()
    total = optimize.brentq(lambda total: failures(total * shares) - 3.4e-6, 0.3, 0.4)
    assert failures(list(result.settings.values())) <= 1.02 * 3.4e-6
    assert result.cost == pytest.approx((WEIGHTS[:3] / (total * shares)).sum(), rel=0.01)


@pytest.mark.parametrize("size", [3, 9])
@pytest.mark.parametrize("target", [0.99, SIX_SIGMA])
def test_tolerance_grades_match_brute_force(size, target):
    result = yo.allocate(stack(size, yo.Setting(0.05, choices=GRADES)), target_yield=target, rng=1)
    every = np.array(GRADES)[np.indices([len(GRADES)] * size, dtype=np.int8).reshape(size, -1).T]
    costs = (np.resize(WEIGHTS, size) / every).sum(axis=1)
    assert set(result.settings.values()) <= set(GRADES)
    assert stack_failures(list(result.settings.values())) <= 1 - target
    assert result.cost <= 1.01 * costs[stack_failures(every) <= 1 - target].min()


def test_with_no_target_the_mean_cost_is_least():
    problem = yo.Problem(
        {"x": yo.Normal("m", "s")},
        {"ok": "abs(x - 3) < 1"},
        settings={"m": yo.Setting(1, (0, 9)), "s": yo.Setting(1, (0.01, 2))},
        cost="1 / s + 20 * (x - 3)**2 + where(x > 3.5, 10, 0)",
    )

    def mean_cost(x):
        m, s = x
        return 1 / s + 20 * ((m - 3) ** 2 + s**2) + 10 * stats.norm.sf(3.5, m, s)

    result = yo.allocate(problem, rng=1)
    true = mean_cost(list(result.settings.values()))
    assert (
        true
        <= 1.005
        * optimize.minimize(mean_cost, [3, 0.3], method="Powell", bounds=[(0, 9), (0.01, 2)]).fun
    )
    assert abs(result.cost - true) <= 1.25 * (result.cost_interval[1] - result.cost_interval[0])


def test_a_target_that_costs_nothing_to_meet_leaves_the_cheapest_settings():
    result = yo.allocate(stack(2, limit=30), target_yield=0.99, rng=1)
    assert (result.met, list(result.settings.values())) == (True, [1, 1])


def test_constraints_hold():
    result = yo.allocate(stack(constraints={"tool": "t3 <= t0"}), target_yield=0.9973, rng=1)
    assert result.settings["t3"] <= result.settings["t0"] < 1.01 * result.settings["t3"]
    assert 0.97 * 0.0027 < stack_failures(list(result.settings.values())) <= 0.0027


def test_a_target_out_of_reach_gives_the_highest_yield():
    result = yo.allocate(stack(setting=yo.Setting(0.5, (0.3, 1))), target_yield=0.99, rng=1)
    assert (result.met, result.stopped) == (False, "infeasible")
    assert result.estimate.yield_ == pytest.approx(1 - stack_failures([0.3] * 4), rel=1e-3)
    assert says(result, "0.99 cannot be met")


def test_several_targets_give_the_curve():
    targets = [0.99, 0.9, 0.9999]
    result = yo.allocate(stack(), target_yield=targets, rng=1)
    assert result.target_yield == 0.99
    assert [offer.target_yield for offer in result.curve] == sorted(targets)
    for offer in result.curve:
        assert offer.cost == pytest.approx(least_stack_cost(4, offer.target_yield), rel=0.01)
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize("budget", [1000, 30_000, 1_000_000])
@pytest.mark.parametrize("name", case_names("allocate"))
def test_the_budget_holds(name, budget):
    result = yo.allocate(yo.load(case_path(name)), target_yield=0.8, budget=budget, rng=1)
    assert result.evaluations <= budget
    if budget == 1000:
        assert (result.stopped, says(result, "cheaper settings may exist")) == ("budget", True)


def test_seeing_no_failure_does_not_put_a_strict_target_out_of_reach():
    # At the highest yield no part can fail, and the budget cannot count far enough to show it.
    problem = stack(3, distribution="uniform")
    result = yo.allocate(problem, target_yield=SIX_SIGMA, budget=4_000_000, rng=1)
    worst_case = np.sqrt(WEIGHTS[:3]).sum() ** 2 / 0.3
    assert result.met
    assert result.cost <= worst_case


def test_a_search_that_the_budget_cuts_short_still_gives_a_fair_answer():
    result = yo.allocate(stack(3), target_yield=SIX_SIGMA, budget=100_000, rng=1)
    assert stack_failures(list(result.settings.values())) <= 1 - SIX_SIGMA
    assert result.cost <= 1.25 * least_stack_cost(3, SIX_SIGMA)


@pytest.mark.parametrize("calls", [1, 30, 45])
def test_a_callback_stops_it(calls):
    count = itertools.count(1)
    problem = yo.load(case_path("allocate/separator"))
    result = yo.allocate(problem, target_yield=0.8, callback=lambda _: next(count) >= calls, rng=1)
    assert result.stopped == "callback"


@pytest.mark.parametrize("target", [0, 1, 99.7, "0.9", [], [0.9, 2], math.nan])
def test_a_target_must_be_a_fraction(target):
    with pytest.raises(yo.ProblemError, match="target yield: expected a fraction"):
        yo.allocate(stack(), target_yield=target)


def test_a_cost_is_needed():
    with pytest.raises(yo.ProblemError, match="cost: there is none"):
        yo.allocate(yo.load(case_path("optimize/six_sigma")))


def run(capsys, *words):
    code = main(["allocate", str(case_path("allocate/short_column")), "--seed", "1", *words])
    return code, *capsys.readouterr()


def test_the_command_prints_the_curve_and_takes_percentages(capsys):
    code, out, _ = run(capsys, "--yield", "99.379%", "0.9")
    assert code == 0
    assert "The least cost for a yield of 99.379% is 216." in out
    assert "Target 90% 99.379%" in " ".join(out.split())


def test_the_command_exits_1_with_the_best_there_is(capsys):
    code, out, err = run(capsys, "--yield", "0.9999999999999", "--json")
    found = json.loads(out)
    assert (code, found["met"], found["cost"]) == (1, False, 15 * 25)
    assert "cannot be met" in err


@pytest.mark.parametrize("target", ["99.7", "high", "1"])
def test_the_command_refuses_a_bad_target(capsys, target):
    code, out, err = run(capsys, "--yield", target)
    assert (code, out) == (2, "")
    assert "0.9973" in err


@pytest.mark.parametrize(
    ("loss", "mean_loss"),
    [
        ("where(x < 0, 5000, 0)", lambda m: 5000 * stats.norm.cdf(-m)),
        ("where(x * y > 0, 0, 5000)", lambda m: 5000 * stats.norm.cdf(-m)),
        ("2e4 * max(0, -x)", lambda m: 2e4 * (stats.norm.pdf(m) - m * stats.norm.cdf(-m))),
    ],
)
def test_a_rare_loss_is_weighed_in_the_search_and_in_the_cost(loss, mean_loss):
    variables = {"x": yo.Normal(2, 1, adjust=(-2, 15)), "y": yo.LogNormal(1, 0.1)}
    problem = yo.Problem(variables, {"full": "x >= 0"}, cost=f"5 + 0.02 * x + {loss}")

    def truth(mean):
        return 5 + 0.02 * mean + mean_loss(mean)

    found = yo.allocate(problem, rng=1)
    least = optimize.minimize_scalar(truth, bounds=(0, 15)).fun
    assert truth(found.settings["x"]) <= 1.001 * least
    # Five standard errors.
    reach = 1.3 * (found.cost_interval[1] - found.cost_interval[0])
    assert found.cost == pytest.approx(truth(found.settings["x"]), abs=reach)
