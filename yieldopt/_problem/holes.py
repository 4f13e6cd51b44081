"""One hole of a pattern, as the variables and requirements that it stands for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from yieldopt._errors import ProblemError, suggestion
from yieldopt._formulas.formula import Formula
from yieldopt._formulas.parser import quote
from yieldopt._problem import entries
from yieldopt._problem.correlations import Stated, split_covariance
from yieldopt._problem.laws import NormalLaw
from yieldopt._problem.variables import Variable, read_variable
from yieldopt._types import Interval

Point = tuple[float, float]

_KEYS = ["target", "position", "mean", "std", "covariance", "modifier", "size", "diameter"]
_MODIFIERS = ["MMC", "LMC", "RFS"]


class Hole(entries.Entry):
    """A hole whose centre must lie in a zone of diameter `position` about `target`."""

    def __init__(
        self,
        target: ArrayLike,
        position: float | str,
        mean: ArrayLike | None = None,
        *,
        std: float | str | Sequence[float | str] | None = None,
        covariance: ArrayLike | None = None,
        modifier: str | None = None,
        size: Sequence[float] | None = None,
        diameter: Any = None,
    ) -> None:
        values = (target, position, mean, std, covariance, modifier, size, diameter)
        super().__init__(**dict(zip(_KEYS, values, strict=True)))


@dataclass(frozen=True)
class DrilledHole:
    name: str
    entry: str
    target: Point
    mean: Point
    position: Formula
    std: tuple[Formula, Formula]
    correlation: Stated | None
    modifier: str
    size: Interval | None
    diameter: Variable | None

    def most_bonus(self) -> float:
        return self.size[1] - self.size[0] if self.size and self.modifier != "RFS" else 0.0

    def variables(self, pivot: Point) -> list[Variable]:
        across, up = self.mean[0] - pivot[0], self.mean[1] - pivot[1]
        # Written as a change from the mean, so that no move leaves it exactly where it was.
        sine, shrink = "sin(radians(rotation))", "(cos(radians(rotation)) - 1)"
        moved = (
            f"{self.mean[0]!r} + ({across!r} * {shrink} - {up!r} * {sine} + dx)",
            f"{self.mean[1]!r} + ({up!r} * {shrink} + {across!r} * {sine} + dy)",
        )
        centre = [
            Variable(name, self.entry, NormalLaw, {"mean": Formula(mean, self.entry), "std": std})
            for name, mean, std in zip(axis_names(self.name), moved, self.std, strict=True)
        ]
        return [*centre, self.diameter] if self.diameter else centre

    def requirements(self) -> dict[str, Formula]:
        x, y = map(quote, axis_names(self.name))
        zone, sized = f"({self.position.text})", {}
        if self.size and self.diameter:
            (least, most), diameter = self.size, quote(self.diameter.name)
            sized[f"{self.name}_size"] = f"{least!r} <= {diameter} <= {most!r}"
            if self.modifier != "RFS":
                bonus = (
                    f"{diameter} - {least!r}"
                    if self.modifier == "MMC"
                    else f"{most!r} - {diameter}"
                )
                zone = f"({zone} + min(max({bonus}, 0), {self.most_bonus()!r}))"
        inside = f"({x} - {self.target[0]!r})**2 + ({y} - {self.target[1]!r})**2 <= ({zone} / 2)**2"
        return {k: Formula(text, self.entry) for k, text in {self.name: inside, **sized}.items()}


def axis_names(hole: str) -> list[str]:
    return [f"{hole}_x", f"{hole}_y"]


def read_hole(name: str, value: Any, entry: str) -> DrilledHole:
    keys = entries.table(value, entry, _KEYS)
    entries.require(keys, entry, "target", "position", "mean")
    if ("std" in keys) == ("covariance" in keys):
        raise ProblemError(f"{entry}: give the centre's scatter as either 'std' or 'covariance'")
    stds, correlation = keys.get("std"), None
    if "covariance" in keys:
        place = f"{entry}.covariance"
        stds, correlation = split_covariance(keys["covariance"], place, axis_names(name))
    place = f"{entry}.std"
    std_x, std_y = entries.pair(stds, place, "[x, y]") if isinstance(stds, list) else (stds, stds)

    modifier = entries.text(keys.get("modifier", "RFS"), f"{entry}.modifier").strip().upper()
    if modifier not in _MODIFIERS:
        hint = suggestion(modifier, _MODIFIERS)
        raise ProblemError(f"{entry}.modifier: unknown modifier {keys['modifier']!r}{hint}")
    size = diameter = None
    if modifier != "RFS" or "size" in keys or "diameter" in keys:
        hint = "; a modifier or a size needs the limits (size) and their variable (diameter)"
        entries.require(keys, entry, "size", "diameter", hint=hint)
        size = entries.interval(keys["size"], f"{entry}.size")
        diameter = read_variable(f"{name}_diameter", keys["diameter"], f"{entry}.diameter")
    return DrilledHole(
        name,
        entry,
        entries.point(keys["target"], f"{entry}.target"),
        entries.point(keys["mean"], f"{entry}.mean"),
        entries.formula(keys["position"], f"{entry}.position"),
        (entries.formula(std_x, place), entries.formula(std_y, place)),
        correlation,
        modifier,
        size,
        diameter,
    )
