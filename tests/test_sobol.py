"""Scrambled Sobol points beat counting, and their interval holds."""

import pytest
from hard_problems import alike, problem, tail
from scipy import stats
from support import FALSE_ALARM, answers, case_path

import yieldopt as yo


def sobol(stated, **options):
    return yo.estimate(stated, method="sobol", workers=1, **options)


def test_it_is_narrower_than_counting_on_few_variables():
    stated = yo.load(case_path("estimate/r_minus_s"))
    low, high = sobol(stated, samples=2**17, rng=1).interval
    least, most = yo.estimate(stated, method="monte-carlo", samples=2**17, rng=1).interval
    assert high - low < (most - least) / 2


@pytest.mark.parametrize(
    ("stated", "truth"),
    [
        (yo.load(case_path("estimate/rp55")), answers()["estimate/rp55"]["failure_probability"]),
        (problem(alike(1), "x0 < 1.3"), tail(1.3)),  # where scrambles differ by one part at most
        (problem(alike(2), "x0 + x1 < 5"), tail(5 / 2**0.5)),  # where most scrambles see none
    ],
)
def test_the_interval_holds(stated, truth, runs=30):
    intervals = [sobol(stated, samples=8192, rng=seed).failure_interval for seed in range(runs)]
    held = sum(low <= truth <= high for low, high in intervals)
    assert held >= stats.binom.ppf(FALSE_ALARM, runs, 0.95)


def test_too_few_parts_to_scramble_are_counted():
    found = sobol(problem(alike(1), "x0 < 1"), samples=20, rng=1)
    assert (found.method, found.evaluations) == ("monte-carlo", 20)
    assert "sobol needs 32 parts" in found.warnings[0]
