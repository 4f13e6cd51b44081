"""A Numba loop for each problem. Like most such loops, they leave a part at its first failure."""

import math

import numba
import numpy as np
from problems import (
    HOLE_OFFSETS,
    HOLE_RADIUS,
    LC_LOW,
    LC_PASSBAND,
    LC_STOPBAND,
    LC_WIDTH,
    RP8_MU,
    RP8_SIGMA,
    SPHERE_MEANS,
    XX,
    YX,
    YY,
)

jit = numba.njit(fastmath=True)


@jit
def hypersphere_16(rng: np.random.Generator, parts: int) -> int:
    good = 0
    for _ in range(parts):
        total = 0.0
        for mean in SPHERE_MEANS:
            total += (mean + rng.standard_normal()) ** 2
        good += total <= 9
    return good


@jit
def four_hole_distorted(rng: np.random.Generator, parts: int) -> int:
    good = 0
    for _ in range(parts):
        for dx, dy in HOLE_OFFSETS:
            u, v = rng.standard_normal(), rng.standard_normal()
            if (dx + XX * u) ** 2 + (dy + YX * u + YY * v) ** 2 > HOLE_RADIUS**2:
                break
        else:
            good += 1
    return good


@jit
def rp8(rng: np.random.Generator, parts: int) -> int:
    good = 0
    x = np.empty(6)
    for _ in range(parts):
        for i in range(6):
            x[i] = math.exp(RP8_MU[i] + RP8_SIGMA[i] * rng.standard_normal())
        good += x[0] + 2 * x[1] + 2 * x[2] + x[3] > 5 * (x[4] + x[5])
    return good


@jit
def loss(w: float, l1: float, l2: float, c: float) -> float:
    real, imaginary = 2 - w**2 * c * (l1 + l2), w * (l1 + l2 + c) - w**3 * l1 * l2 * c
    return 10 * math.log10((real**2 + imaginary**2) / 4)


@jit
def lc_lowpass(rng: np.random.Generator, parts: int) -> int:
    good = 0
    for _ in range(parts):
        l1 = LC_LOW[0] + LC_WIDTH[0] * rng.random()
        l2 = LC_LOW[1] + LC_WIDTH[1] * rng.random()
        c = LC_LOW[2] + LC_WIDTH[2] * rng.random()
        for w in LC_PASSBAND:
            if loss(w, l1, l2, c) > 1.5:
                break
        else:
            good += loss(LC_STOPBAND, l1, l2, c) >= 25
    return good
