"""A compiled program, ready to hand to the core."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from yieldopt._core import margins, regions
from yieldopt._core import program as core
from yieldopt._engine.kernels import kernels
from yieldopt._engine.tables import tabulate
from yieldopt._formulas.graph import Node, scalar_values
from yieldopt._types import Floats

_FIELDS = core.opcodes()
_NAMES = list(_FIELDS)
_CODES = {name: code for code, name in enumerate(_NAMES)}
# Rough nanoseconds a part. They only size the tasks and the default budgets.
_COSTS = dict.fromkeys(
    ["normal", "lognormal", "exp", "log", "log10", "log1p", "sin", "cos", "sqrt", "hypot"], 1.2
)
_COSTS |= dict.fromkeys(["pow", "tan", "asin", "acos", "atan", "atan2", "ndtr", "ndtri"], 3.0)
_COSTS |= {"table": 8.0, "uniform": 0.5, "div": 0.5}


class Instruction(NamedTuple):
    op: int
    out: int
    x: int
    y: int
    w: int
    a: int
    b: int
    c: int
    subject: int


def encode(
    op: str, out: int, registers: Sequence[int], scalars: Sequence[int] = (), subject: int = 0
) -> Instruction:
    x, y, w = (*registers, 0, 0, 0)[:3]
    a, b, c = (*scalars, 0, 0, 0)[:3]
    return Instruction(_CODES[op], out, x, y, w, a, b, c, subject)


class Program:
    def __init__(
        self,
        setup: list[Instruction],
        body: list[Instruction],
        scalars: list[float],
        weights: list[Floats],
        tables: dict[int, Node],
        sizes: dict[str, int],
    ) -> None:
        width = len(Instruction._fields)
        self._setup = np.array(setup, dtype=np.int32).reshape(-1, width)
        self._body = np.array(body, dtype=np.int32).reshape(-1, width)
        self._scalars = np.array(scalars)
        self._weights = np.concatenate([np.empty(0), *weights])
        self._tables = tables  # by their place in the body
        self._shapes = [arg for node in tables.values() for arg in node.args[1:]]
        self._loaded: tuple[object, list[float], object] | None = None
        self.sizes = sizes
        self.is_fixed = all(shape.op == "const" for shape in self._shapes)
        self.cost = 0.08 * len(self._weights) + sum(_COSTS.get(_NAMES[i.op], 0.2) for i in body)

    def loaded(self, settings: Floats) -> object:
        """The core's copy. It serves all settings, unless they change the shape of a table."""
        chosen, last = kernels(), self._loaded
        shapes = [] if self.is_fixed else scalar_values(self._shapes, settings)
        if last is None or last[0] is not chosen or last[1] != shapes:
            last = self._loaded = chosen, shapes, self._load(chosen, settings)
        return last[2]

    def _load(self, chosen: object, settings: Floats) -> object:
        body, data, end = self._body.copy(), [self._weights], len(self._weights)
        for at, node in self._tables.items():
            data.append(tabulate(node.value, *scalar_values(node.args[1:], settings)))
            body[at, -1] = end
            end += len(data[-1])
        return core.load(
            chosen, self._setup, body, self._scalars, np.concatenate(data), **self.sizes
        )

    def evaluate(self, points: Floats, inputs: Floats) -> Floats:
        """`outputs[point, output, part]`, for rows of settings and a column of normals a part."""
        points, inputs = np.ascontiguousarray(points), np.ascontiguousarray(inputs)
        outputs = np.empty((len(points), self.sizes["outputs"], inputs.shape[1]))
        for loaded, some in self._batches(points):
            regions.evaluate(loaded, points[some], inputs, outputs[some])
        return outputs

    def least(self, points: Floats, inputs: Floats, scales: Floats) -> Floats:
        """`least[point, part]` of the outputs times their scales."""
        points, inputs = np.ascontiguousarray(points), np.ascontiguousarray(inputs)
        least = np.empty((len(points), inputs.shape[1]))
        for loaded, some in self._batches(points):
            margins.least(loaded, points[some], inputs, scales, least[some])
        return least

    def _batches(self, points: Floats) -> Iterator[tuple[object, slice]]:
        step = max(len(points), 1) if self.is_fixed else 1
        for at in range(0, len(points), step):
            yield self.loaded(points[at]), slice(at, at + step)

    def __str__(self) -> str:
        """The instructions, one a line: `s` is a scalar and `r` a register."""
        lines = []
        for kind, code in (("s", self._setup), ("r", self._body)):
            for step in (Instruction(*row) for row in code.tolist()):
                name = _NAMES[step.op]
                operands = [
                    f"#{step.subject}"
                    if field.isupper()
                    else f"{'s' if field in 'abc' else kind}{getattr(step, field)}"
                    for field in _FIELDS[name].lstrip("o")
                ]
                target = f"{kind}{step.out} = " if _FIELDS[name].startswith("o") else ""
                lines.append(f"{target}{name} {' '.join(operands)}")
        return "\n".join(lines)
