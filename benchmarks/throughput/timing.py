"""Times counters against each other on a machine that may be busy."""

import math
import statistics
import time
from collections.abc import Sequence

from peers import CHUNK, Counter

_SLICE = 0.1  # seconds


class Trial:
    """A counter's times, and all the parts that it has counted."""

    def __init__(self, count: Counter) -> None:
        self._count = count
        self._size = CHUNK
        self._times: list[float] = []
        self.parts = self.good = 0
        count(CHUNK)  # compiles

    @property
    def nanoseconds(self) -> float:
        """A part. On a shared host the best time is luck, which two threads have less often."""
        return statistics.median(self._times)

    def run(self) -> None:
        start = time.perf_counter()
        self.good += self._count(self._size)
        elapsed = time.perf_counter() - start
        self.parts += self._size
        self._times.append(1e9 * elapsed / self._size)
        self._size = CHUNK * math.ceil(1e9 * _SLICE / min(self._times) / CHUNK)

    def agrees_with(self, other: "Trial") -> bool:
        """Whether the two yields are within five standard errors of each other."""
        pooled = (self.good + other.good) / (self.parts + other.parts)
        error = math.sqrt(pooled * (1 - pooled) * (1 / self.parts + 1 / other.parts))
        return abs(self.good / self.parts - other.good / other.parts) <= 5 * error


def interleave(trials: Sequence[Trial], seconds: float) -> None:
    """Short turns, so that a busy spell slows every contender alike."""
    end = time.perf_counter() + seconds
    while True:
        for trial in trials:
            trial.run()
        if time.perf_counter() >= end:
            return
