"""The model that is fitted to a table, against the known processes that made the table."""

import numpy as np
import pytest
from scipy import stats

import yieldopt as yo
from yieldopt._measurements import marginals
from yieldopt._measurements.covariance import correlation
from yieldopt._measurements.sections import sections
from yieldopt._measurements.selection import selected
from yieldopt._measurements.structure import Face
from yieldopt._measurements.table import Characteristic, MeasuredHole, Table

RUNS = 30


def drilled(holes, shared, lean=0.0):
    """The covariance of holes with unit scatter of their own, and their response to a move."""
    angles = np.arange(holes) * 2 * np.pi / holes
    response = np.zeros((2 * holes, 3))
    response[::2, 0] = response[1::2, 1] = 1
    response[::2, 2], response[1::2, 2] = -np.sin(angles), np.cos(angles)
    own = np.kron(np.eye(holes), [[1, lean], [lean, 1]])
    return shared**2 * response @ response.T + own, response


def blocked(size, related, value):
    matrix = np.eye(size)
    matrix[:related, :related] = value
    np.fill_diagonal(matrix, 1)
    return matrix, None


def fits(process, parts, missing=0.0, runs=RUNS):
    """The fitted covariance, and the raw one from the same parts with nothing missing."""
    covariance, response = process
    rng = np.random.default_rng(1)
    for _ in range(runs):
        values = np.linalg.cholesky(covariance) @ rng.normal(size=(len(covariance), parts))
        raw = np.cov(values)
        values[rng.random(values.shape) < missing] = np.nan
        std = np.nanstd(values, axis=1, ddof=1)
        faces = [] if response is None else [Face(list(range(len(std))), response / std[:, None])]
        yield correlation(values, faces) * np.outer(std, std), raw


def error(fitted, truth):
    """The root mean square error of a variance, as a share, over all independent directions."""
    relative = np.linalg.solve(truth, fitted - truth)
    return np.sqrt(np.sum(relative * relative.T) / len(truth))


PROCESSES = {
    "12 holes that shift and turn": drilled(12, 2),
    "4 holes with leaning scatter": drilled(4, 0, 0.89),
    "4 holes with both": drilled(4, 1, 0.89),
    "30 with a common cause": blocked(30, 30, 0.5),
    "one pair among 40": blocked(40, 2, 0.95),
    "30 unrelated": blocked(30, 1, 0),
}


@pytest.mark.parametrize("name", PROCESSES)
def test_the_fit_beats_the_raw_covariance_on_twenty_parts(name):
    truth = PROCESSES[name][0]
    errors = np.array([[error(x, truth) for x in pair] for pair in fits(PROCESSES[name], 20)])
    print(f"{name}: {errors[:, 0].mean():.2f} against {errors[:, 1].mean():.2f}")
    assert stats.ttest_rel(*errors.T, alternative="less").pvalue < 1e-3


@pytest.mark.parametrize("missing", [0, 0.1])
def test_more_coordinates_than_parts_keep_their_shift_and_turn(missing):
    process = truth, response = drilled(10, 2)
    fitted = [fit for fit, _ in fits(process, 15, missing, runs=20)]
    assert min(np.linalg.eigvalsh(fit)[0] for fit in fitted) > 0.01
    for move in response.T:
        ratios = [move @ fit @ move / (move @ truth @ move) for fit in fitted]
        # A variance from 15 parts scatters by sqrt(2 / 14). Independence would give under 0.25.
        assert np.mean(ratios) == pytest.approx(1, abs=4 * np.sqrt(2 / 14 / 20))


def test_a_strong_pair_survives_among_many_unrelated():
    found = [f[0, 1] / np.sqrt(f[0, 0] * f[1, 1]) for f, _ in fits(blocked(60, 2, 0.95), 25)]
    assert np.median(found) == pytest.approx(0.95, abs=0.03)


@pytest.mark.parametrize("missing", [0, 0.1])
def test_many_parts_overrule_the_structure(missing):
    truth = 0.8 ** np.abs(np.subtract.outer(range(8), range(8)))
    ((fitted, _),) = fits((truth, drilled(4, 1)[1]), 50_000, missing, runs=1)
    assert np.abs(fitted - truth).max() < 6 * np.sqrt(2 / 40_000)


def table_of(**columns):
    parts = len(next(iter(columns.values())).values)
    return Table(tuple(f"P{i}" for i in range(parts)), columns)


@pytest.mark.parametrize("parts", [2, 3, 4, 12])
def test_awkward_columns_give_a_possible_model(parts):
    rng = np.random.default_rng(parts)
    a, early, late, *rest = rng.normal(size=(9, parts))
    if parts >= 4:
        early[: parts // 2] = late[parts // 2 :] = np.nan
    values = {"a": a, "twin": 2 * a, "mirror": -a, "early": early, "late": late}
    values["still"] = np.full(parts, 0.1)
    values |= {f"c{i}": row for i, row in enumerate(rest)}
    columns = {name: Characteristic(x, None, -9, 9) for name, x in values.items()}
    holes = {f"H{i}": MeasuredHole((f"c{i}", f"c{i + 1}"), (0, 0), 9) for i in (0, 2, 4)}
    source = sections(Table(tuple(map(str, range(parts))), columns, holes))
    assert source["variables"]["still"] == {"mean": 0.1, "std": 0, "parts": parts}
    assert source["variables"]["late"]["std"] == pytest.approx(np.nanstd(late, ddof=1))
    groups = yo.Problem.from_dict(source)._statement.groups
    if parts == 12:
        factor = groups[0].factor
        assert factor[0] @ factor[1:3].T == pytest.approx([1, -1], abs=5e-3)


NEAR_ZERO, CLEAR = np.array([0.01, 0.03, 0.0, 0.02]), np.array([5.0, 5.1, 4.9, 5.0])


@pytest.mark.parametrize(
    ("name", "column", "expected"),
    [
        ("Flatness A", Characteristic(CLEAR), True),
        ("Rundlauf_2", Characteristic(NEAR_ZERO, 0, 0, 0.1), True),
        ("Ra", Characteristic(CLEAR, None, None, 6.3), True),
        ("k7", Characteristic(CLEAR, is_magnitude=True), True),
        ("k7", Characteristic(NEAR_ZERO, None, None, 0.1), True),
        ("k7", Characteristic(CLEAR, None, None, 6), False),
        ("k7", Characteristic(NEAR_ZERO), False),
        ("gap", Characteristic(NEAR_ZERO, 0.05, 0, 0.1), False),
        ("Position X", Characteristic(CLEAR), False),
        ("position", Characteristic(CLEAR, 5, 4.8, 5.2), False),
        ("composition", Characteristic(CLEAR), False),
        ("profile", Characteristic(NEAR_ZERO, 0, -0.1, 0.1), False),
        ("runout", Characteristic(NEAR_ZERO - 0.01, None, None, 0.1), False),
    ],
)
def test_what_counts_as_a_magnitude(name, column, expected):
    assert marginals.is_magnitude(name, column) is expected


@pytest.mark.parametrize("truth", [stats.halfnorm(), stats.rayleigh(), stats.rice(8)])
def test_a_magnitude_keeps_its_moments_and_nearly_its_tail(truth):
    values = truth.rvs(100_000, random_state=1)
    entry = marginals.variable("runout", Characteristic(values))
    if entry["distribution"] == "weibull":
        law = stats.weibull_min(entry["shape"], scale=entry["scale"])
    else:
        law = stats.gamma(
            (entry["mean"] / entry["std"]) ** 2, scale=entry["std"] ** 2 / entry["mean"]
        )
    assert (law.mean(), law.std()) == pytest.approx((values.mean(), values.std(ddof=1)))
    assert law.sf(truth.isf(0.05)) == pytest.approx(0.05, abs=0.01)


def test_magnitudes_are_joined_by_their_normal_scores():
    z = np.random.default_rng(1).multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 50_000).T
    skewed = stats.expon.isf(stats.norm.sf(z[0]))
    source = sections(table_of(runout=Characteristic(skewed, 0, 0, 3), d=Characteristic(z[1])))
    assert source["correlations"][0]["matrix"][0][1] == pytest.approx(0.8, abs=0.01)  # raw: 0.72
    assert source["requirements"] == {"runout": "runout <= 3.0"}


def test_parts_and_holes_can_be_left_out():
    columns = {name: Characteristic(CLEAR) for name in ("x", "y", "d", "w")}
    columns["pos"] = Characteristic(NEAR_ZERO, restates="H")
    hole = MeasuredHole(("x", "y"), (5, 5), 0.5, diameter="d")
    table = Table(("1", "2", "3", "4"), columns, {"H": hole})
    kept = selected(table, exclude=[2, "4"], ignore="H")
    assert (kept.parts, list(kept.characteristics), kept.holes) == (("1", "3"), ["w"], {})
    assert kept.characteristics["w"].values.tolist() == [5.0, 4.9]
    assert "2, 4" in kept.warnings[-1]
    assert selected(table, ignore=["x"]).characteristics["pos"].restates == ""
    assert selected(table, ignore=["d"]).holes["H"].diameter is None
    with pytest.raises(yo.ProblemError, match="exclude: there is no part '9'"):
        selected(table, exclude=[9])
    with pytest.raises(yo.ProblemError, match="did you mean 'pos'"):
        selected(table, ignore=["poss"])
    with pytest.raises(yo.ProblemError, match="no part is left"):
        selected(table, exclude=range(1, 5))
