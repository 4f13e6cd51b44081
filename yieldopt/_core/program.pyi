import numpy as np
from numpy.typing import NDArray

TILE: int
BLOCK: int
TABLE_DEGREE: int

def opcodes() -> dict[str, str]: ...
def usable_kernels() -> dict[str, object]: ...
def load(
    kernels: object,
    setup: NDArray[np.int32],
    body: NDArray[np.int32],
    scalars: NDArray[np.float64],
    data: NDArray[np.float64],
    *,
    settings: int,
    registers: int,
    inputs: int,
    outputs: int,
    requirements: int,
) -> object: ...
