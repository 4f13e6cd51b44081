"""A seed gives the same result on every instruction set and with any number of workers."""

import hashlib

import numpy as np
import pytest
from support import case_names, case_path

import yieldopt as yo
from yieldopt._core.program import BLOCK
from yieldopt._engine.job import Job
from yieldopt._engine.kernels import USABLE, VARIABLE, instruction_set
from yieldopt._engine.streams import Stream


def estimate(problem, samples, workers=1):
    found = yo.estimate(problem, method="monte-carlo", samples=samples, rng=1, workers=workers)
    return found.to_dict()


@pytest.mark.parametrize("isa", USABLE)
@pytest.mark.parametrize(
    ("kind", "digest"), [("normal", "156b6bebf72e8d6c"), ("uniform", "25a7ac32d08ef3bf")]
)
def test_the_draws_are_the_same_on_every_machine(monkeypatch, isa, kind, digest):
    """A change here changes every seeded result, so it belongs in the release notes."""
    monkeypatch.setenv(VARIABLE, isa)
    draws = getattr(Stream(1), kind)(3, 20 * BLOCK)
    assert hashlib.sha256(draws.tobytes()).hexdigest()[:16] == digest


@pytest.mark.parametrize("name", case_names("estimate") + case_names("optimize"))
def test_every_instruction_set_gives_the_same_counts(monkeypatch, name):
    problem, results = yo.load(case_path(name)), []
    for isa in USABLE:
        monkeypatch.setenv(VARIABLE, isa)
        assert instruction_set() == isa
        results.append(estimate(problem, 50_001))
    assert results == results[:1] * len(USABLE)


def test_the_widest_instruction_set_is_the_default(monkeypatch):
    monkeypatch.delenv(VARIABLE, raising=False)
    assert instruction_set() == next(
        isa for isa in ("avx512", "avx2", "neon", "baseline") if isa in USABLE
    )


def test_an_instruction_set_that_the_machine_lacks_is_refused(monkeypatch):
    monkeypatch.setenv(VARIABLE, "altivec")
    with pytest.raises(yo.ProblemError, match=r"YIELDOPT_ISA.*baseline.*altivec"):
        estimate(yo.load(case_path("estimate/rp8")), 10)


@pytest.mark.parametrize("name", ["optimize/four_hole_distorted", "estimate/rp14"])
def test_workers_do_not_change_the_result(name):
    problem, parts = yo.load(case_path(name)), 1_000_003
    job = Job(problem, 1, 3, None)
    assert job.threads_for(job.counter.cost * parts) == 3
    alone = estimate(problem, parts)
    for workers in (2, 3, 7, None):
        assert estimate(problem, parts, workers) == alone


def test_a_longer_run_extends_a_shorter_one():
    problem = yo.load(case_path("optimize/four_hole_distorted"))
    job, point = Job(problem, 1, 1, None), problem._point(None)

    def count(parts, block=0):
        return sum(tally for _, tally in job.tallies(point, job.stream, parts, block))

    np.testing.assert_array_equal(count(5 * BLOCK + 9), count(2 * BLOCK) + count(3 * BLOCK + 9, 2))
    good = [count(parts)[-1, 0] for parts in range(BLOCK - 300, BLOCK + 300)]
    assert set(np.diff(good)) == {0, 1}
