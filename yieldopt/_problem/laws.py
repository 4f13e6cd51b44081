"""The mathematics of each distribution, written as nodes of the graph."""

import math
from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from yieldopt._formulas.graph import Node
from yieldopt._problem.scores import Score, ScreenedScore, Tails

Rules = Iterator[tuple[Node, str]]  # a condition on the parameters, and how to say it
Window = tuple[Node, Node]

_LEAST_KEPT = 1e-280  # share of parts; a slice of less would underflow


class Law:
    """A distribution whose parameters, named in `keys`, are attributes holding nodes."""

    keys: ClassVar[tuple[str, ...]]

    def __init__(self, **parameters: Node) -> None:
        self.parameters = parameters
        for key, node in parameters.items():
            setattr(self, key, node)

    def rules(self) -> Rules:
        raise NotImplementedError

    def quantile(self, score: Score) -> Node:
        raise NotImplementedError

    def tails(self, x: Node) -> Tails:
        raise NotImplementedError

    def constant(self) -> Node | None:
        """The one value, if the parameters leave no scatter whatever the settings."""
        return None

    def collapse(self) -> tuple[Node, Node] | None:
        """The condition under which the settings leave no scatter, and the one value then."""
        return None

    def centre(self) -> Node | None:
        """The mean, for a distribution that `adjust` moves without changing its shape."""
        return None

    def screened(self, score: Score, window: Window) -> tuple[Node, Node]:
        """The value of a part that passed screening, and the condition that some part does."""
        low, high = window
        squeezed = ScreenedScore(score, self.tails(low), self.tails(high))
        return self.quantile(squeezed).clip(low, high), squeezed.kept > _LEAST_KEPT


class ByMoments(Law):
    keys = ("mean", "std")
    is_positive: ClassVar[bool] = False
    mean: Node
    std: Node

    def rules(self) -> Rules:
        yield self.std >= 0, "std must be 0 or more"
        if self.is_positive:
            yield self.mean > 0, "mean must be more than 0 for this distribution"

    def constant(self) -> Node | None:
        return self.mean if self.std.is_constant(0) else None

    def collapse(self) -> tuple[Node, Node]:
        return self.std <= 0, self.mean


class Bounded(Law):
    low: Node
    high: Node

    def rules(self) -> Rules:
        yield self.low <= self.high, "low must not be more than high"

    def constant(self) -> Node | None:
        return self.low if self.low is self.high else None

    def collapse(self) -> tuple[Node, Node]:
        return self.high <= self.low, self.low

    def width(self) -> Node:
        return self.high - self.low


class NormalLaw(ByMoments):
    def quantile(self, score: Score) -> Node:
        return self.mean + score.scaled(self.std)

    def tails(self, x: Node) -> Tails:
        return Score((x - self.mean) / self.std).tails()


class LogNormalLaw(ByMoments):
    is_positive = True

    def _logarithm(self) -> NormalLaw:
        variance = ((self.std / self.mean) ** 2).apply("log1p")
        return NormalLaw(mean=self.mean.apply("log") - variance / 2, std=variance.apply("sqrt"))

    def quantile(self, score: Score) -> Node:
        return self._logarithm().quantile(score).apply("exp")

    def tails(self, x: Node) -> Tails:
        return self._logarithm().tails(x.apply("max", 0).apply("log"))


class GumbelLaw(ByMoments):
    def _mode_and_scale(self) -> tuple[Node, Node]:
        scale = self.std * (math.sqrt(6) / math.pi)
        return self.mean - np.euler_gamma * scale, scale

    def quantile(self, score: Score) -> Node:
        mode, scale = self._mode_and_scale()
        return mode - scale * (-score.log_below()).apply("log")

    def tails(self, x: Node) -> Tails:
        mode, scale = self._mode_and_scale()
        above, below = _hazard_tails(((mode - x) / scale).apply("exp"))
        return Tails(below, above)


class UniformLaw(Bounded):
    keys = ("low", "high")

    def centre(self) -> Node:
        return (self.low + self.high) / 2

    def quantile(self, score: Score) -> Node:
        return self.low + self.width() * score.tails().below

    def tails(self, x: Node) -> Tails:
        x = x.clip(self.low, self.high)
        return Tails((x - self.low) / self.width(), (self.high - x) / self.width())


class TriangularLaw(Bounded):
    keys = ("low", "mode", "high")
    mode: Node

    def rules(self) -> Rules:
        yield (self.low <= self.mode) & (self.mode <= self.high), "low <= mode <= high must hold"

    def centre(self) -> Node:
        return (self.low + self.mode + self.high) / 3

    def _areas(self) -> tuple[Node, Node]:
        return self.width() * (self.mode - self.low), self.width() * (self.high - self.mode)

    def quantile(self, score: Score) -> Node:
        (below, above), (left, right) = score.tails(), self._areas()
        rising = self.width() * below < self.mode - self.low
        run = rising.apply("where", left * below, right * above).apply("sqrt")
        return rising.apply("where", self.low + run, self.high - run)

    def tails(self, x: Node) -> Tails:
        x, (left, right) = x.clip(self.low, self.high), self._areas()
        rising = (x <= self.mode) & (left > 0)
        below, above = (x - self.low) ** 2 / left, (self.high - x) ** 2 / right
        return Tails(
            rising.apply("where", below, 1.0 - above), rising.apply("where", 1.0 - below, above)
        )


class WeibullLaw(Law):
    keys: ClassVar[tuple[str, ...]] = ("shape", "scale")
    shape: Node
    scale: Node

    def rules(self) -> Rules:
        for key in self.keys:
            yield self.parameters[key] > 0, f"{key} must be more than 0"

    def _shape_and_scale(self) -> tuple[Node | float, Node]:
        return self.shape, self.scale

    def quantile(self, score: Score) -> Node:
        shape, scale = self._shape_and_scale()
        return scale * (-score.log_above()) ** (1.0 / shape)

    def tails(self, x: Node) -> Tails:
        shape, scale = self._shape_and_scale()
        return _hazard_tails((x.apply("max", 0) / scale) ** shape)


class ExponentialLaw(WeibullLaw):
    keys = ("mean",)
    mean: Node

    def _shape_and_scale(self) -> tuple[float, Node]:
        return 1.0, self.mean


class RayleighLaw(WeibullLaw):
    keys = ("scale",)

    def _shape_and_scale(self) -> tuple[float, Node]:
        return 2.0, self.scale * math.sqrt(2)


def _hazard_tails(hazard: Node) -> Tails:
    """1 - exp(-hazard), to ten digits however small it is, and exp(-hazard)."""
    above = (-hazard).apply("exp")
    return Tails((hazard < 1e-5).apply("where", hazard - hazard**2 / 2, 1.0 - above), above)
