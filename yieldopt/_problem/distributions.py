"""The distributions as Python users write them. Any parameter may be a formula of settings."""

from collections.abc import Sequence
from typing import Any, ClassVar, TypedDict, Unpack

from numpy.typing import ArrayLike

from yieldopt._problem import laws, tabulated
from yieldopt._problem.entries import Entry

Parameter = float | str


class Options(TypedDict, total=False):
    """What any variable takes besides its distribution's own parameters."""

    nominal: Parameter
    tolerance: Parameter | Sequence[Parameter]
    cp: Parameter
    truncate: Sequence[Parameter | None]
    adjust: Sequence[float]
    parts: int


class Distribution(Entry):
    _law: ClassVar[type[laws.Law]]

    def _table(self) -> dict[str, Any]:
        name = next(name for name, law in LAWS.items() if law is self._law)
        return {"distribution": name, **self._keys}


class _ByMoments(Distribution):
    def __init__(
        self, mean: Parameter | None = None, std: Parameter | None = None, **more: Unpack[Options]
    ) -> None:
        super().__init__(mean=mean, std=std, **more)


class Normal(_ByMoments):
    """A normal variable, from `mean` and `std` or from `nominal` and `tolerance`."""

    _law = laws.NormalLaw


class LogNormal(_ByMoments):
    """A lognormal variable, by the mean and std of the variable itself, not of its logarithm."""

    _law = laws.LogNormalLaw


class Gumbel(_ByMoments):
    """A largest-value Gumbel variable."""

    _law = laws.GumbelLaw


class Gamma(_ByMoments):
    """A gamma variable."""

    _law = tabulated.GammaLaw


class Uniform(Distribution):
    """A uniform variable, from `low` and `high` or filling the band of `nominal`, `tolerance`."""

    _law = laws.UniformLaw

    def __init__(
        self, low: Parameter | None = None, high: Parameter | None = None, **more: Unpack[Options]
    ) -> None:
        super().__init__(low=low, high=high, **more)


class Triangular(Distribution):
    """A triangular variable, from its three corners or filling a tolerance band."""

    _law = laws.TriangularLaw

    def __init__(
        self,
        low: Parameter | None = None,
        mode: Parameter | None = None,
        high: Parameter | None = None,
        **more: Unpack[Options],
    ) -> None:
        super().__init__(low=low, mode=mode, high=high, **more)


class Exponential(Distribution):
    """An exponential variable."""

    _law = laws.ExponentialLaw

    def __init__(self, mean: Parameter, **more: Unpack[Options]) -> None:
        super().__init__(mean=mean, **more)


class Weibull(Distribution):
    """A two-parameter Weibull variable."""

    _law = laws.WeibullLaw

    def __init__(self, shape: Parameter, scale: Parameter, **more: Unpack[Options]) -> None:
        super().__init__(shape=shape, scale=scale, **more)


class Rayleigh(Distribution):
    """The length of a pair of centred normals whose std is `scale`."""

    _law = laws.RayleighLaw

    def __init__(self, scale: Parameter, **more: Unpack[Options]) -> None:
        super().__init__(scale=scale, **more)


class Beta(Distribution):
    """A beta variable between `low` and `high`, which are 0 and 1 unless given."""

    _law = tabulated.BetaLaw

    def __init__(
        self,
        a: Parameter,
        b: Parameter,
        low: Parameter | None = None,
        high: Parameter | None = None,
        **more: Unpack[Options],
    ) -> None:
        super().__init__(a=a, b=b, low=low, high=high, **more)


class MultivariateNormal(Entry):
    """A group of normal variables, listed under a tuple of their names.

    Under the single name `x` they are `x1`, `x2` and so on. `adjust` is one range for all the
    means, or a range for each.
    """

    def __init__(
        self, mean: ArrayLike, covariance: ArrayLike, *, adjust: ArrayLike | None = None
    ) -> None:
        super().__init__(mean=mean, covariance=covariance, adjust=adjust)


LAWS: dict[str, type[laws.Law]] = {
    kind.__name__.lower(): kind._law
    for kind in (
        *(Normal, LogNormal, Gumbel, Gamma, Uniform),
        *(Triangular, Exponential, Weibull, Rayleigh, Beta),
    )
}
