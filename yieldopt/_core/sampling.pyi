from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Key: TypeAlias = tuple[int, int]

def fill_words(kernels: object, key: _Key, block: int, out: NDArray[np.uint64]) -> None: ...
def fill_uniform(kernels: object, key: _Key, block: int, out: NDArray[np.float64]) -> None: ...
def fill_normal(kernels: object, key: _Key, block: int, out: NDArray[np.float64]) -> None: ...
