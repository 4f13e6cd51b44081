"""Which inputs each output reads, and which can therefore be changed in the same run."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yieldopt._engine.sources import sources
from yieldopt._formulas.graph import Node


def bit_table(masks: Iterable[int], size: int) -> NDArray[np.bool_]:
    """A row of `size` bits for each integer."""
    rows = [np.frombuffer(mask.to_bytes(size // 8 + 1, "little"), np.uint8) for mask in masks]
    return np.unpackbits(np.array(rows), axis=1, count=size, bitorder="little").view(bool)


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


class Batch(NamedTuple):
    """`inputs` that can change together; the `outputs` that then do, and each one's `cause`."""

    inputs: NDArray[np.intp]
    outputs: NDArray[np.intp]
    causes: NDArray[np.intp]


def setting_batches(nodes: list[Node], settings: int, free: NDArray[np.intp]) -> list[Batch]:
    """For the nodes as outputs. Inputs are numbered by their place among the `free` settings."""
    if not nodes:
        return []
    reads = bit_table((used.settings for used in sources(nodes)), settings)[:, free]
    found = []
    for inputs in map(np.array, batches(reads)):
        outputs, places = np.nonzero(reads[:, inputs])
        found.append(Batch(inputs, outputs, inputs[places]))
    return found
