"""Nothing that Python hands the core may crash it. .ci/sanitize runs these under the sanitizers."""

import ctypes
import gc
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import numpy as np
import pytest
from core_support import bits, in_body, load
from scipy import LowLevelCallable

from yieldopt._core import calls, margins, program, regions, sampling
from yieldopt._core.annealing import Annealer, Ruling
from yieldopt._engine.kernels import USABLE, kernels
from yieldopt._engine.program import encode

ODD = [0.0, -0.0, 1.0, -1.0, 2.0, 0.5, 5e-324, 1e-170, 1e19, 1e308, -1e308, np.inf, -np.inf, np.nan]
HUGE = 2**59  # so many rows of nothing take no memory
REFUSALS = (TypeError, ValueError, OverflowError, BufferError)
COOLING = {"cooling": 1, "headroom": 1, "floor": 0, "ceiling": 1, "coldest": 0, "hottest": 1}
POINTER = ctypes.POINTER(ctypes.c_double)
DO_NOTHING = LowLevelCallable(ctypes.CFUNCTYPE(None, POINTER, POINTER)(lambda x, y: None))

zeros = np.zeros
new_chain = partial(Annealer, **COOLING)


def chain(size=2):
    return new_chain(kernels(), (1, 2), zeros(size), np.ones(size), zeros(size), 0.5, None)


def echo():
    body = [encode("load", 0, []), encode("store", 0, [0])]
    return load(body, settings=1, inputs=1, outputs=1)


def entry_points():
    """Every one, with arguments that it accepts."""
    code, sizes = zeros((0, 9), np.int32), ["settings", "registers", "inputs", "outputs"]
    loader = partial(program.load, requirements=0, **dict.fromkeys(sizes, 1))
    counter = load([encode("test", 0, [0])], scalars=[0, 0], settings=2, requirements=1)
    stream, box = [kernels(), (1, 2), 0], [zeros(2), np.ones(2), zeros(2)]
    given = [echo(), zeros((2, 1)), zeros((1, 3))]
    return {
        "load": (loader, [kernels(), code, code, zeros(1), zeros(0)]),
        "count": (regions.count, [counter, zeros(2), (1, 2), 0, 3, zeros((2, 2), np.int64)]),
        "evaluate": (regions.evaluate, [*given, zeros((2, 1, 3))]),
        "least": (margins.least, [*given, np.ones(1), zeros((2, 3))]),
        "normal_odds": (margins.normal_odds, [zeros((2, 1, 3)), zeros((2, 1)), zeros(2)]),
        "fill_words": (sampling.fill_words, [*stream, zeros((2, 3), np.uint64)]),
        "fill_uniform": (sampling.fill_uniform, [*stream, zeros((2, 3))]),
        "fill_normal": (sampling.fill_normal, [*stream, zeros((2, 3))]),
        "call_each": (calls.call_each, [tuple.__getitem__(DO_NOTHING, 0), *zeros((2, 2, 3))]),
        "Annealer": (new_chain, [*stream[:2], *box, 0.5, counter]),
        "propose": (chain().propose, [zeros(2), lambda: Ruling.PERMITTED]),
        "tell": (chain().tell, [0.5]),
        "restore": (chain().restore, [chain().state()]),
        "return_to_best": (chain().return_to_best, [zeros(2)]),
    }


def misaligned(like):
    memory = memoryview(bytearray(like.nbytes + 1))[1:]
    return memory.cast({"f": "d", "i": "q", "u": "Q"}[like.dtype.kind], like.shape)


@pytest.mark.parametrize("name", entry_points())
def test_each_argument_is_checked(name):
    function, good = entry_points()[name]
    function(*good)
    for place, given in enumerate(good):
        wrong = [(), [], (1,), "ab", b"", object(), zeros((1, 1, 1, 2)), 2**2000]
        wrong += [] if callable(given) or (name, place) == ("Annealer", 6) else [None]
        if "capsule" in repr(given).lower():
            wrong.append(echo() if given is kernels() else kernels())
        if isinstance(given, np.ndarray) and name != "Annealer":  # which copies any sequence
            wrong += [zeros(given.shape, np.float16), given[None]]
            wrong += [misaligned(given)] if name != "load" else []
        for bad in wrong:
            with pytest.raises(REFUSALS):
                function(*good[:place], bad, *good[place + 1 :])


@pytest.mark.parametrize("name", ["count", "evaluate", "least", "normal_odds", "propose"])
def test_any_other_shape_is_refused(name):
    function, good = entry_points()[name]
    for place, given in enumerate(good):
        for axis, size in enumerate(given.shape if isinstance(given, np.ndarray) else ()):
            if (name, place, axis) == ("normal_odds", 0, 2):  # any number of parts will do
                continue
            for other in (0, size - 1, size + 1):
                bad = zeros((*given.shape[:axis], other, *given.shape[axis + 1 :]), given.dtype)
                with pytest.raises(ValueError, match="expected"):
                    function(*good[:place], bad, *good[place + 1 :])


@pytest.mark.parametrize(
    ("name", "one", "other"),
    [
        ("count", 1, 5),
        *(("evaluate", read, 3) for read in (1, 2)),
        *(("least", read, 4) for read in (1, 2, 3)),
        *(("normal_odds", *pair) for pair in [(0, 1), (0, 2), (1, 2)]),
        ("call_each", 1, 2),
    ],
)
def test_a_result_may_touch_another_argument_but_not_overlap_it(name, one, other):
    function, good = entry_points()[name]
    memory = zeros(20)
    for place, start in [(one, 0), (other, good[one].size)]:
        good[place] = np.ndarray(good[place].shape, good[place].dtype, memory, 8 * start)
    function(*good)
    good[other] = np.ndarray(good[other].shape, good[other].dtype, memory, good[one].nbytes - 8)
    with pytest.raises(ValueError, match="shares no memory"):
        function(*good)


def test_empty_arrays_of_any_length_take_no_time():
    for shape in [(0, HUGE), (HUGE, 0)]:
        assert sampling.fill_normal(kernels(), (1, 2), 0, zeros(shape)) is None
    assert regions.evaluate(load(), zeros((1, 0)), zeros((0, HUGE)), zeros((1, 0, HUGE))) is None
    assert (
        margins.least(load(), zeros((HUGE, 0)), zeros((0, 0)), zeros(0), zeros((HUGE, 0))) is None
    )


@pytest.mark.parametrize(("parts", "start"), [(-1, 0), (2**63 - 1, 0), (1, 2**63 - 1)])
def test_a_count_cannot_overflow(parts, start):
    with pytest.raises(ValueError, match=r"2\*\*62"):
        regions.count(load(), zeros(0), (1, 2), 0, parts, np.full((1, 2), start, np.int64))


def test_a_program_is_a_copy_that_its_arrays_cannot_change():
    body = np.array([encode("fill", 0, []), encode("store", 0, [0])], np.int32)
    scalars, out = np.array([7.0]), zeros((1, 1, 3))
    sizes = {"settings": 0, "registers": 1, "inputs": 0, "outputs": 1, "requirements": 0}
    loaded = program.load(kernels(), body[:0], body, scalars, zeros(0), **sizes)
    body[:], scalars[:] = 2**30, 0
    regions.evaluate(loaded, zeros((1, 0)), zeros((0, 3)), out)
    assert (out == 7).all()


def test_a_table_has_whole_cells():
    with pytest.raises(ValueError, match="fraction of a cell"):
        in_body("table", [0.0], data=[1.5, *range(20)])


@pytest.mark.parametrize("cells", [1, 2, 3, 7, 64])
def test_a_table_with_any_knots_reads_only_its_own_cells(cells):
    rng = np.random.default_rng(cells)
    flat = zeros((cells, program.TABLE_DEGREE + 1))
    flat[:, 0] = np.arange(cells)
    for _ in range(20):
        found = in_body("table", ODD, data=[cells, *rng.choice(ODD, cells + 1), *flat.ravel()])
        assert np.isin(found[~np.isnan(found)], flat[:, 0]).all()


def random_program(rng):
    """Mostly sound, with a field or two that may be anything."""
    names = list(program.opcodes())
    plain = [name for name, fields in program.opcodes().items() if set(fields) <= set("oxyw")]
    sizes = dict.fromkeys(["inputs", "outputs", "requirements"], 2) | {"registers": 5}
    if counts := rng.random() < 0.5:
        sizes |= {"inputs": 0, "outputs": 0}
    names = [name for name in names if name not in (("load", "store") if counts else ())]
    end = [encode("test" if counts else "store", 0, [4], [0, 1, 2])]

    def step(name):
        out, *read = rng.permutation(5)[:4]
        out, read = (4, np.sort(rng.integers(4, size=2))) if name == "mix" else (out, read)
        return encode(name, out, read, rng.integers(5, size=3), rng.integers(2))

    body = np.array([step(name) for name in rng.choice(names, 12)] + end)
    setup = np.array([step(name) for name in rng.choice(plain, 3)])
    for _ in range(rng.integers(3)):
        code = body if rng.random() < 0.8 else setup
        code.flat[rng.integers(code.size)] = rng.choice([-1, 0, 2, 4, 5, 15, 2**31 - 1, -(2**31)])
    # A table that ends with the data or a cell beyond, and one within it.
    data = [rng.choice([2, 3]), 1, *rng.choice(ODD, 14)]
    return counts, body, {"setup": setup, "scalars": rng.choice(ODD, 5), "data": data, **sizes}


def results_of(counts, loaded, points, inputs):
    parts = inputs.shape[1]
    if counts:
        tally = zeros((3, 2), np.int64)
        regions.count(loaded, points[0], (1, 2), 2**64 - 1, parts, tally)
        assert 0 <= tally[-1, 0] <= parts
        return tally
    outputs, least = zeros((2, 2, parts)), zeros((2, parts))
    regions.evaluate(loaded, points, inputs, outputs)
    margins.least(loaded, points, inputs, points[0], least)
    margins.normal_odds(outputs, zeros((2, 2)), zeros(2))
    return bits(np.append(outputs, least))


def test_random_programs_are_refused_or_run_alike_on_every_instruction_set(monkeypatch):
    rng, fates = np.random.default_rng(7), Counter()
    for _ in range(1500):
        counts, body, rest = random_program(rng)
        points = rng.choice(ODD, (2, 2))
        inputs = rng.choice(ODD, (2, rng.choice([1, 32, 33, 256, 257])))
        results = []
        for name in USABLE:
            monkeypatch.setenv("YIELDOPT_ISA", name)
            try:
                loaded = load(body, settings=2, **rest)
            except ValueError as error:
                fates[str(error)] += 1
                break
            results.append(results_of(counts, loaded, points, inputs))
        fates["ran"] += bool(results)
        assert all(np.array_equal(result, results[0]) for result in results)
    assert fates["ran"] > 300 and len(fates) > 6, fates


def test_a_state_cannot_lie_about_its_length():
    class Short(list):
        def __len__(self):
            return 2

        def __array__(self, dtype=None, copy=None):
            return zeros(1)

    one = chain()
    before = draws, _, _, numbers = one.state()
    with pytest.raises(ValueError, match="another chain"):
        one.restore((draws, Short(), Short(), numbers))
    assert one.state() == before


def test_a_state_of_any_bytes_gives_points_in_the_box():
    rng, one, out = np.random.default_rng(1), chain(), zeros(2)
    draws, point, _, numbers = one.state()
    for _ in range(50):
        one.restore((rng.bytes(len(draws)), point, point, numbers))
        one.propose(out)
        assert not ((out < 0) | (out > 1)).any()


def test_a_chain_refuses_a_call_from_its_own_judge_and_then_goes_on():
    one = chain()
    state = one.state()
    with pytest.raises(RuntimeError, match="in use"):
        one.propose(zeros(2), lambda: one.restore(state))
    assert one.tell(1.0)


def test_a_half_made_chain_refuses_calls():
    seen = []

    class Curious:
        def __float__(self):
            for found in gc.get_objects(generation=0):
                if type(found) is Annealer:
                    for call in (found.state, partial(found.tell, 1)):
                        with pytest.raises(RuntimeError, match="in use"):
                            call()
                    seen.append(True)
            return 0.0

    gc.collect(0)
    gc.disable()
    try:
        new_chain(kernels(), (1, 2), [Curious()], [1], [0], 0.5, None)
    finally:
        gc.enable()
    assert seen


def test_threads_cannot_break_a_chain_that_they_share():
    one = chain(500)

    def run(_):
        out = zeros(500)
        for _ in range(2000):
            with suppress(RuntimeError):
                one.propose(out)
                one.tell(0.5)
        return ((out >= 0) & (out <= 1)).all()

    with ThreadPoolExecutor(2) as pool:
        assert all(pool.map(run, range(2)))
