"""The capability of measured parts."""

from collections.abc import Mapping
from dataclasses import dataclass

from yieldopt._results.base import Answer, _Result


@dataclass(frozen=True)
class Capability(_Result):
    """One characteristic. A figure is None where the values or the limits are too few for it."""

    count: int
    missing: int  # or flagged
    mean: float | None
    std: float | None
    nominal: float | None
    lower: float | None
    upper: float | None
    pp: float | None
    ppk: float | None


@dataclass(frozen=True)
class HoleSummary(_Result):
    target: tuple[float, float] | None
    mean: tuple[float, float] | None
    position: float | None  # the zone's diameter
    modifier: str
    face: str


@dataclass(frozen=True)
class FitSummary(Answer):
    """The figures of a `Fit`, without the measurements behind them."""

    title: str
    units: str
    parts: int
    characteristics: Mapping[str, Capability]
    holes: Mapping[str, HoleSummary]
    warnings: tuple[str, ...]
