"""The directions on which a margin depends, which are all that a search for its failures needs.

A correlated variable reads many of the standard normals, but only through one weighted sum. So a
hole among sixty correlated variables spans two directions, not sixty.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from yieldopt._engine.space import Limits
from yieldopt._estimators.rare.gaussian import Gaussian, Indices
from yieldopt._formulas.graph import walk
from yieldopt._problem.mixing import Loadings
from yieldopt._types import Floats


class Span(NamedTuple):
    """Some `variables`, or only the orthonormal columns of a `basis` among them."""

    variables: Indices
    basis: Floats | None = None

    @property
    def size(self) -> int:
        return len(self.variables) if self.basis is None else self.basis.shape[1]

    def parts(self, z: Floats, size: int) -> Floats:
        """From parts in its own coordinates, parts of `size` variables that are 0 across it."""
        if self.basis is None and len(z) == size:
            return z
        whole = np.zeros((size, z.shape[1]))
        whole[self.variables] = z if self.basis is None else self.basis @ z
        return whole

    def gaussian(self, own: Gaussian) -> Gaussian:
        """From one in its own coordinates, one that is standard across it."""
        if self.basis is None:
            return replace(own, variables=self.variables)
        axes, stds, _ = np.linalg.svd(own.shape(np.eye(self.size)) - own.mean[:, None])
        scales = np.ones(len(self.variables))
        return Gaussian(self.variables, self.basis @ own.mean, scales, self.basis @ axes, stds)


class Spans:
    def __init__(self, limits: Limits) -> None:
        self._margins = limits.nodes
        self._loadings = Loadings(limits.nodes, limits.normals)
        self._scores = {node for node in walk(limits.nodes) if node.op in ("normal", "mix")}

    def of(self, margins: Iterable[int]) -> Span:
        roots = [self._margins[i] for i in margins]
        operands = [*roots, *(arg for node in walk(roots, self._scores) for arg in node.args)]
        read = [node for node in dict.fromkeys(operands) if node in self._scores]
        rows = np.array([self._loadings.row({node: 1.0}) for node in read], ndmin=2)
        variables = np.flatnonzero(rows.any(axis=0))
        if len(read) >= len(variables):
            return Span(variables)
        return Span(variables, np.linalg.qr(rows[:, variables].T)[0])
