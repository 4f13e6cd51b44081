"""Each instruction against NumPy and SciPy. docs/architecture.md states the same errors."""

import itertools
import sys

import numpy as np
import pytest
from core_support import bits, in_body, in_setup
from scipy import special

from yieldopt._core.program import TABLE_DEGREE, TILE, opcodes
from yieldopt._engine.kernels import USABLE, VARIABLE

EPSILON, TINY, HUGE = sys.float_info.epsilon, sys.float_info.min, sys.float_info.max
_EDGES = [0, 5e-324, 1e-310, TINY, 1e-200, 1e-140, 1e-17, 0.5, 1 - EPSILON / 2, 1, 1 + EPSILON, 2]
_EDGES += [3, np.pi / 2, np.pi, 37.5, 38, 708, 709.5, 710, 745, 1e6, 1e22, 1e140, 1e200, HUGE]
SPECIAL = np.array([np.nan, np.inf, -np.inf, *_EDGES, *np.negative(_EDGES)])


def compared(holds):
    return lambda x, y: np.where(np.isnan(x) | np.isnan(y), np.nan, holds(x, y))


EXACT = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "neg": np.negative,
    "abs": np.abs,
    "sqrt": np.sqrt,
    "min": np.minimum,
    "max": np.maximum,
    "either": np.fmax,
    "below": lambda x: np.nextafter(x, -np.inf),
    "lt": compared(np.less),
    "le": compared(np.less_equal),
    "eq": compared(np.equal),
}

# The reference, and the greatest relative difference from it in units of EPSILON.
ROUNDED = {
    "exp": (np.exp, 2),
    "log": (np.log, 2),
    "log10": (np.log10, 3),
    "log1p": (np.log1p, 3),
    "sin": (np.sin, 3),
    "cos": (np.cos, 3),
    "tan": (np.tan, 4),
    "asin": (np.arcsin, 4),
    "acos": (np.arccos, 4),
    "atan": (np.arctan, 3),
    "atan2": (np.arctan2, 3),
    "hypot": (np.hypot, 2),
    "pow": (np.power, lambda x, y: 3 + 2 * np.abs(y * np.log(np.abs(x)))),
    "ndtr": (special.ndtr, lambda z: 30 + 2 * np.minimum(z, 0) ** 2),
    "ndtri": (special.ndtri, 1e-10 / EPSILON),
}

FUSED = {
    "affine": lambda x, y, w, a, b, c: a * x + b,
    "blend": lambda x, y, w, a, b, c: a * x + b * y + c,
    "product": lambda x, y, w, a, b, c: a * x * y + b,
    "product_sum": lambda x, y, w, a, b, c: a * x * y + b * w,
    "squares": lambda x, y, w, a, b, c: (x + a) * (x + a) + (y + b) * (y + b),
    "add_square": lambda x, y, w, a, b, c: (x + a) * (x + a) + y,
}


def ordinary(seed, each=4000):
    rng = np.random.default_rng(seed)
    signs = rng.choice([-1, 1], each)
    values = [
        *(rng.uniform(-reach, reach, each) for reach in (1, 4, 40, 750, 2e6)),
        signs * 10 ** rng.uniform(-320, 308, each),
        signs * 10 ** rng.uniform(-20, 0, each),
        signs * (1 + rng.uniform(-1, 1, each) * 10 ** rng.uniform(-16, 0, each)),
        rng.integers(-600_000, 600_000, each) * (np.pi / 2),
        rng.integers(-10, 10, each),
    ]
    return rng.permutation(np.concatenate(values))


def operands_for(op):
    count = sum(field in "xyw" for field in opcodes()[op])
    corners = np.array(list(itertools.product(SPECIAL, repeat=min(count, 2)))).T
    return [np.append(corners[row % 2], ordinary(row)) for row in range(count)]


def errors(op, found, operands):
    """Each result's error as a share of what is allowed."""
    reference, allowed = ROUNDED[op]
    with np.errstate(all="ignore"):
        expected = reference(*operands)
        allowed = np.fmax(allowed(*operands), 3) if callable(allowed) else allowed
        # SciPy's ndtr rounds subnormal results to zero.
        least = TINY if op == "ndtr" else 5e-324
        room = np.minimum(allowed, 1e6) * EPSILON * np.abs(expected) + least
        same = (found == expected) | (np.isnan(found) & np.isnan(expected))
        return np.where(same, 0, np.nan_to_num(np.abs(found - expected) / room, nan=np.inf))


@pytest.fixture(params=[in_body, in_setup], ids=["body", "setup"])
def run(request):
    return request.param


def test_every_instruction_has_a_reference():
    elsewhere = {"fill", "load", "store", "test", "normal", "lognormal", "uniform"}
    on_their_own = {"and", "or", "not", "where", "mix", "table"}
    assert set(opcodes()) == {*EXACT, *ROUNDED, *FUSED, *elsewhere, *on_their_own}


@pytest.mark.parametrize("op", EXACT)
def test_exact_instructions(run, op):
    operands = operands_for(op)
    with np.errstate(all="ignore"):
        np.testing.assert_array_equal(run(op, *operands), EXACT[op](*operands))


@pytest.mark.parametrize("op", ROUNDED)
def test_rounded_instructions_stay_within_their_error(run, op):
    operands = operands_for(op)
    shares = errors(op, run(op, *operands), operands)
    assert shares.max() <= 1, f"at {[x[shares.argmax()] for x in operands]}"


def test_the_central_quantile_is_closer_than_the_tails():
    p = np.random.default_rng(1).uniform(1e-4, 1 - 1e-4, 50_000)
    np.testing.assert_allclose(in_body("ndtri", p), special.ndtri(p), rtol=1e-14)


def test_round_settings_give_round_results():
    assert in_setup("pow", [2, 10, -2], [3, 2, 3]).tolist() == [8, 100, -8]
    assert in_setup("log10", [1000]).tolist() == [3]


@pytest.mark.parametrize("op", FUSED)
def test_fused_instructions_round_as_their_separate_operations(op):
    operands, scalars = operands_for("where"), (0.1, -0.7, 1e-3)
    with np.errstate(all="ignore"):
        expected = FUSED[op](*operands, *scalars)
    np.testing.assert_array_equal(bits(in_body(op, *operands, scalars=scalars)), bits(expected))


def test_logic_is_three_valued(run):
    nan = np.nan
    x, y = np.repeat([0, 1, nan], 3), np.tile([0, 1, nan], 3)
    np.testing.assert_array_equal(run("and", x, y), [0, 0, 0, 0, 1, nan, 0, nan, nan])
    np.testing.assert_array_equal(run("or", x, y), [0, 1, nan, 1, 1, 1, nan, 1, nan])
    np.testing.assert_array_equal(run("not", [0, 1, nan]), [1, 0, nan])
    chosen = run("where", [0, 1, nan], [nan, 2, 3], [4, nan, 6])
    np.testing.assert_array_equal(chosen, [4, 2, nan])


@pytest.mark.parametrize("terms", [1, 3, 4, 5, 11])
def test_mix_is_a_weighted_sum(terms):
    rng = np.random.default_rng(terms)
    rows, weights = rng.integers(-99, 99, (terms, TILE + 3)), rng.integers(-99, 99, terms)
    np.testing.assert_array_equal(in_body("mix", *rows, data=weights), weights @ rows)


@pytest.mark.parametrize("cells", [1, 2, 7, 64, 1000])
def test_a_table_is_a_piecewise_polynomial_that_is_constant_beyond_its_ends(cells):
    rng = np.random.default_rng(cells)
    knots, terms = np.sort(rng.uniform(-3, 3, cells + 1)), rng.random((cells, TABLE_DEGREE + 1))
    x = np.concatenate([SPECIAL, knots, rng.uniform(-4, 4, 2000)])
    z = np.clip(x, knots[0], knots[-1])
    cell = np.minimum(np.searchsorted(knots, z, side="right"), cells) - 1
    expected = np.polynomial.polynomial.polyval(z - knots[cell], terms[cell].T, tensor=False)
    found = in_body("table", x, data=[cells, *knots, *terms.ravel()])
    np.testing.assert_allclose(found, expected, rtol=16 * EPSILON)


@pytest.mark.parametrize("op", ROUNDED)
def test_a_result_does_not_depend_on_its_neighbours_in_the_tile(op):
    operands = operands_for(op)
    order = np.argsort(operands[0])
    in_order = in_body(op, *(x[order] for x in operands))
    np.testing.assert_array_equal(bits(in_order), bits(in_body(op, *operands)[order]))


@pytest.mark.parametrize("isa", list(USABLE)[1:])
@pytest.mark.parametrize("op", [*EXACT, *ROUNDED, *FUSED, "where", "mix", "table"])
def test_every_instruction_set_gives_the_same_bits(monkeypatch, isa, op):
    operands = operands_for("where" if op == "mix" else op)
    data = [2, -1, 0.5, 3, *np.linspace(0.1, 1, 2 * (TABLE_DEGREE + 1))]
    results = []
    for name in ("baseline", isa):
        monkeypatch.setenv(VARIABLE, name)
        results.append(bits(in_body(op, *operands, scalars=(0.1, -0.7, 1e-3), data=data)))
    np.testing.assert_array_equal(*results)
