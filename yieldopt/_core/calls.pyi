import numpy as np
from numpy.typing import NDArray

KINDS: tuple[str, ...]
SIGNATURES: tuple[str, ...]

def call_each(
    capsule: object, inputs: NDArray[np.float64], outputs: NDArray[np.float64]
) -> None: ...
