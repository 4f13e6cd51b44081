"""One hole of a pattern, as the variables and requirements that it stands for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import ArrayLike

from yieldopt._errors import ProblemError, suggestion
from yieldopt._formulas.formula import Formula
from yieldopt._formulas.zones import hole_conditions
from yieldopt._problem import entries
from yieldopt._problem.correlations import Stated, split_covariance
from yieldopt._problem.laws import NormalLaw
from yieldopt._problem.variables import Variable, read_variable
from yieldopt._types import Interval

Point = tuple[float, float]

_KEYS = [
    *("target", "position", "mean", "std", "covariance"),
    *("modifier", "size", "diameter", "centre"),
]
_MODIFIERS = ["MMC", "LMC", "RFS"]
# Each mean is written as a change, so that no move leaves it exactly where it was.
_SINE, _SHRINK = "sin(radians(rotation))", "(cos(radians(rotation)) - 1)"
_MOVED = (
    Formula(f"mean + (across * {_SHRINK} - up * {_SINE} + dx)", "pattern"),
    Formula(f"mean + (up * {_SHRINK} + across * {_SINE} + dy)", "pattern"),
)


class Hole(entries.Entry):
    """A hole whose centre must lie in a zone of diameter `position` about `target`."""

    def __init__(
        self,
        target: ArrayLike | None = None,
        position: float | str | None = None,
        mean: ArrayLike | None = None,
        *,
        std: float | str | Sequence[float | str] | None = None,
        covariance: ArrayLike | None = None,
        modifier: str | None = None,
        size: Sequence[float] | None = None,
        diameter: Any = None,
        centre: Sequence[str] | None = None,
    ) -> None:
        values = (target, position, mean, std, covariance, modifier, size, diameter, centre)
        super().__init__(**dict(zip(_KEYS, values, strict=True)))


@dataclass(frozen=True)
class Centre:
    """A point that moves with the pattern."""

    name: str
    entry: str
    target: Point
    mean: Point
    coordinates: tuple[Variable, Variable]  # before the move

    @property
    def std(self) -> list[Formula]:
        return [coordinate.parameters["std"] for coordinate in self.coordinates]

    def variables(self, pivot: Point) -> list[Variable]:
        across, up = self.mean[0] - pivot[0], self.mean[1] - pivot[1]
        variables = []
        for still, moved, mean in zip(self.coordinates, _MOVED, self.mean, strict=True):
            formula = moved.filled(self.entry, mean=mean, across=across, up=up)
            variables.append(replace(still, parameters=still.parameters | {"mean": formula}))
        return variables


@dataclass(frozen=True)
class DrilledHole(Centre):
    position: Formula
    correlation: Stated | None
    modifier: str
    size: Interval | None
    diameter: Variable | None
    is_borrowed: bool  # its coordinates stand under [variables]

    def most_bonus(self) -> float:
        return self.size[1] - self.size[0] if self.size and self.modifier != "RFS" else 0.0

    def variables(self, pivot: Point) -> list[Variable]:
        return super().variables(pivot) + ([self.diameter] if self.diameter else [])

    def requirements(self) -> dict[str, Formula]:
        centre = [coordinate.name for coordinate in self.coordinates]
        diameter = self.diameter.name if self.diameter else None
        conditions = hole_conditions(
            self.name, centre, self.target, self.position.text, self.modifier, self.size, diameter
        )
        return {name: Formula(text, self.entry) for name, text in conditions.items()}


def read_hole(name: str, value: Any, entry: str, declared: Mapping[str, Variable]) -> Centre:
    """A hole; or just its centre, if it has no zone. It may name `declared` variables."""
    keys = entries.table(value, entry, _KEYS)
    if "centre" in keys:
        (mean, coordinates), correlation = _borrowed(keys, entry, declared), None
        if keys.keys() <= {"centre", "target"}:
            target = entries.point(keys.get("target", list(mean)), f"{entry}.target")
            return Centre(name, entry, target, mean, coordinates)
        entries.require(keys, entry, "target", "position")
    else:
        entries.require(keys, entry, "target", "position", "mean")
        mean = entries.point(keys["mean"], f"{entry}.mean")
        coordinates, correlation = _own(name, keys, entry)

    modifier = entries.text(keys.get("modifier", "RFS"), f"{entry}.modifier").strip().upper()
    if modifier not in _MODIFIERS:
        hint = suggestion(modifier, _MODIFIERS)
        raise ProblemError(f"{entry}.modifier: unknown modifier {keys['modifier']!r}{hint}")
    size = diameter = None
    if modifier != "RFS" or "size" in keys or "diameter" in keys:
        hint = "; a modifier or a size needs the limits (size) and their variable (diameter)"
        entries.require(keys, entry, "size", "diameter", hint=hint)
        size = entries.interval(keys["size"], f"{entry}.size")
        if isinstance(keys["diameter"], str):
            diameter = _named(keys["diameter"], f"{entry}.diameter", declared)
        else:
            diameter = read_variable(f"{name}_diameter", keys["diameter"], f"{entry}.diameter")
    return DrilledHole(
        name,
        entry,
        entries.point(keys["target"], f"{entry}.target"),
        mean,
        coordinates,
        entries.formula(keys["position"], f"{entry}.position"),
        correlation,
        modifier,
        size,
        diameter,
        "centre" in keys,
    )


def _own(
    name: str, keys: dict[str, Any], entry: str
) -> tuple[tuple[Variable, Variable], Stated | None]:
    if ("std" in keys) == ("covariance" in keys):
        raise ProblemError(f"{entry}: give the centre's scatter as either 'std' or 'covariance'")
    names, stds, correlation = [f"{name}_x", f"{name}_y"], keys.get("std"), None
    if "covariance" in keys:
        stds, correlation = split_covariance(keys["covariance"], f"{entry}.covariance", names)
    place = f"{entry}.std"
    both = entries.pair(stds, place, "[x, y]") if isinstance(stds, list) else (stds, stds)
    x, y = (
        Variable(axis, entry, NormalLaw, {"std": entries.formula(std, place)})
        for axis, std in zip(names, both, strict=True)
    )
    return (x, y), correlation


def _borrowed(
    keys: dict[str, Any], entry: str, declared: Mapping[str, Variable]
) -> tuple[Point, tuple[Variable, Variable]]:
    for key in ("mean", "std", "covariance"):
        if key in keys:
            raise ProblemError(f"{entry}: remove {key!r}; the variables in 'centre' give it")
    place = f"{entry}.centre"
    names = entries.pair(keys["centre"], place, "the names of two variables")
    x, y = (_named(name, place, declared) for name in names)
    return (_fixed_mean(x, place), _fixed_mean(y, place)), (x, y)


def _named(name: Any, entry: str, declared: Mapping[str, Variable]) -> Variable:
    if entries.text(name, entry) not in declared:
        raise ProblemError(f"{entry}: unknown variable {name!r}{suggestion(name, declared)}")
    return declared[name]


def _fixed_mean(variable: Variable, entry: str) -> float:
    if variable.adjust is not None:
        raise ProblemError(
            f"{entry}: {variable.name!r} moves with the pattern, so it cannot be adjusted as well"
        )
    mean = variable.parameters.get("mean")
    if variable.law is not NormalLaw or mean is None or not isinstance(mean.steps[-1], float):
        raise ProblemError(f"{entry}: {variable.name!r} must be normal, with a number as its mean")
    return mean.steps[-1]
