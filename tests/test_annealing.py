"""The chain's acceptance rule and its cooling."""

import math

import numpy as np
import pytest
from scipy import stats
from support import binomial_tolerance

from yieldopt import paper
from yieldopt._engine.region import Region
from yieldopt._engine.streams import Stream
from yieldopt._optimizers.chain import new_chain


def chain_at(value, n=2):
    region = Region.of(paper.hypercube(n))
    return new_chain(region, np.zeros(n), value, Stream(1), floor=0, ceiling=1)


def offer(chain, value, n=2):
    chain.propose(np.empty(n))
    return chain.tell(value)


@pytest.mark.parametrize("drop", [0.1, 1, 3])
def test_a_worse_point_is_accepted_with_the_metropolis_probability(drop):
    chain, trials, accepted = chain_at(0.5), 20_000, 0
    for _ in range(trials):
        accepted += offer(chain, 0.5 - drop * chain.temperature)
        assert offer(chain, 0.5)
    expected = math.exp(-drop)
    assert abs(accepted / trials - expected) <= binomial_tolerance(expected, trials)


@pytest.mark.parametrize(
    ("value", "moves"), [(0.95, True), (0.9, True), (0.0, False), (math.nan, False)]
)
def test_the_chain_moves_to_a_point_that_is_no_worse(value, moves):
    chain = chain_at(0.9)
    assert offer(chain, value) == moves
    assert chain.value == (value if moves else 0.9)


@pytest.mark.parametrize("n", [1, 2, 16])
def test_a_record_sets_the_documented_temperature(n):
    second, best = 0.5, 0.502
    chain = chain_at(second, n)
    offer(chain, best, n)
    maximum = best + (best - second) / (0.9 ** (-n / 2) - 1)
    assert chain.temperature == pytest.approx(2 * (maximum - best) / stats.chi2.ppf(0.99, n))


@pytest.mark.parametrize(
    ("second", "best", "temperature"),
    [
        pytest.param(0.5, 0.99, 2 * 0.01 / stats.chi2.ppf(0.99, 2), id="the maximum is 100%"),
        pytest.param(0.1, 0.4, 0.4 / 25, id="hottest"),
        pytest.param(0.4, 0.4 + 1e-12, 0.4e-4, id="coldest"),
        pytest.param(0.9, 1.0, 1e-4, id="every part passes"),
    ],
)
def test_the_temperature_keeps_to_its_limits(second, best, temperature):
    chain = chain_at(second)
    offer(chain, best)
    assert chain.temperature == pytest.approx(temperature)


def test_only_a_record_changes_the_temperature():
    chain = chain_at(0.5)
    offer(chain, 0.501)
    temperature = chain.temperature
    for value in (0.5009, 0.1, 0.501):
        offer(chain, value)
        assert (chain.temperature, chain.best) == (temperature, 0.501)


def test_at_zero_yield_the_chain_wanders():
    chain = chain_at(0.0)
    assert chain.temperature > 0
    assert all(offer(chain, 0.0) for _ in range(100))
