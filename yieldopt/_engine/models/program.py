"""A program with a model in the middle."""

import numpy as np

from yieldopt._engine.models.caller import RUNNING, Caller
from yieldopt._engine.program import Program
from yieldopt._problem.model import Binding
from yieldopt._types import Floats

# Rough nanoseconds a part. A clock would make default budgets, and so seeded results, vary.
_COMPILED, _VECTORISED, _ONE_BY_ONE = 50.0, 200.0, 20_000.0


class ModelProgram(Program):
    """`before` makes the model's inputs. `after` takes the normals, then the `used` outputs."""

    def __init__(self, binding: Binding, used: list[int], before: Program, after: Program) -> None:
        self.binding, self.used, self.before, self.after = binding, used, before, after
        self.sizes = after.sizes | {"inputs": before.sizes["inputs"]}
        self.is_fixed = before.is_fixed and after.is_fixed
        model = binding.model
        own = _COMPILED if model._is_compiled else _VECTORISED if model.vectorized else _ONE_BY_ONE
        self.cost = before.cost + own + after.cost
        self._settings = before.sizes["settings"]

    def simulated(self, points: Floats, inputs: Floats) -> Floats:
        """`[point, used output, part]`, in as few calls as can be."""
        values = self.before.evaluate(points[:, : self._settings], inputs)
        rows = values.transpose(0, 2, 1).reshape(-1, values.shape[1])
        outputs = (RUNNING.get() or Caller()).outputs(self.binding, rows, self.used)[:, self.used]
        return outputs.reshape(len(points), inputs.shape[1], len(self.used)).transpose(0, 2, 1)

    def judged(self, point: Floats, inputs: Floats, outputs: Floats) -> Floats:
        found: Floats = self.after.evaluate(point[None], np.vstack([inputs, outputs]))[0]
        return found

    def evaluate(self, points: Floats, inputs: Floats) -> Floats:
        found = np.empty((len(points), self.sizes["outputs"], inputs.shape[1]))
        for at, outputs in enumerate(self.simulated(points, inputs)):
            found[at] = self.judged(points[at], inputs, outputs)
        return found

    def least(self, points: Floats, inputs: Floats, scales: Floats) -> Floats:
        found = np.empty((len(points), inputs.shape[1]))
        for at, outputs in enumerate(self.simulated(points, inputs)):
            found[at] = self.after.least(points[at : at + 1], np.vstack([inputs, outputs]), scales)
        return found

    def __str__(self) -> str:
        return f"{self.before}\ncall\n{self.after}"
