"""Type names shared across the package."""

import os
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

FilePath: TypeAlias = str | os.PathLike[str]
Floats: TypeAlias = NDArray[np.float64]
Interval: TypeAlias = tuple[float, float]
