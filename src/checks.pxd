# What typed memoryviews leave unchecked: a buffer's alignment, and that it shares no memory.
from libc.stdint cimport uintptr_t


cdef struct Span:
    uintptr_t start, end


cdef inline Span span(const void *first, Py_ssize_t items) except *:
    """The memory of so many items of eight bytes."""
    cdef uintptr_t start = <uintptr_t>first
    if start % 8:
        raise ValueError("expected a buffer that is aligned to 8 bytes")
    return Span(start, start + 8 * <uintptr_t>items)


cdef inline Span span1(const double[::1] view) except *:
    return span(&view[0] if view.shape[0] else NULL, view.shape[0])


cdef inline Span span2(const double[:, ::1] view) except *:
    cdef Py_ssize_t items = view.shape[0] * view.shape[1]
    return span(&view[0, 0] if items else NULL, items)


cdef inline Span span3(const double[:, :, ::1] view) except *:
    if view.shape[0] and view.shape[1] and view.shape[2]:
        return span(&view[0, 0, 0], view.shape[0] * view.shape[1] * view.shape[2])
    return span(NULL, 0)


cdef inline int expect_apart(Span written, Span other) except -1:
    if written.start < other.end and other.start < written.end:
        raise ValueError("expected a result that shares no memory with another argument")
    return 0
