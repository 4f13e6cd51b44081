"""The core's counting, and its refusal of programs and buffers that would corrupt memory."""

import numpy as np
import pytest
from core_support import load

import yieldopt as yo
from yieldopt._core import program, regions, sampling
from yieldopt._core.program import BLOCK, TILE
from yieldopt._engine.counting import counter_of
from yieldopt._engine.kernels import kernels
from yieldopt._engine.program import encode
from yieldopt._engine.streams import Stream

INF = np.inf
ADD = encode("add", 2, [0, 1])


def count(loaded, requirements, parts):
    tally = np.zeros((requirements + 1, 2), dtype=np.int64)
    regions.count(loaded, np.empty(0), Stream(1).key, 0, parts, tally)
    return tally.tolist()


@pytest.mark.parametrize("parts", [0, 1, TILE - 1, TILE, TILE + 1, BLOCK + 3, 3 * BLOCK])
def test_counts_are_numpys_on_the_same_draws(parts):
    body = [
        encode("normal", 0, [], [0, 1]),
        encode("normal", 1, [], [0, 1]),
        encode("sqrt", 2, [1]),
        encode("test", 0, [0], [1, 0, 2], 0),
        encode("test", 0, [2], [2, 0, 2], 1),
    ]
    loaded = load(body, scalars=[1, 0, -INF], requirements=2)
    x, y = Stream(1).normal(2, parts)
    first, second, undefined = (x >= 0) & (x <= 1), (y >= 0) & (y <= 1), (y < 0).sum()
    expected = [[first.sum(), 0], [second.sum(), undefined], [(first & second).sum(), undefined]]
    assert count(loaded, 2, parts) == expected


@pytest.mark.parametrize(
    ("value", "low", "high", "least", "verdict"),
    [
        (1, 1, 1, -INF, [1, 0]),
        (1, np.nextafter(1, 2), INF, -INF, [0, 0]),
        (1, -INF, np.nextafter(1, 0), -INF, [0, 0]),
        (INF, 0, INF, -INF, [1, 0]),
        (-INF, -INF, 0, -INF, [1, 0]),
        (np.nan, -INF, INF, -INF, [0, 1]),
        (1, np.nan, 2, -INF, [0, 1]),
        (1, 0, np.nan, -INF, [0, 1]),
        (-1, 0, 2, 0, [0, 1]),
    ],
)
def test_a_value_passes_fails_or_is_undefined(value, low, high, least, verdict):
    body = [encode("fill", 0, [], [0]), encode("test", 0, [0], [1, 2, 3])]
    loaded = load(body, scalars=[value, low, high, least], requirements=1)
    assert count(loaded, 1, 300) == [[300 * flag for flag in verdict]] * 2


@pytest.mark.parametrize(
    ("fault", "arguments"),
    [
        ("unknown opcode", {"body": [ADD._replace(op=len(program.opcodes()))]}),
        ("unknown opcode", {"body": [ADD._replace(op=-1)]}),
        *(
            (fault, {"body": [ADD._replace(**{field: value})]})
            for fault, fields, beyond in [
                ("register out of range", ["out", "x", "y", "w"], 4),
                ("scalar out of range", "abc", 1),
            ]
            for field in fields
            for value in (-1, beyond)
        ),
        ("overwrites an operand", {"body": [encode("add", 1, [0, 1])]}),
        ("overwrites an operand", {"body": [encode("mix", 1, [0, 2])], "data": [1, 1, 1]}),
        ("input out of range", {"body": [encode("load", 0, [], [], 1)], "inputs": 1}),
        ("output out of range", {"body": [encode("store", 0, [0])]}),
        ("requirement out of range", {"body": [encode("test", 0, [0])]}),
        ("data index out of range", {"body": [encode("table", 1, [0])]}),
        ("weights overrun", {"body": [encode("mix", 3, [0, 2])], "data": [1, 1]}),
        ("weights overrun", {"body": [encode("mix", 3, [2, 0])], "data": [1, 1, 1]}),
        *(
            ("table overruns", {"body": [encode("table", 1, [0])], "data": [cells, *range(14)]})
            for cells in (2, 0, -1, np.nan, INF)
        ),
        ("not an instruction for the setup", {"setup": [encode("normal", 0, [])]}),
        ("register out of range", {"setup": [ADD], "scalars": [0, 0]}),
        ("too few scalars", {"scalars": []}),
        ("too few scalars", {"settings": 2}),
        *(
            ("a size is out of range", {size: value})
            for size in ("registers", "inputs", "outputs", "requirements")
            for value in (-1, 2**30)
        ),
    ],
)
def test_an_invalid_program_is_refused(fault, arguments):
    with pytest.raises(ValueError, match=f"invalid program: .*{fault}"):
        load(**arguments)


def test_instructions_of_the_wrong_width_are_refused():
    code = np.zeros((1, 8), dtype=np.int32)
    sizes = dict.fromkeys(["settings", "registers", "inputs", "outputs", "requirements"], 1)
    with pytest.raises(ValueError, match="wrong number of fields"):
        program.load(kernels(), code, code, np.zeros(1), np.zeros(0), **sizes)


@pytest.mark.parametrize(
    ("message", "settings", "tally", "inputs"),
    [
        ("settings", 2, (2, 2), 0),
        ("tally rows", 1, (1, 2), 0),
        ("tally columns", 1, (2, 1), 0),
        ("inputs and outputs", 1, (2, 2), 1),
    ],
)
def test_counting_refuses_buffers_of_the_wrong_shape(message, settings, tally, inputs):
    loaded = load(settings=1, requirements=1, inputs=inputs)
    with pytest.raises(ValueError, match=message):
        regions.count(loaded, np.zeros(settings), (0, 0), 0, 1, np.zeros(tally, dtype=np.int64))


@pytest.mark.parametrize(
    ("message", "shapes"),
    [
        ("settings", [(3, 0), (2, 5), (3, 1, 5)]),
        ("input rows", [(3, 1), (1, 5), (3, 1, 5)]),
        ("points", [(3, 1), (2, 5), (2, 1, 5)]),
        ("output rows", [(3, 1), (2, 5), (3, 0, 5)]),
        ("output columns", [(3, 1), (2, 5), (3, 1, 4)]),
    ],
)
def test_evaluating_refuses_buffers_of_the_wrong_shape(message, shapes):
    with pytest.raises(ValueError, match=message):
        regions.evaluate(load(settings=1, inputs=2, outputs=1), *map(np.zeros, shapes))


@pytest.mark.parametrize(
    "out",
    [
        None,
        np.zeros(4),
        np.zeros((2, 4), dtype=np.float32),
        np.zeros((2, 8))[:, ::2],
        np.frombuffer(bytes(64)).reshape(2, 4),
    ],
    ids=["none", "flat", "single", "strided", "read-only"],
)
def test_filling_refuses_a_buffer_of_the_wrong_kind(out):
    with pytest.raises((TypeError, ValueError)):
        sampling.fill_normal(kernels(), (0, 0), 0, out)


def test_one_kind_of_capsule_is_not_taken_for_the_other():
    with pytest.raises(ValueError, match="Capsule"):
        sampling.fill_normal(load(), (0, 0), 0, np.zeros((1, 1)))
    with pytest.raises(ValueError, match="Capsule"):
        count(kernels(), 0, 1)


def test_filling_writes_nothing_beyond_its_buffer():
    memory = np.zeros((3, TILE + 7))
    sampling.fill_uniform(kernels(), (0, 0), 0, memory[1:2])
    assert np.count_nonzero(memory, axis=1).tolist() == [0, TILE + 7, 0]


@pytest.mark.parametrize("term", ["x{0}", "x{0}^2", "x{0} * y{0}", "exp(x{0})"])
def test_a_long_sum_needs_few_registers(term):
    variables = {f"{letter}{i}": yo.Normal(1, 0.1) for letter in "xy" for i in range(50)}
    total = " + ".join(term.format(i) for i in range(50))
    problem = yo.Problem(variables=variables, requirements={"total": f"{total} <= 60"})
    assert counter_of(problem).sizes["registers"] <= 4
