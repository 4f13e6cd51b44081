"""A tolerance as on the drawing, and the distribution parameters that it stands for."""

import re
from typing import Any, NamedTuple

from yieldopt._formulas.formula import Formula, Scope
from yieldopt._formulas.graph import Node
from yieldopt._problem import entries
from yieldopt._problem.laws import ByMoments, Law, Rules

# As formulas "+5/-1" and "+5 -1" would be a division and a difference, which nobody means.
_SIGNED = r"\s*((?:[-+]\s*(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|0(?:\.0*)?)\s*%?)\s*"
_NUMBER = r"(?:\d+\.?\d*|\.\d+)\s*%?"
# Nor "0.5/0.1" or "5 -1", whose first sign is missing. A division by a whole number is a fraction.
_UNSIGNED = re.compile(rf"\s*{_NUMBER}\s*(?:/\s*(?![1-9]\d*\s*%?\s*$)[-+]?|[-+])\s*{_NUMBER}\s*")
_DEVIATIONS = re.compile(f"{_SIGNED}(?:/|(?=[-+])){_SIGNED}")


class _Amount(NamedTuple):
    formula: Formula
    is_percentage: bool

    def build(self, scope: Scope, nominal: Node) -> Node:
        amount = scope.build(self.formula)
        return nominal.apply("abs") * amount / 100 if self.is_percentage else amount


class Tolerance:
    """Plus or minus one amount, or two signed deviations in either order."""

    def __init__(self, value: Any, entry: str) -> None:
        if isinstance(value, str):
            value = _as_drawn(value, entry)
        items = entries.pair(value, entry, "[lower, upper]") if isinstance(value, list) else [value]
        self._amounts = [_read_amount(item, entry) for item in items]

    def deviations(self, scope: Scope, nominal: Node) -> tuple[Node, Node]:
        first, *second = (amount.build(scope, nominal) for amount in self._amounts)
        if not second:
            return -first, first
        return first.apply("min", *second), first.apply("max", *second)


def _as_drawn(text: str, entry: str) -> str | list[str]:
    """One amount without its plus-or-minus sign, or two deviations."""
    text = text.replace("\u2212", "-")
    deviations = _DEVIATIONS.fullmatch(text)
    if not deviations:
        amount = re.sub(r"^\s*(±|\+\s*/?\s*-)", "", text)
        # On a drawing a lone plus is one side only.
        if amount.lstrip().startswith("+") or _UNSIGNED.fullmatch(amount):
            raise entries.wrong(entry, 'both deviations with their signs, as in "+0.1/-0"', text)
        return amount
    first, second = (part.strip() for part in deviations.groups())
    # In "+80/-20%" the one sign serves both.
    return [first.removesuffix("%") + "%" if second.endswith("%") else first, second]


def _read_amount(value: Any, entry: str) -> _Amount:
    is_percentage = isinstance(value, str) and value.rstrip().endswith("%")
    source = value.rstrip()[:-1] if is_percentage else value
    return _Amount(entries.formula(source, entry), is_percentage)


def band_parameters(
    law: type[Law], nominal: Node, lower: Node, upper: Node, cp: Node
) -> dict[str, Node]:
    """The parameters that a band from `nominal + lower` to `nominal + upper` stands for."""
    middle = nominal if lower is -upper else nominal + (lower + upper) / 2
    if issubclass(law, ByMoments):
        return {"mean": middle, "std": (upper - lower) / (6 * cp)}
    low = nominal + lower
    high = low if (upper - lower).is_constant(0) else nominal + upper
    corners = {"low": low, "mode": middle, "high": high}
    return {key: corners[key] for key in law.keys if key in corners}


def band_rules(lower: Node, upper: Node, cp: Node) -> Rules:
    yield lower <= upper, "tolerance must be 0 or more; signed deviations are [lower, upper]"
    yield cp > 0, "cp must be more than 0"
