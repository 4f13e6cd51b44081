"""The generator against NumPy's SFC64, and the independence of its streams."""

import itertools

import numpy as np
import pytest
from scipy import stats
from support import FALSE_ALARM

from yieldopt._core import sampling
from yieldopt._core.program import BLOCK, TILE
from yieldopt._engine.kernels import USABLE, kernels
from yieldopt._engine.streams import Stream

LANES = 16
MASK = 2**64 - 1


def words(key, block=0, parts=BLOCK, rows=1, chosen=None):
    out = np.empty((rows, parts), dtype=np.uint64)
    sampling.fill_words(chosen or kernels(), key, block, out)
    return out


def splitmix(key, position):
    x = (key + position * 0x9E3779B97F4A7C15) & MASK
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 & MASK
    x = (x ^ x >> 27) * 0x94D049BB133111EB & MASK
    return x ^ x >> 31


def numpy_lane(key, block, lane, count):
    position = block * LANES + lane + 1
    a, b = splitmix(key[0], position), splitmix(key[1], position)
    state = np.array([a, b, splitmix(a ^ key[1], position), 1], dtype=np.uint64)
    generator = np.random.SFC64()
    generator.state = generator.state | {"state": {"state": state}}
    return generator.random_raw(12 + count)[12:]


def test_the_reference_splitmix_gives_the_known_answers():
    found = [splitmix(1234567, position) for position in (1, 2, 3)]
    assert found == [6457827717110365317, 3203168211198807973, 9817491932198370423]


@pytest.mark.parametrize("isa", USABLE)
@pytest.mark.parametrize(
    ("key", "block"), [((0, 0), 0), ((1, 2), 3), ((MASK, MASK), 2**50), (Stream(7).key, 2**32 - 1)]
)
def test_each_lane_of_each_block_is_numpys_sfc64(isa, key, block):
    found = words(key, block, 2 * BLOCK, chosen=USABLE[isa]).reshape(2, -1, LANES)
    for later, lane in itertools.product(range(2), range(LANES)):
        expected = numpy_lane(key, block + later, lane, BLOCK // LANES)
        np.testing.assert_array_equal(found[later, :, lane], expected)


def test_rows_take_turns_tile_by_tile():
    in_one_row = words((1, 2), parts=6 * TILE).reshape(2, 3, TILE)
    np.testing.assert_array_equal(words((1, 2), parts=2 * TILE, rows=3), np.hstack(in_one_row))


@pytest.mark.parametrize("draw", [Stream(3).normal, Stream(3).uniform], ids=["normal", "uniform"])
def test_a_longer_run_extends_a_shorter_one(draw):
    longer = draw(3, 3 * BLOCK + 5)
    for parts in (0, 1, TILE - 1, TILE + 1, BLOCK, BLOCK + 1):
        np.testing.assert_array_equal(draw(3, parts), longer[:, :parts])
    np.testing.assert_array_equal(draw(3, BLOCK + 5, block=2), longer[:, 2 * BLOCK :])


def look_independent(first, second):
    """A chi-squared test of the joint distribution of each of the words' 16 groups of 4 bits."""
    first, second = first.ravel(), second.ravel()
    p_values = []
    for shift in np.arange(0, 64, 4, dtype=np.uint64):
        x, y = ((some >> shift).astype(np.uint8) & 15 for some in (first, second))
        p_values.append(stats.chisquare(np.bincount(16 * x + y, minlength=256)).pvalue)
    return min(p_values) > FALSE_ALARM / len(p_values)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (Stream(1).key, Stream(2).key),
        (Stream(1).key, Stream(1).child("estimate").key),
        (Stream(1).child(0).key, Stream(1).child(1).key),
        ((0, 0), (1, 0)),
        ((0, 0), (0, 1)),
        ((1, 2), (2, 1)),
    ],
)
def test_streams_are_independent(first, second):
    assert look_independent(words(first, parts=16 * BLOCK), words(second, parts=16 * BLOCK))


@pytest.mark.parametrize("apart", [1, 2, 2**32])
def test_blocks_are_independent_from_their_first_words(apart):
    starts = range(0, 4 * 4096, 4)
    first, second = (
        np.array([words((5, 6), block + later, LANES) for block in starts]) for later in (0, apart)
    )
    assert look_independent(first, second)


def test_lanes_and_successive_words_are_independent():
    lanes = words(Stream(4).key, parts=32 * BLOCK).reshape(-1, LANES).T
    for first, second in itertools.combinations(lanes, 2):
        assert look_independent(first, second)
    assert look_independent(lanes[:, ::2], lanes[:, 1::2])


def test_the_check_notices_streams_that_share_one_word_in_twenty():
    first, second = (words(Stream(seed).key, parts=16 * BLOCK) for seed in (1, 2))
    second[:, ::20] = first[:, ::20]
    assert not look_independent(first, second)
