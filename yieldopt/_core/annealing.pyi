from typing import final

import numpy as np
from numpy.typing import NDArray

@final
class Annealer:
    @property
    def value(self) -> float: ...
    @property
    def best(self) -> float: ...
    @property
    def temperature(self) -> float: ...
    def __init__(
        self,
        kernels: object,
        key: tuple[int, int],
        low: NDArray[np.float64],
        high: NDArray[np.float64],
        start: NDArray[np.float64],
        value: float,
        region: object | None,
        *,
        cooling: float,
        headroom: float,
        floor: float,
        ceiling: float,
        coldest: float,
        hottest: float,
    ) -> None: ...
    def propose(self, out: NDArray[np.float64]) -> None: ...
    def tell(self, value: float) -> bool: ...
