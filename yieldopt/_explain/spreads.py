"""Gathers each requirement's figures, apart from its failures."""

from dataclasses import replace

import numpy as np

from yieldopt._engine.job import Job
from yieldopt._engine.streams import Stream
from yieldopt._explain import stacks, variance
from yieldopt._explain.capability import with_indices, with_line, with_sample
from yieldopt._explain.lines import Line
from yieldopt._explain.marginals import Marginals
from yieldopt._explain.parts import Parts
from yieldopt._explain.system import System, run
from yieldopt._formulas.graph import Node
from yieldopt._frozen import FrozenDict
from yieldopt._results import Estimate, Spread
from yieldopt._types import Floats

_PATIENCE = 2e9  # nanoseconds, for all the quantities that are not linear
_COMPILING = 5e4  # nanoseconds for each variable of a program
_MOST_PORTIONS = 8
_MOST_SHARES, _FEWEST_SHARES = 100_000, 20  # in all, and for one requirement


def described(
    job: Job, point: Floats, plain: Parts, lines: dict[str, Line], own: Marginals
) -> dict[str, Spread]:
    """With limits, moments and capability."""
    system, spreads = System.of(job.problem), {}
    values = {}
    if not all(name in lines and lines[name].is_normal for name in system.quantities):
        job.charge(len(plain.weights))
        values = dict(zip(system.quantities, run(system.outputs, point, plain.values), strict=True))
    for name, quantity in system.quantities.items():
        lower, upper = quantity.limits(point)
        spread = Spread(quantity=quantity.kind, name=quantity.name, lower=lower, upper=upper)
        line, has_long_tail = lines.get(name), False
        if not (line and line.is_normal):
            spread, has_long_tail = with_sample(spread, values[name])
        if line:
            spread = with_line(spread, line, own, system.correlation(line.variables))
        spread = with_indices(spread, has_long_tail or quantity.kind == "position")
        spreads[name] = replace(spread, unexplained=None if spread.std == 0 else 1.0)
    return spreads


class Apportioner:
    """Adds variance shares and stack-ups to the `spreads`, the worst requirements first."""

    def __init__(self, job: Job, point: Floats, spreads: dict[str, Spread]) -> None:
        self._job, self._point, self._spreads = job, point, spreads
        self._system = System.of(job.problem)
        self._bands = stacks.tolerance_bands(self._system, point)
        self._patience = _PATIENCE

    def run(self, stream: Stream, estimate: Estimate, lines: dict[str, Line], stds: Floats) -> None:
        alike: dict[tuple[int, ...], list[str]] = {}  # by their variables
        for name in sorted(self._spreads, key=lambda n: -estimate.requirements[n].ppm):
            alike.setdefault(tuple(self._system.inputs[name]), []).append(name)
        for number, (key, names) in enumerate(alike.items()):
            variables = list(key)
            portion = 1 / min(len(alike) - number, _MOST_PORTIONS)  # of the work that is left
            if not np.isnan(self._bands[variables]).any():
                for name in filter(lines.__contains__, names):
                    self._add_stack(name, stacks.linear_stack(lines[name], self._bands))
                curved = [name for name in names if name not in lines]
                self._try_corners(stream.child(f"corners {number}"), curved, variables, portion)
            root, unknown = variance.symmetric_root(self._system.correlation(variables)), []
            for name in (name for name in names if self._spreads[name].std):
                line = lines.get(name)
                if len(variables) == 1:
                    self._add_shares(name, np.ones(1))
                elif line and (line.is_normal or root is None):
                    steps = line.slopes * stds[variables]
                    self._add_shares(name, variance.linear_shares(steps, root))
                else:
                    unknown.append(name)
            self._try_chains(stream.child(f"chains {number}"), unknown, variables, root, portion)

    def _try_corners(
        self, stream: Stream, names: list[str], variables: list[int], portion: float
    ) -> None:
        job, size = self._job, len(variables)
        parts = stacks.corner_parts(size, len(names))
        work = parts * 10 * (size + len(names)) + _COMPILING * (size + 10 * len(names))
        if not names or parts > portion * job.left / 2 or work > portion * self._patience / 2:
            return
        self._patience -= work
        program = self._system.compiled(self._system.cut(self._nodes(names)), variables)
        found = stacks.corner_stacks(job, self._point, stream, program, self._bands[variables])
        for name, stack in zip(names, found, strict=True):
            self._add_stack(name, stack)

    def _try_chains(
        self,
        stream: Stream,
        names: list[str],
        variables: list[int],
        root: Floats | None,
        portion: float,
    ) -> None:
        job, size = self._job, len(variables)
        if not names or _COMPILING * size > portion * self._patience / 2:
            return
        program = self._system.compiled(self._nodes(names), variables)
        shape = size, len(names), program.cost
        chains = variance.affordable_chains(
            *shape, portion * self._patience / 2, portion * job.left
        )
        self._patience -= _COMPILING * (size + 10) + chains * variance.chain_cost(*shape)
        if chains:
            found = variance.simulated_shares(job, self._point, stream, program, root, chains)
            for name, shares in zip(names, found, strict=True):
                self._add_shares(name, shares)

    def _nodes(self, names: list[str]) -> list[Node]:
        return [self._system.quantities[name].node for name in names]

    def _add_stack(self, name: str, stack: stacks.Stack | None) -> None:
        if stack:
            self._spreads[name] = replace(
                self._spreads[name],
                worst_case=stack.worst_case,
                rss=stack.rss,
                stack_method=stack.method,
            )

    def _add_shares(self, name: str, shares: Floats | None) -> None:
        if shares is None:
            return
        system, most = self._system, max(_MOST_SHARES // len(self._spreads), _FEWEST_SHARES)
        order, variables = np.argsort(-shares, kind="stable"), system.inputs[name]
        named = FrozenDict({system.names[variables[i]]: float(shares[i]) for i in order[:most]})
        rest = float(shares[order[most:]].sum())
        self._spreads[name] = replace(self._spreads[name], shares=named, unexplained=rest)
