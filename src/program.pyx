"""Hands out the kernels, and loads checked programs for the other modules to run."""
cimport cython
from cpython.pycapsule cimport PyCapsule_GetPointer, PyCapsule_New
from libc.stdint cimport int32_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from core cimport (
    YO_BLOCK, YO_DEGREE, YO_OPCODE_COUNT, YO_TILE, kernels_in, yo_instruction, yo_kernels,
    yo_program,
)


cdef extern from "dispatch.h":
    enum:
        YO_MOST_KERNELS
    int yo_usable_kernels(const yo_kernels **found)


cdef extern from "verify.h":
    const Py_ssize_t YO_LONGEST
    const char **yo_opcode_names
    const char **yo_opcode_fields
    const char *yo_program_fault(const yo_program *program)


TILE = YO_TILE
BLOCK = YO_BLOCK
TABLE_DEGREE = YO_DEGREE


def opcodes():
    """Each instruction's name and the fields that it uses, in the order of their codes."""
    return {
        yo_opcode_names[code].decode().lower(): yo_opcode_fields[code].decode()
        for code in range(YO_OPCODE_COUNT)
    }


def usable_kernels():
    """The kernels that this processor can run, by name, slowest first."""
    cdef const yo_kernels *found[YO_MOST_KERNELS]
    cdef int count = yo_usable_kernels(found)
    usable = {}
    for i in range(count):
        usable[found[i].name.decode()] = PyCapsule_New(<void *>found[i], "yieldopt.kernels", NULL)
    return usable


cdef void release(object capsule) noexcept:
    free(PyCapsule_GetPointer(capsule, "yieldopt.program"))


cdef const void *append(char **end, const void *source, size_t size) noexcept:
    cdef char *start = end[0]
    if size:
        memcpy(start, source, size)
    end[0] += size
    return start


def load(
    kernels,
    const int32_t[:, ::1] setup not None,
    const int32_t[:, ::1] body not None,
    const double[::1] scalars not None,
    const double[::1] data not None,
    *,
    int settings,
    int registers,
    int inputs,
    int outputs,
    int requirements,
):
    """Copy a program, so that nothing can change it once checked, and return its capsule."""
    cdef const yo_kernels *chosen = kernels_in(kernels)
    cdef size_t step = sizeof(yo_instruction)
    if setup.shape[1] * sizeof(int32_t) != step or body.shape[1] * sizeof(int32_t) != step:
        raise ValueError("invalid program: an instruction has the wrong number of fields")
    if max(setup.shape[0], body.shape[0], scalars.shape[0], data.shape[0]) > YO_LONGEST:
        raise ValueError("invalid program: it is too long")
    # The data go last, where a sanitizer can see an overrun. The gap aligns them.
    cdef size_t gap = (setup.shape[0] + body.shape[0]) % 2 * step
    cdef yo_program *p = <yo_program *>malloc(
        sizeof(yo_program)
        + (scalars.shape[0] + data.shape[0]) * sizeof(double)
        + (setup.shape[0] + body.shape[0]) * step
        + gap
    )
    if p == NULL:
        raise MemoryError()
    capsule = PyCapsule_New(p, "yieldopt.program", release)
    cdef char *end = <char *>(p + 1)
    p.kernels = chosen
    p.scalar_count, p.data_length = scalars.shape[0], data.shape[0]
    p.setup_length, p.body_length = setup.shape[0], body.shape[0]
    p.settings, p.registers, p.requirements = settings, registers, requirements
    p.inputs, p.outputs = inputs, outputs
    with cython.boundscheck(False):  # the address of an empty buffer is taken, never read
        p.scalars = <const double *>append(&end, &scalars[0], p.scalar_count * sizeof(double))
        p.setup = <const yo_instruction *>append(&end, &setup[0, 0], p.setup_length * step)
        p.body = <const yo_instruction *>append(&end, &body[0, 0], p.body_length * step)
        end += gap
        p.data = <const double *>append(&end, &data[0], p.data_length * sizeof(double))
    cdef const char *fault = yo_program_fault(p)
    if fault != NULL:
        raise ValueError(f"invalid program: {fault.decode()}")
    return capsule
