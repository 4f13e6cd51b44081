"""Distributions with no closed-form quantile. The engine tabulates them, from SciPy's."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from yieldopt._formulas.graph import Node
from yieldopt._problem.inversion import by_list, has_whole_steps, inverse, lacks_quantiles
from yieldopt._problem.laws import Bounded, ByMoments, Law, Rules, Window
from yieldopt._problem.scores import Score


class Curves(NamedTuple):
    """A distribution's tail probabilities and their inverses, by SciPy's names."""

    cdf: Callable[[Any], Any]
    sf: Callable[[Any], Any]
    ppf: Callable[[Any], Any]
    isf: Callable[[Any], Any]


class Table(NamedTuple):
    """The value of a `table` node, whose operands are z, the window's two ends and the shapes."""

    curves: Callable[..., Curves]
    entry: str


class TabulatedLaw(Law):
    entry = ""

    def standard_form(self) -> tuple[Node | float, Node | float, tuple[Node, ...]]:
        """The shift and scale that the tabulated value gets, and the shapes that it depends on."""
        raise NotImplementedError

    def _curves(self) -> Callable[..., Curves]:
        raise NotImplementedError

    def _support(self) -> tuple[float, float]:
        raise NotImplementedError

    def _look_up(self, score: Score, low: Node, high: Node) -> Node:
        shift, scale, shapes = self.standard_form()
        table = Table(self._curves(), self.entry)
        return shift + scale * low.graph.node("table", (score.z(), low, high, *shapes), table)

    def quantile(self, score: Score) -> Node:
        graph = score.z().graph
        return self._look_up(score, graph.constant(-math.inf), graph.constant(math.inf))

    def value_at(self, probability: float) -> Node:
        """One quantile, before any screening, for parameters that are constants."""
        shift, scale, shapes = self.standard_form()
        standard = self._curves()(*(shape.value for shape in shapes)).ppf(probability)
        graph = next(iter(self.parameters.values())).graph
        return shift + scale * graph.constant(standard)

    def screened(self, score: Score, window: Window) -> tuple[Node, Node]:
        shift, scale, _ = self.standard_form()
        low, high = ((end - shift) / scale for end in window)
        first, last = self._support()
        return self._look_up(score, low, high).clip(*window), (low < last) & (high > first)


class GammaLaw(TabulatedLaw, ByMoments):
    is_positive = True

    def standard_form(self) -> tuple[float, Node, tuple[Node, ...]]:
        return 0.0, self.mean, ((self.mean / self.std) ** 2,)

    def _curves(self) -> Callable[..., Curves]:
        return _gamma_curves

    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf


class BetaLaw(TabulatedLaw, Bounded):
    keys = ("a", "b", "low", "high")
    a: Node
    b: Node

    def rules(self) -> Rules:
        yield from super().rules()
        yield (self.a > 0) & (self.b > 0), "a and b must be more than 0"

    def centre(self) -> Node:
        return self.low + self.width() * self.a / (self.a + self.b)

    def standard_form(self) -> tuple[Node, Node, tuple[Node, ...]]:
        return self.low, self.width(), (self.a, self.b)

    def _curves(self) -> Callable[..., Curves]:
        return _beta_curves

    def _support(self) -> tuple[float, float]:
        return 0.0, 1.0


class ScipyLaw(TabulatedLaw):
    """Any distribution from `scipy.stats`, moved by `shift`."""

    keys = ("shift",)
    shift: Node
    distribution: Any = None

    def rules(self) -> Rules:
        return iter(())

    def centre(self) -> Node:
        return self.shift + float(self.distribution.mean())

    def standard_form(self) -> tuple[Node, float, tuple[Node, ...]]:
        return self.shift, 1.0, ()

    def _curves(self) -> Callable[..., Curves]:
        return _ScipyCurves(self.distribution)

    def _support(self) -> tuple[float, float]:
        first, last = self.distribution.support()
        return float(first), float(last)


@dataclass(frozen=True)
class _ScipyCurves:
    distribution: Any

    def __call__(self) -> Curves:
        if lacks_quantiles(self.distribution):
            cdf, sf = self.distribution.cdf, self.distribution.sf
            return Curves(
                cdf, sf, lambda p: inverse(cdf, p), lambda p: inverse(lambda x: -sf(x), -p)
            )
        frozen = hasattr(self.distribution, "ppf")
        names = Curves._fields if frozen else ("cdf", "ccdf", "icdf", "iccdf")
        own = Curves(*(getattr(self.distribution, name) for name in names))
        return (
            Curves(own.cdf, own.sf, *by_list(*own)) if has_whole_steps(self.distribution) else own
        )


def is_scipy_distribution(value: object) -> bool:
    """A frozen distribution, one that needs no parameters, or one of SciPy's newer variables."""
    if isinstance(value, type):
        return False
    is_complete = hasattr(value, "dist") or getattr(value, "numargs", None) == 0
    return (is_complete and hasattr(value, "ppf")) or hasattr(value, "iccdf")


def _gamma_curves(shape: float) -> Curves:
    """With mean 1."""
    from scipy import special

    if shape > 1e5:
        # SciPy's lower tail drifts at such shapes, where the cube root is normal to 1e-6 sigma.
        mean, std = 1 - 1 / (9 * shape), max(1 / math.sqrt(9 * shape), 1e-300)
        return Curves(
            lambda x: special.ndtr((np.cbrt(x) - mean) / std),
            lambda x: special.ndtr((mean - np.cbrt(x)) / std),
            lambda p: (mean + std * special.ndtri(p)) ** 3,
            lambda p: (mean - std * special.ndtri(p)) ** 3,
        )
    return Curves(
        lambda x: special.gammainc(shape, shape * max(x, 0)),
        lambda x: special.gammaincc(shape, shape * max(x, 0)),
        lambda p: special.gammaincinv(shape, p) / shape,
        lambda p: special.gammainccinv(shape, p) / shape,
    )


def _beta_curves(a: float, b: float) -> Curves:
    from scipy import special

    return Curves(
        lambda x: special.betainc(a, b, np.clip(x, 0, 1)),
        lambda x: special.betaincc(a, b, np.clip(x, 0, 1)),
        lambda p: special.betaincinv(a, b, p),
        lambda p: special.betainccinv(a, b, p),
    )
