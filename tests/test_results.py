"""Results are frozen, picklable data, and their intervals are sound at any count."""

import pickle

import pytest
from scipy import stats

import yieldopt as yo
from yieldopt import paper


@pytest.fixture(scope="module")
def best():
    problem = paper.hypercube(2)
    return yo.optimize(problem, method="hide-and-seek", iterations=20, precision=0.2, rng=1)


def test_results_are_frozen(best):
    share = best.estimate.requirements["x1_within"]
    for result, name in [(best, "seed"), (best.start, "settings"), (share, "yield_")]:
        with pytest.raises(AttributeError):
            setattr(result, name, 0)
    for mapping in (best.settings, best.estimate.requirements, best.history.settings):
        with pytest.raises(TypeError):
            mapping["x1"] = 0


def test_results_survive_pickling(best):
    copy = pickle.loads(pickle.dumps(best))
    assert (copy, str(copy)) == (best, str(best))
    with pytest.raises(TypeError):
        copy.settings["x1"] = 0


def test_attributes_are_the_json_keys(best):
    for result in (best, best.start, best.estimate):
        assert all(hasattr(result, "yield_" if k == "yield" else k) for k in result.to_dict())
    data = best.to_dict()["estimate"]
    assert (data["yield"], *data["interval"]) == (best.estimate.yield_, *best.estimate.interval)


@pytest.mark.parametrize("parts", [1, 10, 10_000])
@pytest.mark.parametrize("limit", [-100, -1, 1, 100], ids=["0%", "16%", "84%", "100%"])
def test_intervals_are_clopper_pearson(limit, parts):
    problem = yo.Problem({"x": yo.Normal(0, 1)}, {"good": f"x < {limit}"})
    result = yo.estimate(problem, method="monte-carlo", samples=parts, rng=1)
    good = round(result.yield_ * parts)
    for count, interval in [(good, result.interval), (parts - good, result.failure_interval)]:
        exact = stats.binomtest(count, parts).proportion_ci(method="exact")
        assert interval == pytest.approx(tuple(exact), abs=1e-10)
    if abs(limit) == 100:
        edge = 0.025 ** (1 / parts)
        assert result.yield_ == (limit > 0)
        assert result.interval == pytest.approx((edge, 1) if limit > 0 else (0, 1 - edge))
