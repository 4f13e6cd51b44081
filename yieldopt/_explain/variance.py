"""Each variable's share of a quantity's variance.

The shares are Shapley effects. Correlated scores are first written as the symmetric square root
of their correlation times independent ones, whose effects go back to the variables by that root's
squared entries: Johnson's relative weights, which need no inverse.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from yieldopt._engine.job import Job
from yieldopt._engine.program import Program
from yieldopt._engine.streams import Stream
from yieldopt._explain.system import run
from yieldopt._types import Floats

_MOST_CHAINS, _FEWEST_CHAINS = 8192, 256
_MOST_HELD = 1 << 23  # numbers in one temporary array
_DEFINED = 0.99  # of the chains


def symmetric_root(correlation: Floats | None) -> Floats | None:
    if correlation is None:
        return None
    values, vectors = np.linalg.eigh(correlation)
    root: Floats = (vectors * np.sqrt(np.where(values > 1e-12, values, 0))) @ vectors.T
    return root


def linear_shares(steps: Floats, root: Floats | None) -> Floats | None:
    """`steps` are the quantity's changes for one standard deviation of each variable."""
    return _shares((steps if root is None else root @ steps) ** 2, root)


def _shares(effects: Floats, root: Floats | None) -> Floats | None:
    effects = effects.clip(min=0) if root is None else root**2 @ effects.clip(min=0)
    total = float(effects.sum())
    return effects / total if 0 < total < np.inf else None


def chain_cost(size: int, outputs: int, cost: float) -> float:
    """Rough nanoseconds, given those of one part."""
    return (size + 1) * (cost + 3 * size + 30 * outputs + 20)


def affordable_chains(size: int, outputs: int, cost: float, patience: float, parts: float) -> int:
    """None at all, if too few to be worth having."""
    held = _MOST_HELD / (size + 1) / outputs
    chains = min(_MOST_CHAINS, held, patience / chain_cost(size, outputs, cost), parts / (size + 1))
    return int(chains) if chains >= _FEWEST_CHAINS else 0


def simulated_shares(
    job: Job, point: Floats, stream: Stream, program: Program, root: Floats | None, chains: int
) -> Iterator[Floats | None]:
    """For each of the program's outputs, by Goda's estimator.

    A chain turns one part into another, a variable at a time in a random order.
    """
    size = program.sizes["inputs"]
    job.charge((size + 1) * chains)
    first, last = np.split(stream.normal(2 * size, chains), 2)
    order = np.argsort(stream.child("order").uniform(size, chains), axis=0)
    moves, each = np.take_along_axis(last - first, order, axis=0), np.arange(chains)
    scores = first if root is None else root @ first
    values = [run(program, point, scores)]
    for changed, move in zip(order, moves, strict=True):
        if root is None:
            scores[changed, each] += move
        else:
            scores += root.take(changed, axis=1) * move
        values.append(run(program, point, scores))
    for output in range(program.sizes["outputs"]):
        changes = np.diff([step[output] for step in values], axis=0)
        kept = np.isfinite(changes).all(axis=0)
        if kept.mean() < _DEFINED:
            yield None
        else:
            yield _shares(_effects(np.where(kept, changes, 0), moves * kept, order), root)


def _effects(changes: Floats, moves: Floats, order: NDArray[np.intp]) -> Floats:
    """The best straight line's effects are known, so it takes out most of the noise."""

    def by_variable(steps: Floats) -> Floats:
        means: Floats = np.bincount(order.ravel(), steps.ravel()) / order.shape[1]
        return means

    def estimated(steps: Floats) -> Floats:
        return by_variable(steps * (np.cumsum(steps, axis=0) - steps / 2))

    slopes = by_variable(changes * moves) / by_variable(moves * moves)
    effects: Floats = estimated(changes) - estimated(slopes[order] * moves) + slopes**2
    return effects
