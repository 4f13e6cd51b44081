"""Which inputs each output reads, and which can therefore be changed in the same run."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray


def bit_table(masks: Iterable[int], size: int) -> NDArray[np.bool_]:
    """A row of `size` bits for each integer."""
    rows = [np.frombuffer(mask.to_bytes(size // 8 + 1, "little"), np.uint8) for mask in masks]
    return np.unpackbits(np.array(rows), axis=1, count=size, bitorder="little").astype(bool)


def batches(reads: NDArray[np.bool_]) -> list[list[int]]:
    """Sets of inputs that share no output, given `reads[output, input]`. Unread ones get none."""
    found: list[list[int]] = []
    taken: list[int] = []
    for index, column in enumerate(np.packbits(reads.T, axis=1)):
        if needs := int.from_bytes(column.tobytes()):
            free = next((i for i, used in enumerate(taken) if not used & needs), len(taken))
            if free == len(taken):
                found.append([])
                taken.append(0)
            found[free].append(index)
            taken[free] |= needs
    return found
