"""Correlation between the variables' normal scores."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from yieldopt import _limits
from yieldopt._errors import ProblemError, suggestion
from yieldopt._problem import entries
from yieldopt._problem.mixing import Group
from yieldopt._types import Floats

_IMPOSSIBLE = 1e-4  # how far an entry may lie from a possible matrix's
_SPENT = 1e-12  # a variance left that is only rounding
# Neither is round, so that no stated correlation lies where the last bit would decide.
_SAFE_PIVOT = 1.23e-4  # below which the matrix may be singular, and needs pivoting
_LARGE_ENOUGH = 0.0123  # a pivot, as a share of the largest


class Correlation(entries.Entry):
    """One `value` for every pair of these variables, or a `matrix` of them."""

    def __init__(
        self,
        variables: Sequence[str],
        value: float | None = None,
        *,
        matrix: ArrayLike | None = None,
    ) -> None:
        super().__init__(variables=variables, value=value, matrix=matrix)


class Stated(NamedTuple):
    entry: str
    names: list[str]
    matrix: Floats


def read_correlation(value: Any, entry: str, variables: Collection[str]) -> Stated:
    keys = entries.table(value, entry, ["variables", "value", "matrix"])
    entries.require(keys, entry, "variables")
    place = f"{entry}.variables"
    names = entries.names(keys["variables"], place)
    if len(names) < 2:
        raise entries.wrong(place, "a list of two or more names", names)
    for name in names:
        if name not in variables:
            raise ProblemError(f"{place}: unknown variable {name!r}{suggestion(name, variables)}")
    if ("value" in keys) == ("matrix" in keys):
        raise ProblemError(f"{entry}: give either one 'value' for every pair or a 'matrix'")
    if "value" in keys:
        place = f"{entry}.value"
        matrix = np.full((len(names), len(names)), entries.number(keys["value"], place))
    else:
        place = f"{entry}.matrix"
        matrix = entries.symmetric_matrix(keys["matrix"], place, len(names))
        if np.abs(np.diag(matrix) - 1).max() > entries.ROUNDING:
            raise ProblemError(f"{place}: the diagonal must be 1; is this a covariance matrix?")
    np.fill_diagonal(matrix, 1.0)
    if np.abs(matrix).max() > 1 + entries.ROUNDING:
        worst = matrix.flat[np.abs(matrix).argmax()]
        raise entries.wrong(place, "correlations from -1 to 1", float(worst))
    return Stated(entry, names, matrix.clip(-1, 1))


def split_covariance(value: Any, entry: str, names: list[str]) -> tuple[list[float], Stated]:
    """The standard deviations and the correlation in a covariance matrix."""
    _limits.GROUP.check(len(names), entry)
    covariance = entries.symmetric_matrix(value, entry, len(names))
    if (np.diag(covariance) < 0).any():
        raise ProblemError(f"{entry}: a variance on the diagonal is negative")
    std = np.sqrt(np.diag(covariance))
    bound = np.outer(std, std)
    if (np.abs(covariance) / (1 + entries.ROUNDING) > bound).any():
        raise ProblemError(
            f"{entry}: not a possible covariance: an entry exceeds the product of its two "
            "standard deviations (the diagonal holds variances)"
        )
    matrix = np.divide(covariance, bound, out=np.zeros_like(bound), where=bound > 0).clip(-1, 1)
    np.fill_diagonal(matrix, 1.0)
    return std.tolist(), Stated(entry, names, matrix)


def correlated_groups(stated: list[Stated]) -> list[Group]:
    """Joins the statements that share a variable, and factors each joint matrix."""
    clusters: dict[str, list[Stated]] = {}
    for item in stated:
        touched = {id(clusters[name]): clusters[name] for name in item.names if name in clusters}
        joined, *others = touched.values() or [[]]
        for newcomer in [*(member for other in others for member in other), item]:
            joined.append(newcomer)
            clusters.update(dict.fromkeys(newcomer.names, joined))
    distinct = {id(cluster): cluster for cluster in clusters.values()}
    return [group for cluster in distinct.values() if (group := _joint_group(cluster))]


def _joint_group(cluster: list[Stated]) -> Group | None:
    names = list(dict.fromkeys(name for item in cluster for name in item.names))
    _limits.GROUP.check(len(names), cluster[-1].entry)
    matrix = cluster[0].matrix if len(cluster) == 1 else _joint_matrix(cluster, names)
    linked = np.flatnonzero(np.count_nonzero(matrix, axis=1) > 1)
    if not len(linked):
        return None
    entry = ", ".join(item.entry for item in cluster[:4])
    return Group([names[i] for i in linked], _factor(matrix[np.ix_(linked, linked)], entry))


def _joint_matrix(cluster: list[Stated], names: list[str]) -> Floats:
    index = {name: i for i, name in enumerate(names)}
    matrix = np.full((len(names), len(names)), np.nan)
    for item in cluster:
        rows = [index[name] for name in item.names]
        clash = np.argwhere(np.abs(matrix[np.ix_(rows, rows)] - item.matrix) > entries.ROUNDING)
        if len(clash):
            first, second = (item.names[i] for i in clash[0])
            raise ProblemError(
                f"{item.entry}: {first!r} and {second!r} already have another correlation"
            )
        matrix[np.ix_(rows, rows)] = item.matrix
    matrix[np.isnan(matrix)] = 0.0
    return matrix


def _factor(matrix: Floats, entry: str) -> Floats:
    with suppress(np.linalg.LinAlgError):
        factor = np.asarray(np.linalg.cholesky(matrix), dtype=np.float64)
        if np.diag(factor).min() > _SAFE_PIVOT:
            return factor
    factor = _pivoted_cholesky(matrix)
    if np.abs(factor @ factor.T - matrix).max() > entries.ROUNDING:
        # Rounding leaves a singular matrix slightly impossible, which elimination magnifies.
        values, vectors = np.linalg.eigh(matrix)
        factor = _pivoted_cholesky((vectors * values.clip(min=0)) @ vectors.T)
    if np.abs(factor @ factor.T - matrix).max() > _IMPOSSIBLE:
        raise ProblemError(
            f"{entry}: these correlations cannot all hold at once (the matrix is not positive "
            "semi-definite; pairs left out count as 0)"
        )
    return np.asarray(factor / np.linalg.norm(factor, axis=1, keepdims=True))


def _pivoted_cholesky(matrix: Floats) -> Floats:
    """A factor with as many columns as the rank.

    LAPACK's `pstrf` pivots on the largest entry, so rounding breaks its ties and a seed would give
    other parts on another processor. This takes the first entry that is large enough.
    """
    columns = np.zeros_like(matrix)
    left = np.diag(matrix).copy()
    rank = 0
    while rank < len(matrix) and left.max() > _SPENT:
        pivot = int(np.argmax(left > _LARGE_ENOUGH * left.max()))
        column = (matrix[pivot] - columns[:rank, pivot] @ columns[:rank]) / np.sqrt(left[pivot])
        limit = np.sqrt(np.maximum(left, 0))
        columns[rank] = np.where(left > _SPENT / 100, column.clip(-limit, limit), 0.0)
        left -= columns[rank] ** 2
        left[pivot] = 0.0
        rank += 1
    return np.ascontiguousarray(columns[:rank].T)
