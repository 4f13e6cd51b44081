"""Warnings about measured parts: real faults are named, and clean data is left in peace."""

import numpy as np
import pytest
from scipy import stats
from support import FALSE_ALARM

from yieldopt._measurements.diagnostics import diagnose
from yieldopt._measurements.table import Characteristic, Table

RARE = 0.015  # of tables that are clean and yet draw a warning


def warnings_for(values, **facts):
    values = np.reshape(values, (len(values), -1))
    items = {f"c{j}": Characteristic(column.copy(), **facts) for j, column in enumerate(values.T)}
    return diagnose(Table(tuple(f"P{i + 1}" for i in range(len(values))), items))


def normal(parts, characteristics=1):
    return np.random.default_rng(1).normal(size=(parts, characteristics))


def rounded(step):
    return lambda rng, shape: step * np.round(rng.normal(size=shape) / step + rng.random(shape[1]))


CLEAN = {
    "normal": lambda rng, shape: rng.normal(2000, 0.001, shape),
    "correlated": lambda rng, shape: rng.normal(rng.normal(size=(shape[0], 1)), 0.3, shape),
    "fine gauge": rounded(0.5),
    "coarse gauge": rounded(2),
    "flatness": lambda rng, shape: np.abs(rng.normal(size=shape)),
    "runout": lambda rng, shape: rng.rayleigh(size=shape),
}


@pytest.mark.parametrize("kind", CLEAN)
def test_false_alarms_are_rare_for_the_table_as_a_whole(kind):
    rng = np.random.default_rng(1)
    shapes = [(10, 1), (30, 1), (30, 4), (300, 2)] * 25 + [(10, 200), (100, 50), (30_000, 1)]
    alarms = 0
    for shape in shapes:
        found = warnings_for(CLEAN[kind](rng, shape), is_magnitude=kind in ("flatness", "runout"))
        alarms += any(not line.startswith(("only 10 parts", "no variation")) for line in found)
    assert alarms <= stats.binom.isf(FALSE_ALARM, len(shapes), RARE)


def test_effects_too_small_to_matter_are_not_reported():
    values = normal(100_000, 3)
    values[:, 0] += np.linspace(0, 0.3, len(values))
    values[:, 1] += 0.03 * values[:, 1] ** 2
    values[5, 2] = 9
    assert warnings_for(values) == []


def test_an_outlier_beyond_the_limits_matters_among_any_number_of_parts():
    values = normal(100_000)
    values[5] = 9
    (line,) = warnings_for(values, upper=8)
    assert "--exclude P6" in line


def test_a_badly_seated_part_is_named_once():
    values = normal(30, 40)
    values[6, :20] += 15
    (line,) = warnings_for(values)
    assert all(words in line for words in ("'P7'", "16 more", "badly seated", "--exclude P7"))


def test_outliers_do_not_mask_each_other():
    values = normal(30)
    values[[3, 11, 20], 0] = 12, 12.1, 12.2
    assert {line.split()[-1] for line in warnings_for(values)} == {"P4", "P12", "P21"}


def test_many_outliers_make_few_sentences():
    values = normal(200, 30)
    values[range(30), range(30)] = 20
    found = warnings_for(values)
    assert len(found) == 5
    assert found[-1].startswith("26 more parts")


def test_a_slip_among_equal_values_is_an_outlier_but_one_step_of_the_gauge_is_not():
    values = np.full(30, 5.0)
    values[8] = 5.01
    assert warnings_for(values, lower=4.9, upper=5.1) == []
    values[8] = 50
    assert "--exclude P9" in warnings_for(values, lower=4.9, upper=5.1)[0]


def test_drift_is_given_with_its_size():
    (line,) = warnings_for(normal(3000)[:, 0] - np.linspace(0, 20, 3000))
    assert "drift over the run in 'c0' (-20 from first to last)" in line


def test_sorted_rows_are_not_taken_for_drift():
    (line,) = warnings_for(np.sort(normal(50)[:, 0]))
    assert "sorted by 'c0'" in line


def test_drift_that_comes_back_is_found():
    (line,) = warnings_for(normal(200)[:, 0] + 3 * np.cos(np.linspace(0, 2 * np.pi, 200)))
    assert "'c0' (up and down)" in line


@pytest.mark.parametrize(
    ("law", "words"),
    [
        (stats.expon(), "long upper tail"),
        (stats.gumbel_l(), "long lower tail"),
        (stats.laplace(), "long tails"),
        (stats.uniform(), "flat"),
        (stats.dgamma(8), "two groups"),
    ],
)
def test_a_shape_that_is_not_normal_is_described_and_blames_no_part(law, words):
    (line,) = warnings_for(law.rvs(5000, random_state=1))
    assert line.startswith("not normal: 'c0'")
    assert words in line


def test_few_parts_come_with_the_range_of_the_standard_deviation():
    (line,) = warnings_for(normal(10))
    assert "only 10 parts" in line
    assert "0.69 to 1.8" in line  # the textbook's factors for 9 degrees of freedom
    assert "one part" in warnings_for(normal(1, 3))[0]


def test_gaps_and_constants_are_counted():
    values = normal(30, 3)
    values[:3, 0] = values[:, 1] = np.nan
    values[:, 2] = 0.1
    items = {
        name: Characteristic(column, flagged=flagged)
        for name, column, flagged in zip("abc", values.T, (2, 0, 0), strict=True)
    }
    sparse, missing, flagged, constant = diagnose(Table(tuple(map(str, range(30))), items))
    assert "too few values to judge 'b' (0)" in sparse
    assert missing == "31 values are missing: 'b' (30), 'a' (1)"
    assert flagged == "2 values are flagged in the file and left out: 'a' (2)"
    assert constant.startswith("no variation in 'c':")
