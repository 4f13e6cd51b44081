"""A hole pattern's zones, with the scatter of the holes' centres."""

import math
from numbers import Real

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba

from yieldopt._problem.entries import wrong
from yieldopt._problem.problem import Problem
from yieldopt.plots._canvas import AFTER, BEFORE, FAINT, LIMIT, axes, finished
from yieldopt.plots._data import zones as data
from yieldopt.plots._data.subject import Result, Subject, known
from yieldopt.plots._lettering import label

_MOST_NAMED = 40
_DOTS = 400
_TURN = np.linspace(0, 2 * np.pi, 97)
_CIRCLE = np.c_[np.cos(_TURN), np.sin(_TURN)]


def pattern(
    problem: Problem,
    result: Result,
    ax: Axes | None = None,
    *,
    hole: str | None = None,
    magnification: float | None = None,
) -> Axes:
    """The zones, and ellipses that hold 99% of each hole's centres, before and after.

    Args:
        hole: Shows this one alone, as true deviations from its target.
        magnification: Of the zones and deviations. By default they nearly fill the plate.
    """
    subject = Subject(problem, result)
    zones = {zone.name: zone for zone in data.zones(subject)}
    if magnification is not None and not (
        isinstance(magnification, Real) and 0 < magnification < math.inf
    ):
        raise wrong("magnification", "a number above 0", magnification)
    if hole is not None:
        return draw_hole(subject, zones[known(hole, zones, "hole")], axes(ax))
    return draw_pattern(subject, list(zones.values()), axes(ax), magnification)


def draw_pattern(
    subject: Subject, zones: list[data.Zone], ax: Axes, factor: float | None = None
) -> Axes:
    factor = factor or data.magnification(zones)
    places = np.array([zone.target for zone in zones])
    _draw(ax, zones, places, factor)
    reach = 1.15 * factor * data.reach(zones)
    _frame(ax, places.min(axis=0) - reach, places.max(axis=0) + reach)
    named = zones if len(zones) <= _MOST_NAMED else _worst(subject, zones)
    for zone in named:
        ax.annotate(
            label(zone.name, 14),
            (zone.target[0], zone.target[1] + factor * zone.widest),
            xytext=(0, 2),
            textcoords="offset points",
            ha="center",
            va="bottom",
            fontsize="small",
        )
    _name_axes(ax, subject.problem, "{}")
    scale = f"magnified {factor:,.10g} times" if factor != 1 else "to scale"
    return finished(ax, f"Zones and deviations, {scale}", 4)


def draw_hole(subject: Subject, zone: data.Zone, ax: Axes) -> Axes:
    _draw(ax, [zone], np.zeros((1, 2)), 1)
    reach = data.reach([zone])
    outlines = [zone.widest * _CIRCLE, zone.after.outline.T]
    if zone.before:
        outlines.append(zone.before.outline.T.clip(-reach, reach))
    points = np.vstack(outlines)
    middle, half = (points.max(axis=0) + points.min(axis=0)) / 2, np.ptp(points, axis=0).max() / 2
    _frame(ax, middle - 1.1 * half * np.array([1.25, 1]), middle + 1.1 * half * np.array([1.25, 1]))
    for scatter, colour in ((zone.before, BEFORE), (zone.after, AFTER)):
        if scatter:
            dots = scatter.centres[:, :_DOTS]
            ax.plot(*dots, ".", color=colour, markersize=2, mew=0, alpha=0.6, rasterized=True)
    _name_axes(ax, subject.problem, "{} from the target")
    ax.locator_params(nbins=5)
    modifier = "" if zone.with_bonus is None else f" at {zone.modifier}"
    return finished(
        ax, f"{label(zone.name, 20)}: zone Ø{2 * zone.radius:.4g}{modifier}", 2 if modifier else 3
    )


def _worst(subject: Subject, zones: list[data.Zone]) -> list[data.Zone]:
    shares = subject.after.requirements
    return sorted(zones, key=lambda zone: -shares[zone.name].failure_probability)[:5]


def _draw(ax: Axes, zones: list[data.Zone], places: np.ndarray, factor: float) -> None:
    """One collection of each kind, so that hundreds of holes draw quickly."""
    placed = list(zip(zones, places, strict=True))
    circles = [at + factor * zone.radius * _CIRCLE for zone, at in placed]
    ax.add_collection(PolyCollection(circles, fc="#f1f3f5", ec=LIMIT, lw=1, label="Zone"))
    if wider := [at + factor * z.with_bonus * _CIRCLE for z, at in placed if z.with_bonus]:
        ax.add_collection(LineCollection(wider, color=LIMIT, lw=1, ls=":", label="With mean bonus"))
    ax.plot(*places.T, "+", color=FAINT, markersize=5 if len(zones) <= _MOST_NAMED else 0)
    has_start = zones[0].before is not None
    for scatters, colour, style, name in (
        ([zone.before for zone in zones], BEFORE, "--", "Start"),
        ([zone.after for zone in zones], AFTER, "-", "Recommended" if has_start else "Holes"),
    ):
        pairs = [(scatter, at) for scatter, at in zip(scatters, places, strict=True) if scatter]
        if pairs:
            ellipses = [at + factor * scatter.outline.T for scatter, at in pairs]
            stems = [np.array([at, at + factor * scatter.mean]) for scatter, at in pairs]
            fill = to_rgba(colour, 0.18)
            ax.add_collection(PolyCollection(ellipses, fc=fill, ec=colour, ls=style, label=name))
            ax.add_collection(LineCollection(stems, color=colour, lw=0.7))


def _frame(ax: Axes, low: np.ndarray, high: np.ndarray) -> None:
    # A row of holes still gets some height.
    more = ((high - low).max() / 2.5 - (high - low)).clip(0) / 2
    (left, bottom), (right, top) = low - more, high + more
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    ax.ticklabel_format(useOffset=False)


def _name_axes(ax: Axes, problem: Problem, form: str) -> None:
    units = f", {label(problem.units, 12)}" if problem.units else ""
    assert problem._statement.pattern is not None
    across, up = problem._statement.pattern.machine_axes
    ax.set(xlabel=form.format(across) + units, ylabel=form.format(up) + units)
