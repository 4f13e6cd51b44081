"""Runs a program over parts: counts the good ones, or records values for given ones."""
from libc.stdint cimport int64_t, uint64_t

from checks cimport Span, expect_apart, span, span1, span2, span3
from core cimport (
    YO_BLOCK, YO_TILE, expect, open_machine, program_in, yo_machine, yo_machine_bind,
    yo_machine_close, yo_program,
)

cdef int64_t MOST_COUNTED = <int64_t>1 << 62  # no run is long enough to overflow from below this


def count(
    program,
    const double[::1] settings not None,
    key,
    uint64_t block,
    int64_t parts,
    int64_t[:, ::1] tally not None,
):
    """Draw `parts` parts, from `block` on, and add them to `tally`.

    `tally` has a row (passed, undefined) for each requirement, and a last one for whole parts.
    """
    cdef const yo_program *p = program_in(program)
    cdef uint64_t key0, key1
    cdef yo_machine m
    cdef int64_t done = 0
    cdef Py_ssize_t row
    key0, key1 = key
    expect("settings", settings.shape[0], p.settings)
    expect("inputs and outputs", p.inputs + p.outputs, 0)
    expect("tally rows", tally.shape[0], p.requirements + 1)
    expect("tally columns", tally.shape[1], 2)
    expect_apart(span(&tally[0, 0], 2 * tally.shape[0]), span1(settings))
    if not 0 <= parts < MOST_COUNTED:
        raise ValueError(f"expected from 0 to 2**62 parts, got {parts}")
    for row in range(tally.shape[0]):
        if max(tally[row, 0], tally[row, 1]) >= MOST_COUNTED:
            raise ValueError("expected a tally of less than 2**62")
    open_machine(&m, p)
    with nogil:
        yo_machine_bind(&m, &settings[0] if p.settings else NULL)
        m.tally = &tally[0, 0]
        while done < parts:
            if done % YO_BLOCK == 0:
                p.kernels.seed(&m.prng, key0, key1, block + done // YO_BLOCK)
            m.parts = <int>min(<int64_t>YO_TILE, parts - done)
            p.kernels.tile(&m)
            done += m.parts
        yo_machine_close(&m)


def evaluate(
    program,
    const double[:, ::1] settings not None,
    const double[:, ::1] inputs not None,
    double[:, :, ::1] outputs not None,
):
    """Set `outputs[point, output, part]`, for each row of `settings` and column of `inputs`."""
    cdef const yo_program *p = program_in(program)
    cdef yo_machine m
    cdef Py_ssize_t point, first, parts = inputs.shape[1]
    expect("settings", settings.shape[1], p.settings)
    expect("input rows", inputs.shape[0], p.inputs)
    expect("points in the outputs", outputs.shape[0], settings.shape[0])
    expect("output rows", outputs.shape[1], p.outputs)
    expect("output columns", outputs.shape[2], parts)
    cdef Span written = span3(outputs)
    expect_apart(written, span2(settings))
    expect_apart(written, span2(inputs))
    if written.start == written.end:  # an empty array may have any number of rows to loop over
        return
    open_machine(&m, p)
    with nogil:
        m.stride = parts
        for point in range(settings.shape[0]):
            yo_machine_bind(&m, &settings[point, 0] if p.settings else NULL)
            first = 0
            while first < parts:
                m.parts = <int>min(<Py_ssize_t>YO_TILE, parts - first)
                m.inputs = &inputs[0, first] if p.inputs else NULL
                m.outputs = &outputs[point, 0, first]
                p.kernels.tile(&m)
                first += m.parts
        yo_machine_close(&m)
