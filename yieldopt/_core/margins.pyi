import numpy as np
from numpy.typing import NDArray

def least(
    program: object,
    settings: NDArray[np.float64],
    inputs: NDArray[np.float64],
    scales: NDArray[np.float64],
    out: NDArray[np.float64],
) -> None: ...
def normal_odds(
    margins: NDArray[np.float64], levels: NDArray[np.float64], log_odds: NDArray[np.float64]
) -> None: ...
