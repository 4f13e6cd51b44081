import numpy as np
from numpy.typing import NDArray

def count(
    program: object,
    settings: NDArray[np.float64],
    key: tuple[int, int],
    block: int,
    parts: int,
    tally: NDArray[np.int64],
) -> None: ...
def evaluate(
    program: object,
    settings: NDArray[np.float64],
    inputs: NDArray[np.float64],
    outputs: NDArray[np.float64],
) -> None: ...
