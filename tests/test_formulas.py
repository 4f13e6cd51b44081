"""Formulas against NumPy, through the parser, the fusion pass and the rewriting of limits."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import assert_share, simulate, values_at

import yieldopt as yo
from yieldopt._engine.compiler import compile_counter
from yieldopt._engine.limits import as_limits
from yieldopt._formulas.parser import quote

NORMALS = np.random.default_rng(0).normal(size=(3, 300))
NAMES = {**dict(zip("xyw", NORMALS, strict=True)), "s": np.float64(1.7)}
UNARY = {
    **{name: getattr(np, name) for name in ["sqrt", "exp", "log", "log10", "abs", "sin", "cos"]},
    **{name: getattr(np, name) for name in ["tan", "radians", "degrees"]},
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
}
BINARY = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}


def problem_of(derived=None, requirements=None):
    return yo.Problem(
        {name: yo.Normal(0, 1) for name in "xyw"},
        requirements or {"r": "x > 0"},
        derived=derived,
        settings={"s": yo.Setting(1.7, (0, 2))},
    )


def computed(*texts):
    derived = {f"f{i}": text for i, text in enumerate(texts)}
    return values_at(problem_of(derived), derived, NORMALS)


@st.composite
def arithmetic(draw):
    """Formulas with NumPy's values. Later ones are made of earlier ones, so they share terms."""
    pool = [*NAMES.items(), *((repr(c), np.float64(c)) for c in (1.0, 2.0, 0.3, 1e9))]
    for _ in range(draw(st.integers(3, 10))):
        (a, x), (b, y) = (pool[-draw(st.integers(1, len(pool)))] for _ in range(2))
        op = draw(st.sampled_from([*"+-*+-*/", "neg", "square"]))
        with np.errstate(all="ignore"):
            if op == "neg":
                pool.append((f"(-{a})", -x))
            elif op == "square":
                pool.append((f"({a}**2)", x * x))
            else:
                pool.append((f"({a} {op} {b})", BINARY[op](x, y)))
    return pool[-draw(st.integers(1, 3)) :]


@settings(max_examples=200)
@given(arithmetic())
def test_arithmetic_is_exact(formulas):
    texts, expected = zip(*formulas, strict=True)
    for found, truth in zip(computed(*texts), expected, strict=True):
        np.testing.assert_array_equal(found, truth)


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("(x - s)**2 + (y + 0.3)**2", lambda x, y, w, s: (x - s) ** 2 + (y + 0.3) ** 2),
        ("w + (s - x)**2", lambda x, y, w, s: w + (s - x) ** 2),
        ("0.3*w - s*x*y", lambda x, y, w, s: 0.3 * w - s * x * y),
        ("3 - x*(y*s)", lambda x, y, w, s: 3 - x * (y * s)),
        ("s*x - 0.3*y - 7", lambda x, y, w, s: s * x - 0.3 * y - 7),
        ("7 - (s*x + y)", lambda x, y, w, s: 7 - (s * x + y)),
        ("min(x, y, w, 0.1)", lambda x, y, w, s: np.min([x, y, w], axis=0).clip(max=0.1)),
        ("max(x, y, w)", lambda x, y, w, s: np.max([x, y, w], axis=0)),
        ("where(x < y <= w, x, s)", lambda x, y, w, s: np.where((x < y) & (y <= w), x, s)),
        ("not x > 0 or y > 0 and w >= 0", lambda x, y, w, s: (x <= 0) | ((y > 0) & (w >= 0))),
        ("(x != y) + (x == x)", lambda x, y, w, s: 2),
    ],
)
def test_exact_forms(text, truth):
    np.testing.assert_array_equal(computed(text)[0], truth(**NAMES))


@settings(max_examples=60)
@given(arithmetic(), st.sampled_from(list(UNARY)))
def test_functions_of_random_formulas(formulas, name):
    text, inner = formulas[-1]
    with np.errstate(all="ignore"):
        truth = UNARY[name](inner)
    np.testing.assert_allclose(computed(f"{name}({text})")[0], truth, rtol=1e-11, atol=1e-14)


@pytest.mark.parametrize("exponent", ["0", "1", "3", "-2", "0.5", "-0.5", "32", "33", "s", "y"])
def test_powers(exponent):
    with np.errstate(all="ignore"):
        truth = NAMES["x"] ** (NAMES[exponent] if exponent in NAMES else float(exponent))
    np.testing.assert_allclose(computed(f"x^{exponent}")[0], truth, rtol=1e-12)


def test_functions_of_several_arguments():
    x, y, w = NORMALS
    truth = [np.arctan2(x, y), np.sqrt(x * x + y * y + w * w)]
    np.testing.assert_allclose(computed("atan2(x, y)", "hypot(x, y, w)"), truth, rtol=1e-12)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2**2", -4),
        ("2^3^2", 512),
        ("2**-1*4", 2),
        ("1 - 2 - 3", -4),
        ("8/4/2", 1),
        ("2 \u00d7 \u22123 \u2264 .5e1", 1),
        ("1 +\n 2", 3),
        ("cos(pi)", -1),
        ("1/0", math.inf),
        ("10**400", math.inf),
        ("hypot(1.7e308, 1.7e308)", math.inf),
        ("0/0", math.nan),
        ("(-8)**(1/3)", math.nan),
    ],
)
def test_constants(text, value):
    np.testing.assert_array_equal(computed(text)[0], value)


@pytest.mark.parametrize("name", ["bore dia.", "and", "2nd", "a`b", "Ø", "pi", "sin"])
def test_any_name_can_be_quoted(name):
    problem = yo.Problem({name: yo.Normal(0, 1)}, {"r": f"{quote(name)} > 0"})
    assert_share(simulate(problem), 0.5)


@pytest.mark.parametrize(
    ("condition", "passing", "undefined"),
    [
        ("sqrt(x) >= 0", 0.5, 0.5),
        ("not sqrt(x) < 0", 0.5, 0.5),
        ("sqrt(x) != -1", 0.5, 0.5),
        ("max(log(x), 1) > 0", 0.5, 0.5),
        ("min(1, log(x)) < 2", 0.5, 0.5),
        ("x < 0 or sqrt(x) >= 0", 1, 0),
        ("sqrt(x) >= 0 and x > 0", 0.5, 0),
        ("where(x > 0, sqrt(x), 1) >= 0", 1, 0),
        ("where(sqrt(x) > 1, 1, 1) > 0", 0.5, 0.5),
        ("x < sqrt(-s)", 0, 1),
        ("1 / (x - x) > 0", 1, 0),
    ],
)
def test_parts_that_are_not_a_number_fail(condition, passing, undefined):
    result = simulate(problem_of(requirements={"r": condition}))
    assert_share(result, passing)
    assert result.undefined == (
        result.evaluations - round(result.yield_ * result.evaluations) if undefined else 0
    )
    assert any("not a number" in warning for warning in result.warnings) == bool(undefined)


LAYERS = ["log({})", "log10({})", "sqrt({})", "exp({})", "(0.3 + {})", "({} - 1)", "(10 * {})"]
LAYERS += ["({} / 3)", "(1 - {})", "(-2 * {})", "(2 / {})", "(s * {})"]
LIMITS = ["{} <= 0.5", "{} > 0", "-1 < {} < 1.5", "2 >= {} >= 1", "{} < -1", "1 < {} < 0", "{} < s"]


@settings(max_examples=150)
@given(st.lists(st.sampled_from(LAYERS), min_size=1, max_size=4), st.sampled_from(LIMITS))
def test_rewritten_limits_give_the_same_verdicts(layers, limit):
    value = "x"
    for layer in layers:
        value = layer.format(value)
    plain = limit.format(value)
    result = simulate(problem_of(None, {"limits": plain, "whole": f"not not ({plain})"}), 4096)
    assert result.requirements["limits"] == result.requirements["whole"]


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ("1 < 10 * log10(x) <= 3", lambda x: 1 < 10 * math.log10(x) <= 3),
        ("2 <= sqrt(x - 1) < 3", lambda x: 2 <= math.sqrt(x - 1) < 3),
    ],
)
def test_rewritten_limits_are_exact_to_the_last_double(condition, holds):
    node = problem_of(None, {"r": condition})._part.requirements["r"]
    assert not {"log10", "sqrt"} & set(str(compile_counter([node], 1)).split())
    low, high = (end.value for end in as_limits(node)[1:3])
    around = [math.nextafter(low, 0), low, high, math.nextafter(high, math.inf)]
    assert [holds(x) for x in around] == [False, True, True, False]


@pytest.mark.parametrize(("symbol", "share"), [("<", 0), ("<=", 0.5), (">", 0.5), (">=", 1)])
def test_a_value_on_the_limit(symbol, share):
    assert_share(simulate(problem_of(None, {"r": f"max(x, 0) {symbol} 0"})), share)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x +", "ends too soon"),
        ("", "ends too soon"),
        ("(x > 0", "ends too soon"),
        ("x = 1", "compare with"),
        ("2x > 1", "operator"),
        ("x > 1,5", "decimal mark"),
        ("x > 0 & y > 0", "write 'and'"),
        ("ln(x) > 0", "did you mean 'log'"),
        ("X > 0", "did you mean 'x'"),
        ("sqrt(x, y) > 0", "takes 1 argument"),
        ("x and y", "needs a condition"),
        ("x + 1", "not a condition"),
        ("x > 1e999", "too large"),
        ("x.real > 0", "unexpected '.'"),
        ("open('f') > 0", "unknown function"),
        pytest.param("(" * 5000 + "x", "nested", id="deep"),
    ],
)
def test_bad_formula(text, words):
    with pytest.raises(yo.ProblemError, match=f"^requirements.gap: .*{words}"):
        problem_of(None, {"gap": text})
