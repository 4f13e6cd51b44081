"""The problem cut in two at its variables, so that each can be moved on its own."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from yieldopt._engine.compiler import compile_function
from yieldopt._engine.program import Program
from yieldopt._engine.sources import sources
from yieldopt._engine.sparsity import bit_table
from yieldopt._explain.quantities import read_quantities
from yieldopt._formulas.graph import Node, walk
from yieldopt._problem.part import Part
from yieldopt._problem.problem import Problem
from yieldopt._types import Floats


class System:
    """`part` has no correlations, so leaf i is variable i's own normal score.

    In a node that has been `cut`, the same leaf stands for the variable's value.
    """

    def __init__(self, problem: Problem) -> None:
        self.statement = statement = problem._statement
        self._correlated = problem._part
        self.part = Part(replace(statement, groups=[])) if statement.groups else problem._part
        self.names = list(statement.variables)
        self.leaves = _leaves(self.part)
        self.quantities = read_quantities(self.part, statement.requirements)
        self._values = [drawn.value for drawn in self.part.variables.values()]
        self._cut = {x: z for x, z in zip(self._values, self.leaves, strict=True) if x.varies}

    @classmethod
    def of(cls, problem: Problem) -> "System":
        return problem._cached("system", lambda: cls(problem))

    def cut(self, roots: Sequence[Node]) -> list[Node]:
        cut, graph = self._cut, self.part.graph
        for node in walk(roots, cut):
            args = tuple(cut[arg] for arg in node.args)
            cut[node] = graph.node(node.op, args, node.value) if node.varies else node
        return [cut[root] for root in roots]

    def compiled(self, roots: Sequence[Node], variables: Sequence[int] | None = None) -> Program:
        """It takes a row for each of these variables, or for all."""
        leaves = self.leaves if variables is None else [self.leaves[i] for i in variables]
        return compile_function(roots, leaves, len(self.part.settings))

    @cached_property
    def drawn(self) -> Program:
        """The variables' values, correlated, from independent normals."""
        part = self._correlated
        values = [drawn.value for drawn in part.variables.values()]
        return compile_function(values, _leaves(part), len(part.settings))

    @cached_property
    def marginals(self) -> Program:
        """The variables' values, from their own scores."""
        return self.drawn if self.part is self._correlated else self.compiled(self._values)

    @cached_property
    def outputs(self) -> Program:
        """The quantities, from the variables' values."""
        return self.compiled(self.cut([quantity.node for quantity in self.quantities.values()]))

    @cached_property
    def verdicts(self) -> Program:
        """Whether each requirement is met, from the variables' values."""
        return self.compiled(self.cut(list(self.part.requirements.values())))

    @cached_property
    def sides(self) -> Program:
        """Whether each quantity's lower, then upper, limit is met, from the variables' values."""
        always = self.part.graph.constant(1.0)
        sides = [side for quantity in self.quantities.values() for side in quantity.sides]
        return self.compiled(self.cut([side.met if side else always for side in sides]))

    @cached_property
    def enters(self) -> NDArray[np.bool_]:
        """`[requirement, variable]`."""
        found = sources(list(self.part.requirements.values()))
        return bit_table((each.normals for each in found), len(self.names))

    @cached_property
    def inputs(self) -> dict[str, list[int]]:
        """Each requirement's variables."""
        rows = zip(self.part.requirements, self.enters, strict=True)
        return {name: np.flatnonzero(row).tolist() for name, row in rows}

    @cached_property
    def _correlation(self) -> Floats:
        matrix, index = np.eye(len(self.names)), {name: i for i, name in enumerate(self.names)}
        for group in self.statement.groups:
            rows = [index[name] for name in group.names]
            matrix[np.ix_(rows, rows)] = group.factor @ group.factor.T
        return matrix

    def correlation(self, variables: Sequence[int]) -> Floats | None:
        """Of these variables' scores; None if they are independent."""
        if not self.statement.groups:
            return None
        matrix = self._correlation[np.ix_(variables, variables)]
        return matrix if np.count_nonzero(np.abs(matrix) > 1e-12) > len(matrix) else None


def run(program: Program, point: Floats, inputs: Floats) -> Floats:
    """`[output, part]`."""
    outputs: Floats = program.evaluate(point[None], inputs)[0]
    return outputs


def _leaves(part: Part) -> list[Node]:
    return [part.graph.node("normal", value=i) for i in range(len(part.variables))]
