"""A parsed formula, and the scope that gives its names their meaning."""

from collections.abc import Mapping
from copy import copy
from functools import reduce
from graphlib import CycleError, TopologicalSorter

from yieldopt._errors import ProblemError, suggestion
from yieldopt._formulas.functions import CONSTANTS, FUNCTIONS, OPERATORS
from yieldopt._formulas.graph import Graph, Node
from yieldopt._formulas.parser import Call, Chain, parse


class UnknownNameError(ProblemError):
    """A formula uses a name that the problem does not have."""


class Formula:
    """Text or a number, with the entry that it came from, for messages."""

    def __init__(self, source: str | float, entry: str) -> None:
        self.entry = entry
        self.text = source if isinstance(source, str) else repr(source)
        self.steps = parse(source, entry) if isinstance(source, str) else (float(source),)

    def names(self) -> list[str]:
        return [step for step in self.steps if isinstance(step, str)]

    def filled(self, entry: str, **numbers: float) -> "Formula":
        """This template with numbers for some of its names, which saves parsing it again."""
        formula = copy(self)
        formula.entry = entry
        formula.steps = tuple([numbers.get(s, s) if isinstance(s, str) else s for s in self.steps])
        return formula


class Scope:
    """Builds formulas from `leaves` (settings, variables) and the `derived` formulas of them.

    `barred` names exist in the problem but cannot be used here; each maps to the reason.
    """

    def __init__(
        self,
        graph: Graph,
        leaves: Mapping[str, Node],
        derived: Mapping[str, Formula],
        barred: Mapping[str, str] | None = None,
    ) -> None:
        self.graph = graph
        self._nodes = dict(leaves)
        self._derived = derived
        self._barred = dict(barred or {})
        self._is_complete = False  # most scopes never need a derived formula

    @property
    def nodes(self) -> dict[str, Node]:
        """Every name that can be used here."""
        if not self._is_complete:
            self._is_complete = True
            for name in _in_order_of_need(self._derived):
                formula = self._derived[name]
                blocker = next((n for n in formula.names() if n in self._barred), None)
                if blocker is None:
                    self._nodes[name] = self.build(formula)
                else:
                    self._barred[name] = self._barred[blocker]
        return self._nodes

    def leaf(self, name: str) -> Node:
        return self._nodes[name]

    def build(self, formula: Formula) -> Node:
        stack: list[Node] = []
        for step in formula.steps:
            if isinstance(step, Call):
                args = stack[-step.arguments :]
                stack[-step.arguments :] = [_call(step.name, args, formula)]
            elif isinstance(step, Chain):
                sides = stack[-len(step.symbols) - 1 :]
                links = (OPERATORS[s].build(*sides[i : i + 2]) for i, s in enumerate(step.symbols))
                stack[-len(sides) :] = [reduce(Node.__and__, links)]
            elif isinstance(step, str):
                stack.append(self._look_up(step, formula))
            else:
                stack.append(self.graph.constant(step))
        return stack[0]

    def condition(self, formula: Formula) -> Node:
        node = self.build(formula)
        if not node.is_condition:
            raise ProblemError(
                f"{formula.entry}: this gives a number, not a condition; "
                "compare it with a limit, as in '0.9 <= x <= 1.1'"
            )
        return node

    def _look_up(self, name: str, formula: Formula) -> Node:
        if name in self._nodes or (name in self._derived and name in self.nodes):
            return self._nodes[name]
        if name in self._barred:
            raise ProblemError(f"{formula.entry}: cannot use {name!r} here: {self._barred[name]}")
        if name in CONSTANTS:
            return self.graph.constant(CONSTANTS[name])
        hint = suggestion(name, [*self._nodes, *self._derived, *self._barred, *CONSTANTS])
        raise UnknownNameError(f"{formula.entry}: unknown name {name!r}{hint}")


def _call(name: str, args: list[Node], formula: Formula) -> Node:
    function = OPERATORS.get(name) or FUNCTIONS[name]
    if function.conditions and not all(x.is_condition for x in args[: function.conditions]):
        raise ProblemError(
            f"{formula.entry}: {name!r} needs a condition, such as 'x > 0', but was given a number"
        )
    return function.build(*args)


def _in_order_of_need(derived: Mapping[str, Formula]) -> list[str]:
    needs = {name: [n for n in item.names() if n in derived] for name, item in derived.items()}
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        raise ProblemError(
            f"{derived[circle[0]].entry}: defined in terms of itself: {' -> '.join(circle)}"
        ) from None
