"""Runs a user's compiled function on each part, without the GIL."""
from cpython.pycapsule cimport PyCapsule_GetContext, PyCapsule_GetName, PyCapsule_GetPointer
from libc.limits cimport INT_MAX
from libc.math cimport NAN

from checks cimport expect_apart, span2
from core cimport expect

ctypedef int (*with_status)(const double *, double *, void *) noexcept nogil
ctypedef int (*bare_with_status)(const double *, double *) noexcept nogil
ctypedef void (*without_status)(const double *, double *, void *) noexcept nogil
ctypedef void (*bare)(const double *, double *) noexcept nogil
ctypedef double (*integrand)(int, const double *, void *) noexcept nogil
ctypedef double (*bare_integrand)(int, const double *) noexcept nogil

KINDS = (
    "int (double *, double *, void *)",
    "int (double *, double *)",
    "void (double *, double *, void *)",
    "void (double *, double *)",
    "double (int, double *, void *)",
    "double (int, double *)",
)
SIGNATURES = KINDS
if sizeof(long) == sizeof(int):  # as on Windows, where ctypes then calls an int a long
    SIGNATURES += tuple(kind.replace("int", "long") for kind in KINDS)


def call_each(capsule, double[:, ::1] inputs not None, double[:, ::1] outputs not None):
    """Fill each row of `outputs` from that of `inputs`; with NaN where the status is not 0."""
    cdef const char *name = PyCapsule_GetName(capsule)
    cdef int kind = SIGNATURES.index(name.decode() if name else None) % len(KINDS)
    cdef void *function = PyCapsule_GetPointer(capsule, name)
    cdef void *data = PyCapsule_GetContext(capsule)
    cdef Py_ssize_t part, j
    cdef int status
    cdef double *x
    cdef double *y
    expect("output rows", outputs.shape[0], inputs.shape[0])
    if inputs.shape[1] == 0 or outputs.shape[1] == 0:
        raise ValueError("expected at least one input and one output")
    if inputs.shape[1] > INT_MAX:
        raise ValueError(f"expected at most {INT_MAX} inputs")
    expect_apart(span2(outputs), span2(inputs))
    with nogil:
        for part in range(inputs.shape[0]):
            x, y, status = &inputs[part, 0], &outputs[part, 0], 0
            for j in range(outputs.shape[1]):
                y[j] = NAN
            if kind == 0:
                status = (<with_status>function)(x, y, data)
            elif kind == 1:
                status = (<bare_with_status>function)(x, y)
            elif kind == 2:
                (<without_status>function)(x, y, data)
            elif kind == 3:
                (<bare>function)(x, y)
            elif kind == 4:
                y[0] = (<integrand>function)(<int>inputs.shape[1], x, data)
            else:
                y[0] = (<bare_integrand>function)(<int>inputs.shape[1], x)
            if status != 0:
                for j in range(outputs.shape[1]):
                    y[j] = NAN
