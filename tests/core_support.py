"""Runs single instructions of the compiled core, without the compiler in between."""

import numpy as np

from yieldopt._core import program, regions
from yieldopt._engine.kernels import kernels
from yieldopt._engine.program import encode


def load(body=(), *, setup=(), scalars=(0.0,), data=(), **sizes):
    sizes = {"settings": 0, "registers": 4, "inputs": 0, "outputs": 0, "requirements": 0} | sizes
    setup, body = (np.array(code, dtype=np.int32).reshape(-1, 9) for code in (setup, body))
    scalars, data = np.array(scalars, dtype=float), np.array(data, dtype=float)
    return program.load(kernels(), setup, body, scalars, data, **sizes)


def loads(count):
    """Copies the inputs to the first registers, given the scalars 1 and -0 in places 0 and 1."""
    return [encode("load", row, [], [0, 1], row) for row in range(count)]


def in_body(op, *operands, scalars=(), data=()):
    """The instruction's result for each part."""
    count = len(operands)
    read = [0, count - 1] if op == "mix" else range(count)
    step = encode(op, count, read, range(2, 2 + len(scalars)))
    loaded = load(
        [*loads(count), step, encode("store", 0, [count])],
        scalars=[1.0, -0.0, *scalars],
        data=data,
        registers=count + 1,
        inputs=count,
        outputs=1,
    )
    inputs = np.array(operands, dtype=float)
    outputs = np.empty((1, 1, inputs.shape[1]))
    regions.evaluate(loaded, np.empty((1, 0)), inputs, outputs)
    return outputs.ravel()


def in_setup(op, *operands):
    """The instruction's result for each point, when its operands are settings."""
    count = len(operands)
    loaded = load(
        [encode("fill", 0, [], [count]), encode("store", 0, [0])],
        setup=[encode(op, count, range(count))],
        scalars=np.zeros(count + 1),
        settings=count,
        outputs=1,
    )
    points = np.column_stack(operands).astype(float)
    outputs = np.empty((len(points), 1, 1))
    regions.evaluate(loaded, points, np.empty((0, 1)), outputs)
    return outputs.ravel()


def bits(values):
    """The values' bits, with every NaN alike: IEEE 754 leaves its sign and payload open."""
    return np.where(np.isnan(values), np.nan, values).view(np.uint64)
