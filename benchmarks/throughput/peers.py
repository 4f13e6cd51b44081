"""Each contender, as ways to draw fresh parts and count the good ones. Its fastest way is kept."""

import itertools
import os
import tomllib
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from problems import (
    HOLE_OFFSETS,
    HOLE_RADIUS,
    LC_LOW,
    LC_WIDTH,
    RP8_MU,
    RP8_SIGMA,
    SPHERE_MEANS,
    XX,
    YX,
    YY,
    Case,
)

import yieldopt as yo

CHUNK = 8192  # parts at a time, so that an array library's temporaries stay in cache

# Takes a number of parts, a multiple of CHUNK, and returns how many were good.
Counter: TypeAlias = Callable[[int], int]


def ours(case: Case, workers: int) -> list[Counter]:
    problem, seeds = yo.load(case.path), itertools.count(workers << 32)

    def count(parts: int) -> int:
        found = yo.estimate(
            problem, method="monte-carlo", samples=parts, rng=next(seeds), workers=workers
        )
        return round(found.yield_ * parts)

    return [count]


def _in_chunks(case: Case, draw: Callable[[tuple[int, int]], Any]) -> Counter:
    def count(parts: int) -> int:
        chunks = (draw((case.dimension, CHUNK)) for _ in range(parts // CHUNK))
        return sum(int(np.count_nonzero(case.is_good(np, chunk))) for chunk in chunks)

    return count


def _generators() -> list[np.random.Generator]:
    return [np.random.Generator(bits(1)) for bits in (np.random.SFC64, np.random.PCG64)]


def with_numpy(case: Case) -> list[Counter]:
    method = "standard_normal" if case.draws == "normal" else "random"
    return [_in_chunks(case, getattr(rng, method)) for rng in _generators()]


def with_numba(case: Case) -> list[Counter]:
    import numba_loops

    return [partial(getattr(numba_loops, case.name), rng) for rng in _generators()]


def with_mkl(case: Case) -> list[Counter]:
    os.environ["MKL_NUM_THREADS"] = "1"
    import mkl_random

    rng = mkl_random.MKLRandomState(1, brng="SFMT19937")
    if case.draws == "uniform":
        return [_in_chunks(case, rng.random_sample)]
    methods = ("ICDF", "BoxMuller2")
    return [_in_chunks(case, partial(rng.standard_normal, method=method)) for method in methods]


def with_jax(case: Case) -> list[Counter]:
    os.environ["JAX_PLATFORMS"] = "cpu"
    os.environ["JAX_ENABLE_X64"] = "1"
    os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1"
    os.environ["NPROC"] = "1"  # sizes XLA's own pool
    import jax
    import jax.numpy as jnp

    draw, calls = getattr(jax.random, case.draws), itertools.count()

    @jax.jit
    def count(seed: int, chunks: int) -> Any:
        def add(chunk: int, good: Any) -> Any:
            key = jax.random.fold_in(jax.random.key(seed), chunk)
            # Like ours, the normals are drawn in single precision and widened.
            kind = jnp.float32 if case.draws == "normal" else jnp.float64
            draws = draw(key, (case.dimension, CHUNK), kind).astype(jnp.float64)
            return good + case.is_good(jnp, draws).sum()

        return jax.lax.fori_loop(0, chunks, add, 0)

    return [lambda parts: int(count(next(calls), parts // CHUNK))]


def with_openturns(case: Case) -> list[Counter]:
    import openturns as ot

    ot.TBB.Disable()
    names = [f"x{i}" for i in range(case.dimension)]
    # A part is good if its formula is at most 0.
    if case.name == "hypersphere_16":
        law = ot.Normal(SPHERE_MEANS, np.ones(16))
        formula = " + ".join(f"{x}^2" for x in names) + " - 9"
    elif case.name == "four_hole_distorted":
        law = ot.Normal(8)
        squares = (
            f"({dx} + {XX}*{u})^2 + ({dy} + {YX}*{u} + {YY}*{v})^2"
            for (dx, dy), u, v in zip(HOLE_OFFSETS, names[::2], names[1::2], strict=True)
        )
        formula = f"max({', '.join(squares)}) - {HOLE_RADIUS**2}"
    elif case.name == "rp8":
        law = ot.JointDistribution(list(map(ot.LogNormal, RP8_MU, RP8_SIGMA)))
        formula = "5*(x4 + x5) - (x0 + 2*x1 + 2*x2 + x3)"
    else:
        names = ["L1", "L2", "C"]
        law = ot.JointDistribution(list(map(ot.Uniform, LC_LOW, np.add(LC_LOW, LC_WIDTH))))
        losses = tomllib.loads(case.path.read_text())["derived"].values()
        *passband, stopband = (loss.replace("**", "^") for loss in losses)
        formula = f"max(max({', '.join(passband)}) - 1.5, 25 - {stopband})"
    margin = ot.SymbolicFunction(names, [formula])

    def count(parts: int) -> int:
        chunks = (margin(law.getSample(CHUNK)) for _ in range(parts // CHUNK))
        return sum(round(chunk.computeEmpiricalCDF([0.0]) * CHUNK) for chunk in chunks)

    return [count]


ONE_THREAD, TWO_THREADS, NUMBA = "yieldopt", "yieldopt, 2 threads", "Numba"

# By name: the package, and the maker of its counters.
CONTENDERS: dict[str, tuple[str, Callable[[Case], list[Counter]]]] = {
    ONE_THREAD: ("yieldopt", partial(ours, workers=1)),
    TWO_THREADS: ("yieldopt", partial(ours, workers=2)),
    NUMBA: ("numba", with_numba),
    "mkl_random": ("mkl_random", with_mkl),
    "NumPy": ("numpy", with_numpy),
    "JAX": ("jax", with_jax),
    "OpenTURNS": ("openturns", with_openturns),
}
