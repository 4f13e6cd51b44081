"""Named random streams, all derived from one seed."""

from __future__ import annotations

import hashlib
import os
from numbers import Integral
from typing import TypeAlias

import numpy as np

from yieldopt import _limits
from yieldopt._core import sampling
from yieldopt._engine.kernels import kernels
from yieldopt._errors import ProblemError
from yieldopt._types import Floats

Seed: TypeAlias = (
    "int | np.integer | np.random.Generator | np.random.BitGenerator | np.random.SeedSequence"
    " | np.random.RandomState | None"
)


def choose_seed(rng: Seed) -> int:
    """The whole number that repeats a run. A generator gives one up, and so moves on."""
    if rng is None:
        return int.from_bytes(os.urandom(4))
    if isinstance(rng, Integral) and not isinstance(rng, bool) and int(rng) >= 0:
        _limits.check_digits(int(rng), "seed")
        return int(rng)
    if isinstance(rng, np.random.RandomState):
        return int.from_bytes(rng.bytes(6))
    if isinstance(rng, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        return int.from_bytes(np.random.default_rng(rng).bytes(6))
    raise ProblemError(f"seed: expected a whole number from 0 up, or a generator, got {rng!r}")


class Stream:
    """An endless run of blocks. Streams with different names are independent."""

    def __init__(self, name: int | str) -> None:
        self._name = str(name)
        digest = hashlib.blake2b(self._name.encode(), digest_size=16).digest()
        self.key = int.from_bytes(digest[:8]), int.from_bytes(digest[8:])

    def child(self, name: int | str) -> Stream:
        return Stream(f"{self._name}/{name}")

    def normal(self, rows: int, parts: int, block: int = 0) -> Floats:
        out = np.empty((rows, parts))
        sampling.fill_normal(kernels(), self.key, block, out)
        return out

    def uniform(self, rows: int, parts: int, block: int = 0) -> Floats:
        out = np.empty((rows, parts))
        sampling.fill_uniform(kernels(), self.key, block, out)
        return out
