from collections.abc import Callable
from enum import IntEnum
from typing import Any, final

import numpy as np
from numpy.typing import NDArray

class Ruling(IntEnum):
    REFUSED = 0
    PERMITTED = 1
    REFUSED_AND_BEYOND = 2

@final
class Annealer:
    temperature: float
    @property
    def value(self) -> float: ...
    @property
    def best(self) -> float: ...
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
    def propose(
        self, out: NDArray[np.float64], judge: Callable[[], Ruling] | None = None
    ) -> None: ...
    def tell(self, value: float) -> bool: ...
    def state(self) -> tuple[Any, ...]: ...
    def restore(self, state: tuple[Any, ...]) -> None: ...
    def return_to_best(self, point: NDArray[np.float64]) -> None: ...
