"""Uniform and normal draws against SciPy, and how far their tails reach."""

import ctypes
import math

import numpy as np
import pytest
from core_support import in_body
from scipy import stats
from support import FALSE_ALARM, binomial_tolerance

from yieldopt._core import sampling
from yieldopt._core.program import BLOCK, TILE
from yieldopt._engine.kernels import USABLE, kernels
from yieldopt._engine.streams import Stream

LANES, PAIRS = 16, TILE // 2
REACH = math.sqrt(-2 * math.log(2.0**-41))


def words(stream, parts):
    out = np.empty((1, parts), dtype=np.uint64)
    sampling.fill_words(kernels(), stream.key, 0, out)
    return out[0]


def box_muller(some_words):
    """The same use of the bits, but with NumPy's functions in double precision."""
    first, second = some_words.view(np.uint32).reshape(-1, 2, PAIRS).transpose(1, 0, 2)
    radius = np.sqrt(-2 * np.log((first % 2**31 + (second % 512 + 0.5) / 512) / 2**31))
    angle = ((second % 2**31 >> 9) + 0.5) / 2**22 * np.pi / 2
    sizes = np.hstack([radius * np.sin(angle), radius * np.cos(angle)])
    return np.where(np.hstack([first, second]) >> 31, -sizes, sizes).ravel()


def fits(values, law):
    edges = law.ppf(np.arange(1, 200) / 200)
    counts = np.diff(np.searchsorted(np.sort(values, axis=None), [-np.inf, *edges, np.inf]))
    return stats.chisquare(counts).pvalue > FALSE_ALARM


def test_uniforms_are_the_midpoints_of_2_to_the_52_cells():
    expected = ((words(Stream(1), BLOCK) >> np.uint64(12)) + 0.5) / 2**52
    np.testing.assert_array_equal(Stream(1).uniform(1, BLOCK)[0], expected)


def test_normals_are_box_muller_to_single_precision():
    found = Stream(1).normal(1, BLOCK)[0]
    expected = box_muller(words(Stream(1), BLOCK // 2))
    # The squared radius is good to 7e-7, which a small radius magnifies.
    radius = np.repeat(np.hypot(*expected.reshape(-1, 2, PAIRS).transpose(1, 0, 2)), 2, axis=0)
    assert np.all(np.abs(found - expected) <= 4e-7 * (radius + 1 / radius).ravel())


def test_uniforms_are_uniform():
    assert fits(Stream(2).uniform(2, 2**20), stats.uniform)


def test_normals_are_normal_and_the_check_notices_a_one_percent_error():
    draws = Stream(2).normal(2, 2**20)
    assert fits(draws, stats.norm)
    assert not fits(1.01 * draws, stats.norm)


def test_each_half_of_a_pair_is_normal_and_independent_of_the_other():
    x, y = Stream(3).normal(1, 2**20).reshape(-1, 2, PAIRS).transpose(1, 0, 2)
    assert fits(x, stats.norm)
    assert fits(y, stats.norm)
    assert fits(x**2 + y**2, stats.chi2(2))
    assert fits(np.arctan2(y, x), stats.uniform(-np.pi, 2 * np.pi))


def test_rows_are_independent():
    assert fits(Stream(4).normal(16, 2**17).sum(axis=0), stats.norm(0, 4))


@pytest.mark.parametrize(("kind", "law"), [("normal", stats.norm), ("uniform", stats.uniform)])
def test_both_tails_hold_their_share(kind, law):
    size, rounds = 2**18, 256
    low, high = law.ppf(1e-3), law.isf(1e-3)
    draw = getattr(Stream(5), kind)
    batches = (draw(1, size, turn * size // BLOCK) for turn in range(rounds))
    tails = np.concatenate([batch[(batch <= low) | (batch >= high)] for batch in batches])
    for p in (1e-3, 1e-4, 1e-5, 1e-6):
        for beyond in (tails <= law.ppf(p), tails >= law.isf(p)):
            share = beyond.sum() / (size * rounds)
            assert share == pytest.approx(p, abs=binomial_tolerance(p, size * rounds))


def drawn(kind, scale, shift):
    """From the unseeded generator, whose first words give the far tail too."""
    return in_body(kind, np.zeros(BLOCK), scalars=[scale, shift])


@pytest.mark.parametrize("scale", [0, 1e-12, 0.1, -3.7, 1e200])
def test_a_scaled_normal_has_its_scatter_to_eight_digits(scale):
    expected = scale * drawn("normal", 1, 0)
    np.testing.assert_allclose(drawn("normal", scale, 0), expected, rtol=2**-28)


@pytest.mark.parametrize("shift", [0, -590, 7.6, 650])
@pytest.mark.parametrize("scale", [0, 5e-7, 0.1, -1.3, 7.9, 8.1])
def test_a_lognormal_is_as_precise_as_its_normal(scale, shift):
    z = drawn("normal", 1, 0)
    z, found = (x[scale * z + shift < 700] for x in (z, drawn("lognormal", scale, shift)))
    error = np.log(found / math.exp(shift)) - scale * z
    assert np.all(np.abs(error) <= 4e-7 * np.abs(scale * z) + 2e-13)


class Kernels(ctypes.Structure):
    """The start of `yo_kernels`. No seed is known that gives the extreme words."""

    _draw = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 2, *[ctypes.c_double] * 2)
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("seed", ctypes.c_void_p),
        ("words", ctypes.c_void_p),
        ("uniform", _draw),
        ("normal", _draw),
    )


def tiles_starting_with(word, isa, kind, count):
    """Draws from random states, each changed so that every lane's first word is `word`."""
    prototype = ctypes.PYFUNCTYPE(ctypes.POINTER(Kernels), ctypes.py_object, ctypes.c_char_p)
    unwrap = prototype(("PyCapsule_GetPointer", ctypes.pythonapi))
    draw = getattr(unwrap(USABLE[isa], b"yieldopt.kernels").contents, kind)
    states = np.random.default_rng(1).integers(2**64, size=(count, 3 * LANES + 1), dtype=np.uint64)
    states[:, :LANES] = np.uint64(word) - states[:, LANES : 2 * LANES] - states[:, -1:]
    tiles = np.empty((count, TILE))
    for state, tile in zip(states, tiles, strict=True):
        draw(state.ctypes.data, tile.ctypes.data, 1.0, 0.0)
    return tiles


@pytest.mark.parametrize("isa", USABLE)
def test_the_normal_tail_reaches_7_54(isa):
    # The first word gives 31 of the radius's bits; 64,000 pairs meet every value of the other 9.
    tiles = tiles_starting_with(0, isa, "normal", 4000)
    x, y = tiles[:, :16], tiles[:, PAIRS : PAIRS + 16]
    radii = np.sort(np.hypot(x, y), axis=None)
    cells = np.floor(np.exp(-(radii**2) / 2) * 2**40)
    assert set(cells) == set(range(512))
    assert radii[-1] == pytest.approx(REACH, rel=1e-6)
    assert x.max() == pytest.approx(7.54, abs=0.05)


@pytest.mark.parametrize("isa", USABLE)
def test_extreme_words_stay_inside_the_range(isa):
    assert np.all(tiles_starting_with(0, isa, "uniform", 1)[0, :8] == 2.0**-53)
    assert np.all(tiles_starting_with(2**64 - 1, isa, "uniform", 1)[0, :8] == 1 - 2.0**-53)
    least = np.abs(tiles_starting_with(2**64 - 1, isa, "normal", 100)[:, :16])
    assert np.all((least > 0) & (least < 1e-3))
