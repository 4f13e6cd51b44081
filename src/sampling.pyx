"""Fills arrays with random numbers.

Arrays hold a row for each variable and a column for each part. Columns come in blocks, each with
its own stream, so a block's numbers depend only on the key, the block and the number of rows.
"""
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from checks cimport span
from core cimport YO_BLOCK, YO_TILE, kernels_in, yo_kernels, yo_prng


ctypedef fused word:
    double
    uint64_t


cdef int fill(kernels, key, uint64_t block, word[:, ::1] out, bint normal) except -1:
    cdef const yo_kernels *k = kernels_in(kernels)
    cdef uint64_t key0, key1
    cdef yo_prng prng
    cdef word spare[YO_TILE]  # for the last tile, which may be too long for its row
    cdef word *tile
    cdef Py_ssize_t row, first = 0, parts = out.shape[1]
    key0, key1 = key
    if out.shape[0] == 0 or parts == 0:
        return 0
    span(&out[0, 0], out.shape[0] * parts)
    with nogil:
        while first < parts:
            if first % YO_BLOCK == 0:
                k.seed(&prng, key0, key1, block + first // YO_BLOCK)
            for row in range(out.shape[0]):
                tile = &out[row, first] if parts - first >= YO_TILE else spare
                if word is uint64_t:
                    k.words(&prng, tile)
                elif normal:
                    k.normal(&prng, tile, 1.0, 0.0)
                else:
                    k.uniform(&prng, tile, 1.0, 0.0)
                if tile == spare:
                    memcpy(&out[row, first], spare, (parts - first) * sizeof(word))
            first += YO_TILE
    return 0


def fill_words(kernels, key, uint64_t block, uint64_t[:, ::1] out not None):
    """The generators' raw output, from `block` on."""
    fill(kernels, key, block, out, False)


def fill_uniform(kernels, key, uint64_t block, double[:, ::1] out not None):
    """Uniform variates strictly between 0 and 1, from `block` on."""
    fill(kernels, key, block, out, False)


def fill_normal(kernels, key, uint64_t block, double[:, ::1] out not None):
    """Standard normal variates, from `block` on."""
    fill(kernels, key, block, out, True)
