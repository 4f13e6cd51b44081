"""Condenses a program's outputs, taken as margins, without ever holding them all."""
from libc.math cimport INFINITY, M_PI, M_SQRT1_2, erfc, expm1, fabs, log, log1p, sqrt

from checks cimport Span, expect_apart, span1, span2, span3
from core cimport (
    YO_TILE, expect, open_machine, program_in, yo_machine, yo_machine_bind, yo_machine_close,
    yo_program,
)

cdef double UNVARYING = 8.0  # the least score of a margin that is the same for all the parts
cdef double UNANIMOUS = 1.4  # the least score, either way, of one on which all parts agree
cdef double UNDEFINED = -1e6


def least(
    program,
    const double[:, ::1] settings not None,
    const double[:, ::1] inputs not None,
    const double[::1] scales not None,
    double[:, ::1] out not None,
):
    """Set `out[point, part]` to the least of the margins times their scales.

    A margin that is not a number counts as minus infinity, and one with no scale is left out.
    """
    cdef const yo_program *p = program_in(program)
    cdef yo_machine m
    cdef Py_ssize_t point, first, parts = inputs.shape[1]
    expect("settings", settings.shape[1], p.settings)
    expect("input rows", inputs.shape[0], p.inputs)
    expect("scales", scales.shape[0], p.outputs)
    expect("result rows", out.shape[0], settings.shape[0])
    expect("result columns", out.shape[1], parts)
    cdef Span written = span2(out)
    expect_apart(written, span2(settings))
    expect_apart(written, span2(inputs))
    expect_apart(written, span1(scales))
    if written.start == written.end:  # an empty array may have any number of rows to loop over
        return
    open_machine(&m, p)
    with nogil:
        m.scales = &scales[0] if p.outputs else NULL
        m.stride = parts
        for point in range(settings.shape[0]):
            yo_machine_bind(&m, &settings[point, 0] if p.settings else NULL)
            for first in range(parts):
                out[point, first] = INFINITY
            first = 0
            while first < parts:
                m.parts = <int>min(<Py_ssize_t>YO_TILE, parts - first)
                m.inputs = &inputs[0, first] if p.inputs else NULL
                m.outputs = &out[point, first]
                p.kernels.tile(&m)
                first += m.parts
        yo_machine_close(&m)


cdef double sigma_level(const double *margins, Py_ssize_t parts) noexcept nogil:
    cdef double origin = 0, total = 0, squares = 0, low = INFINITY, high = -INFINITY
    cdef double margin, mean, variance, std, level
    cdef Py_ssize_t i, finite = 0, lost = 0
    for i in range(parts):
        if fabs(margins[i]) < 1e150:
            origin = margins[i]
            break
    for i in range(parts):
        margin = margins[i]
        if fabs(margin) < 1e150:
            finite += 1
            total += margin - origin
            squares += (margin - origin) * (margin - origin)
            low, high = min(low, margin), max(high, margin)
        elif not margin > 0:
            lost += 1
    if finite == 0:
        return UNDEFINED if lost else UNVARYING
    mean, variance = origin + total / finite, (squares - total * total / finite) / finite
    if variance > 0:
        std = sqrt(variance)
        level = mean / std
        # A long tail on the far side would make a hopeless margin look even, or a safe one unsafe.
        if high < 0:
            level = min(level, high / std - UNANIMOUS)
        elif low > 0:
            level = max(level, low / std + UNANIMOUS)
    else:
        level = (UNVARYING + log1p(fabs(mean))) * (1 if mean >= 0 else -1)
    # The logistic curve stands in for the normal quantile of the share that is defined.
    return min(level, 0.6 * log(<double>(parts - lost) / lost)) if lost else level


cdef double log_tail(double level) noexcept nogil:
    """The logarithm of the normal probability above `level`."""
    if level > 25:
        return -0.5 * level * level - log(level * sqrt(2 * M_PI)) - 1 / (level * level)
    if level < 0:
        return log1p(-0.5 * erfc(-level * M_SQRT1_2))
    return log(0.5 * erfc(level * M_SQRT1_2))


def normal_odds(
    const double[:, :, ::1] margins not None,
    double[:, ::1] levels not None,
    double[::1] log_odds not None,
):
    """Judge each point from `margins[point, margin, part]`, as if they were independent normals.

    `levels` gets each margin's mean over its standard deviation, and `log_odds` the log of the
    odds that all are positive, which keeps a slope however near the yield is to 0 or 1.
    """
    cdef Py_ssize_t point, j, parts = margins.shape[2]
    cdef double log_yield, lowest
    expect("level rows", levels.shape[0], margins.shape[0])
    expect("level columns", levels.shape[1], margins.shape[1])
    expect("odds", log_odds.shape[0], margins.shape[0])
    if parts == 0:
        raise ValueError("expected at least one part")
    expect_apart(span2(levels), span3(margins))
    expect_apart(span1(log_odds), span3(margins))
    expect_apart(span1(log_odds), span2(levels))
    with nogil:
        for point in range(margins.shape[0]):
            log_yield, lowest = 0.0, 1e9
            for j in range(margins.shape[1]):
                levels[point, j] = min(max(sigma_level(&margins[point, j, 0], parts), -1e9), 1e9)
                log_yield += log_tail(-levels[point, j])
                lowest = min(lowest, levels[point, j])
            if lowest < 25:
                log_odds[point] = log_yield - log(-expm1(log_yield))
            else:
                log_odds[point] = -log_tail(lowest)
