"""The least that sampling could cost: the random bits alone."""

import numpy as np
from peers import CHUNK
from problems import Case

import yieldopt as yo
from yieldopt._core.sampling import fill_words
from yieldopt._engine.job import Job
from yieldopt._engine.kernels import kernels

_WORDS = np.empty((8, CHUNK // 2), dtype=np.uint64)


def draw_words(count: int) -> int:
    chosen = kernels()
    for block in range(-(-count // _WORDS.size)):
        fill_words(chosen, (1, 2), block, _WORDS)
    return 0


def words_a_part(case: Case) -> float:
    """A uniform takes a 64-bit word, and a normal half of one."""
    listing = str(Job(yo.load(case.path), 0).counter)
    return listing.count("= uniform") + listing.count("normal ") / 2
