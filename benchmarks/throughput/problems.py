"""The problems, written out for array libraries. yieldopt reads the same ones from tests/cases."""

import math
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

CASES = Path(__file__).resolve().parents[2] / "tests" / "cases"

SPHERE_MEANS = np.array(
    [
        [0.22, -0.17, 0.16, -0.26, -0.77, 0.16, 0.83, -0.36],
        [1.03, 0.78, 0.85, 0.36, 1.66, 0.66, -0.71, 0.18],
    ]
).ravel()

HOLE_OFFSETS = ((0.1, 0.0), (0.0, 0.0), (0.0, 0.0), (0.0, 0.0))  # of the means from the targets
HOLE_RADIUS = 0.1
(XX, _), (YX, YY) = np.linalg.cholesky([[9e-4, 8e-4], [8e-4, 9e-4]]).tolist()

_RP8 = [(120, 12)] * 4 + [(50, 10), (40, 8)]
RP8_SIGMA = tuple(math.sqrt(math.log1p((std / mean) ** 2)) for mean, std in _RP8)
RP8_MU = tuple(math.log(mean) - s * s / 2 for (mean, _), s in zip(_RP8, RP8_SIGMA, strict=True))

LC_LOW = tuple(0.85 * nominal for nominal in (1.628, 1.628, 1.09))
LC_WIDTH = tuple(0.3 * nominal for nominal in (1.628, 1.628, 1.09))
LC_PASSBAND, LC_STOPBAND = (0.45, 0.5, 0.55, 1.0), 2.5


def hypersphere(xp: ModuleType, z: Any) -> Any:
    return sum((z[i] + mean) ** 2 for i, mean in enumerate(SPHERE_MEANS.tolist())) <= 9


def four_holes(xp: ModuleType, z: Any) -> Any:
    good: Any = True
    for hole, (dx, dy) in enumerate(HOLE_OFFSETS):
        u, v = z[2 * hole], z[2 * hole + 1]
        good &= (dx + XX * u) ** 2 + (dy + YX * u + YY * v) ** 2 <= HOLE_RADIUS**2
    return good


def rp8(xp: ModuleType, z: Any) -> Any:
    x = [xp.exp(RP8_MU[i] + RP8_SIGMA[i] * z[i]) for i in range(6)]
    return x[0] + 2 * x[1] + 2 * x[2] + x[3] > 5 * (x[4] + x[5])


def lc_lowpass(xp: ModuleType, u: Any) -> Any:
    l1, l2, c = (LC_LOW[i] + LC_WIDTH[i] * u[i] for i in range(3))
    pairs, total, product = c * (l1 + l2), l1 + l2 + c, l1 * l2 * c

    def loss(w: float) -> Any:
        return 10 * xp.log10(((2 - w**2 * pairs) ** 2 + (w * total - w**3 * product) ** 2) / 4)

    good = loss(LC_STOPBAND) >= 25
    for w in LC_PASSBAND:
        good &= loss(w) <= 1.5
    return good


class Case(NamedTuple):
    folder: str
    name: str
    draws: str  # "normal" or "uniform"
    dimension: int
    is_good: Callable[[ModuleType, Any], Any]  # of standard draws, a row for each variable

    @property
    def path(self) -> Path:
        return CASES / self.folder / f"{self.name}.toml"


PROBLEMS = [
    Case("optimize", "hypersphere_16", "normal", 16, hypersphere),
    Case("optimize", "four_hole_distorted", "normal", 8, four_holes),
    Case("estimate", "rp8", "normal", 6, rp8),
    Case("optimize", "lc_lowpass", "uniform", 3, lc_lowpass),
]
