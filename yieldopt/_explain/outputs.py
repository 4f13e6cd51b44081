"""The limited quantities' simulated values, for histograms."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from yieldopt._engine.streams import Stream
from yieldopt._explain.system import System, run
from yieldopt._problem.problem import Problem
from yieldopt._types import Floats

_MOST_HELD = 1 << 22  # numbers in one temporary array


class Output(NamedTuple):
    """The first four are as in a `Spread`."""

    quantity: str
    name: str | None
    lower: float | None
    upper: float | None
    values: Floats  # one for each part; NaN where the formula is undefined


def outputs(
    problem: Problem,
    settings: Mapping[str, float] | None = None,
    *,
    requirements: Iterable[str] | None = None,
    parts: int = 20_000,
    seed: int = 0,
) -> dict[str, Output]:
    """For those of the `requirements`, by default all, that limit one quantity.

    One seed gives the same parts at any settings, so that before and after can be compared.
    """
    system, point = System.of(problem), problem._point(settings)
    known = system.quantities
    names = known if requirements is None else requirements
    chosen = {name: known[name] for name in names if name in known}
    if not chosen:
        return {}
    program = system.compiled(system.cut([quantity.node for quantity in chosen.values()]))
    stream, size = Stream(seed).child("outputs"), len(system.names)
    step = max(_MOST_HELD // size, 1)
    draws = (stream.child(at).normal(size, min(step, parts - at)) for at in range(0, parts, step))
    values = np.hstack([run(program, point, run(system.drawn, point, z)) for z in draws])
    return {
        name: Output(quantity.kind, quantity.name, *quantity.limits(point), row)
        for (name, quantity), row in zip(chosen.items(), values, strict=True)
    }
