"""Hide-and-Seek on any function: as SciPy's method, and by ask and tell."""

import copy
import math
import pickle

import numpy as np
import pytest
from scipy import sparse, stats
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeWarning, minimize
from support import FALSE_ALARM

import yieldopt as yo

BOX = [(-2, 2), (-2, 2)]


def bowl(x, centre=(1, 1)):
    return float(((x - centre) ** 2).sum())


def ineq(function, **more):
    return {"type": "ineq", "fun": function, **more}


def solve(function=bowl, x0=(-1, -1), options=(), **keywords):
    """The result, and every point at which the function was called."""
    points = []

    def watched(x, *args):
        points.append(x.copy())
        return function(x, *args)

    keywords = {"bounds": BOX, "options": {"maxiter": 300, "rng": 1, **dict(options)}} | keywords
    return minimize(watched, x0, method=yo.hide_and_seek, **keywords), np.array(points)


def path(search, steps):
    points = []
    for _ in range(steps):
        points.append(search.ask())
        search.tell(bowl(points[-1]))
    return np.array(points)


def test_the_result_is_the_best_point_tried():
    result, points = solve(args=((0.5, -0.5),))
    values = [bowl(x, (0.5, -0.5)) for x in points]
    assert (result.nit, result.nfev, len(points)) == (300, 301, 301)
    assert (result.fun, list(result.x)) == (min(values), list(points[np.argmin(values)]))
    assert (result.success, result.status, list(points[0])) == (True, 0, [-1, -1])


def test_it_beats_blind_search_by_far():
    # A uniform point is within 0.1 of this minimum once in 2e7 draws.
    result, _ = solve(lambda x: x @ x, [4] * 4, {"maxiter": 8000}, bounds=[(-5, 5)] * 4)
    assert result.fun < 0.1**2


def test_it_leaves_a_local_minimum():
    def wells(x):
        return min(bowl(x, (-1, -1)), 4 * bowl(x) - 1)

    assert solve(wells, options={"maxiter": 4000})[0].fun < -0.95


@pytest.mark.parametrize("scale", [2.0**-600, 2.0**600])
def test_the_scale_of_the_function_does_not_change_the_path(scale):
    assert np.array_equal(solve(lambda x: scale * bowl(x))[1], solve()[1])


def test_the_sign_of_the_function_does_not_change_the_path():
    assert np.array_equal(solve(lambda x: bowl(x) - 64)[1], solve()[1])


def test_equal_bounds_lock_a_variable_and_a_start_outside_is_brought_in():
    result, points = solve(x0=(9, 9), bounds=Bounds([-2, 0.3], [2, 0.3]))
    assert (points[:, 1] == 0.3).all()
    assert abs(points[:, 0]).max() == 2
    assert result.x[0] == pytest.approx(1, abs=0.2)
    result, _ = solve(bounds=[(3, 3), (1, 1)])
    assert (result.fun, result.nfev, result.success) == (4, 1, True)


def test_one_pair_of_bounds_serves_every_variable():
    assert np.array_equal(solve(bounds=Bounds(-2, 2))[1], solve()[1])


@pytest.mark.parametrize("x0", [(-1, -1), (2, 2)], ids=["inside", "outside"])
@pytest.mark.parametrize(
    "constraints",
    [
        ineq(lambda x: 1 - x[0] - x[1]),
        [ineq(lambda x, most: [most - x.sum(), 5 - x[0]], args=(1,), jac=None)],
        LinearConstraint([[1, 1], [1, 0]], [-np.inf, -5], [1, 5]),
        LinearConstraint(sparse.csr_array([[1.0, 1.0]]), ub=1),
        (NonlinearConstraint(np.sum, -10, 1), LinearConstraint([1, -1], -9, 9)),
        ineq(lambda x: 1.0 if x.sum() <= 1 else math.nan),
    ],
    ids=["dict", "vector", "linear", "sparse", "mixed", "NaN outside"],
)
def test_every_form_of_constraint_is_kept(constraints, x0):
    result, points = solve(x0=x0, constraints=constraints, options={"maxiter": 1500})
    assert points.sum(axis=1).max() <= 1
    assert 0.5 <= result.fun < 0.53  # at (0.5, 0.5)


def test_a_tiny_region_is_found_from_outside():
    ball = NonlinearConstraint(lambda x: bowl(x, 0.7), -np.inf, 1e-4)
    result, points = solve(np.sum, [-2] * 8, {"maxiter": 5}, bounds=[(-2, 2)], constraints=ball)
    assert result.success
    assert max(bowl(x, 0.7) for x in points) <= 1e-4


def test_a_start_where_many_constraints_meet_does_not_trap_the_chain():
    rising = LinearConstraint(np.diff(np.eye(10), axis=0), 0)
    result, points = solve(
        lambda x: x[0] - x[-1], [0] * 10, {"maxiter": 2000}, bounds=[(-1, 1)], constraints=rising
    )
    assert not points[0].any()
    assert result.fun < -1  # the least is -2


@pytest.mark.parametrize(
    ("constraint", "share_below"),
    [
        (ineq(lambda x: abs(x[0] - 0.5) - 0.3), lambda x: np.where(x < 0.5, x, x - 0.6) / 0.4),
        (LinearConstraint([1], 0.05, 0.15), lambda x: (x - 0.05) / 0.1),
    ],
    ids=["across a gap", "linear"],
)
def test_candidates_are_uniform_on_the_permitted_part_of_the_line(constraint, share_below):
    search = yo.HideAndSeek([0.06], [(0, 1)], constraint, rng=1)
    points = []
    for value in [0.0] + [math.inf] * 3000:  # so the chain stays at its start
        points.append(search.ask()[0])
        search.tell(value)
    assert stats.kstest(share_below(np.array(points[1:])), "uniform").pvalue > FALSE_ALARM


@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_it_starts_from_and_avoids_points_with_no_value(bad):
    result, _ = solve(lambda x: bowl(x) if x[0] > 0 else bad, options={"maxiter": 2000})
    assert result.success
    assert result.fun < 0.02


@pytest.mark.parametrize(
    ("keywords", "status"),
    [
        ({"options": {"target": -1}}, 1),
        ({"constraints": ineq(lambda x: x[0] - 3)}, 2),
        ({"function": lambda x: math.nan}, 3),
        ({"function": lambda x: -math.inf if x[0] > 0 else 0}, 4),
        ({"constraints": [LinearConstraint([1, -1], 0), LinearConstraint([-1, 1], 0)]}, 5),
    ],
)
def test_a_failure_is_not_called_a_success(keywords, status):
    result, points = solve(**keywords)
    assert (result.success, result.status, result.nfev) == (False, status, len(points))


def test_the_options_that_stop_it():
    assert len(solve(options={"maxfev": 7})[1]) == 7
    result, points = solve(options={"target": 0.5, "maxiter": 1e5})
    assert result.success
    assert bowl(points[-1]) <= 0.5 < min(map(bowl, points[:-1]))


def test_both_of_scipys_callbacks():
    seen = []

    def stop(intermediate_result):
        assert intermediate_result.fun == bowl(intermediate_result.x)
        if intermediate_result.nit == 9:
            raise StopIteration

    result, _ = solve(callback=seen.append)
    assert (len(seen), list(seen[-1])) == (300, list(result.x))
    result, _ = solve(callback=stop)
    assert (result.nit, result.success, result.status) == (9, False, 99)


def test_what_it_has_no_use_for_is_ignored_and_a_misspelling_warned_of(capsys):
    plain = solve()[1]
    assert np.array_equal(solve(lambda x: (bowl(x), 2 * x), jac=True, tol=1e-3)[1], plain)
    assert np.array_equal(solve(hess=np.diag)[1], plain)
    with pytest.warns(OptimizeWarning, match="Unknown solver options: maxitre"):
        solve(options={"maxitre": 5})
    assert not capsys.readouterr().out
    solve(options={"disp": True})
    assert "nfev: 301" in capsys.readouterr().out


def test_the_seed_of_a_result_repeats_it():
    first, points = solve(options={"rng": None})
    assert np.array_equal(solve(options={"rng": first.seed})[1], points)
    assert not np.array_equal(solve(options={"rng": first.seed + 1})[1], points)


def test_functions_that_overwrite_their_argument_do_no_harm():
    def spoiling(x):
        value = bowl(x)
        x[:] = 99
        return np.array([value])

    result, points = solve(spoiling, constraints=ineq(spoiling))
    assert np.array_equal(points, solve()[1])
    assert result.fun == bowl(result.x)


def test_an_error_in_a_constraint_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        solve(constraints=ineq(lambda x: 1 / int(x[0] == -1)))


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"bounds": None}, "every variable needs finite bounds"),
        ({"bounds": [(0, 1), (0, None)]}, r"bounds\[1\].*finite bounds"),
        ({"bounds": [(0, 1)] * 3}, "each of the 2 variables"),
        ({"bounds": (0, 1)}, "pair for each"),
        ({"bounds": [(1, 0)]}, "lower end first"),
        ({"bounds": [(-1e308, 1e308)]}, "narrower"),
        ({"x0": [0, math.nan]}, "x0: expected"),
        ({"constraints": {"type": "eq", "fun": bowl}}, "never meets an equality"),
        ({"constraints": [LinearConstraint([1, 1], 1, 1)]}, r"constraints\[0\].*equality"),
        ({"constraints": LinearConstraint([1, 1, 1], 0)}, "3 columns"),
        ({"constraints": NonlinearConstraint(bowl, [0, 0], 9)}, "2 values"),
        ({"constraints": ineq(lambda x: x[0] > 0)}, "True or False"),
        ({"constraints": ineq(bowl, arg=1)}, "did you mean 'args'"),
        ({"constraints": bowl}, "expected a dict"),
        ({"function": lambda x: x}, "one real number"),
        ({"function": lambda x: None}, "one real number"),
        ({"function": lambda x: 1j}, "one real number"),
        ({"options": {"maxiter": 2.5}}, "maxiter"),
    ],
)
def test_bad_input_is_named(keywords, message):
    with pytest.raises(yo.ProblemError, match=message):
        solve(**keywords)


def test_ask_and_tell_take_the_same_path():
    constraint = LinearConstraint([1, 1], ub=1)
    result, points = solve(x0=(2, 2), constraints=constraint)
    search = yo.HideAndSeek((2, 2), BOX, constraint, rng=1)
    assert np.array_equal(path(search, 301), points)
    assert (search.fun, list(search.x), search.nfev) == (result.fun, list(result.x), 301)


@pytest.mark.parametrize("steps", [0, 1, 137])
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_search_goes_on_from_a_pickle(steps, clone):
    search = yo.HideAndSeek((0, 0), BOX, LinearConstraint([1, 1], ub=1), rng=1)
    path(search, steps)
    x = clone(search).ask()
    assert np.array_equal(search.ask(), x)
    twin = clone(search)
    for each in (search, twin):
        each.tell(bowl(x))
    assert np.array_equal(path(twin, 400), path(search, 400))


def test_misuse_is_refused_and_loses_nothing():
    search = yo.HideAndSeek((-1, -1), BOX, rng=1)
    with pytest.raises(yo.ProblemError, match=r"call ask\(\)"):
        search.tell(1.0)
    x = search.ask()
    with pytest.raises(yo.ProblemError, match=r"call tell\(value\)"):
        search.ask()
    with pytest.raises(yo.ProblemError, match="one real number"):
        search.tell("8")
    search.tell(bowl(x))
    assert np.array_equal(path(search, 300), solve()[1][1:])
    with pytest.raises(yo.InfeasibleError, match="no point within the bounds"):
        yo.HideAndSeek([0], [(0, 1)], LinearConstraint([1], 2))
