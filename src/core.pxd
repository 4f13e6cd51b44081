# The C core, as the extension modules see it. Only `program` links the kernels: the others reach
# them through the capsules that it hands out.
from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int32_t, int64_t, uint64_t


cdef extern from "machine.h" nogil:
    enum:
        YO_TILE
        YO_BLOCK
        YO_DEGREE
        YO_LANES
        YO_OPCODE_COUNT

    ctypedef struct yo_prng:
        uint64_t counter

    ctypedef struct yo_instruction:
        int32_t op

    ctypedef struct yo_kernels:
        const char *name
        void (*seed)(yo_prng *, uint64_t, uint64_t, uint64_t) noexcept nogil
        void (*words)(yo_prng *, uint64_t *) noexcept nogil
        void (*uniform)(yo_prng *, double *, double, double) noexcept nogil
        void (*normal)(yo_prng *, double *, double, double) noexcept nogil
        void (*tile)(yo_machine *) noexcept nogil

    ctypedef struct yo_program:
        const yo_kernels *kernels
        const yo_instruction *setup
        const yo_instruction *body
        const double *scalars
        const double *data
        ptrdiff_t setup_length, body_length, scalar_count, data_length
        ptrdiff_t settings, registers, inputs, outputs, requirements

    ctypedef struct yo_machine:
        const yo_program *program
        double *scalars
        yo_prng prng
        int parts
        const double *inputs
        double *outputs
        const double *scales
        ptrdiff_t stride
        int64_t *tally

    bint yo_machine_open(yo_machine *m, const yo_program *program)
    void yo_machine_bind(yo_machine *m, const double *settings)
    void yo_machine_close(yo_machine *m)


cdef inline const yo_kernels *kernels_in(object capsule) except NULL:
    return <const yo_kernels *>PyCapsule_GetPointer(capsule, "yieldopt.kernels")


cdef inline const yo_program *program_in(object capsule) except NULL:
    return <const yo_program *>PyCapsule_GetPointer(capsule, "yieldopt.program")


cdef inline int open_machine(yo_machine *m, const yo_program *program) except -1:
    if not yo_machine_open(m, program):
        raise MemoryError()
    return 0


cdef inline int expect(str what, Py_ssize_t found, Py_ssize_t wanted) except -1:
    if found != wanted:
        raise ValueError(f"expected {wanted} {what}, got {found}")
    return 0
