"""The yield over one or two settings."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from yieldopt._problem.problem import Problem
from yieldopt._results import Allocation, Optimum
from yieldopt.plots import _canvas as canvas
from yieldopt.plots._canvas import AFTER, BEFORE, LIMIT
from yieldopt.plots._data.landscape import Landscape, landscape
from yieldopt.plots._data.subject import Result, Subject
from yieldopt.plots._lettering import label

_MOST_BANDS = 9


def yield_map(
    problem: Problem,
    result: Result,
    ax: Axes | None = None,
    *,
    settings: Sequence[str] | None = None,
) -> Axes:
    """The yield over two settings, with the others at the result's. Over one it is a curve.

    Args:
        settings: One or two names; by default those that matter most.
    """
    subject = Subject(problem, result)
    land = landscape(subject, settings)
    return draw_map(subject, land, canvas.axes(ax))


def draw_map(subject: Subject, land: Landscape, ax: Axes) -> Axes:
    least = _least_shown(land)
    is_rare = least is not None
    values = 100 * (1 - land.failures) if least is None else 1e6 * land.failures.clip(least)
    result = subject.result
    target = result.target_yield if isinstance(result, Allocation) else None
    aim = target and (1e6 * (1 - target) if is_rare else 100 * target)
    if len(land.axes) == 1:
        _curve(ax, land, values, is_rare, aim)
    elif not np.isfinite(values).any():
        canvas.say(ax, "The constraints allow none of these settings.")
    elif np.nanmin(land.failures) == 1 or np.nanmax(land.failures) == 0:
        canvas.say(
            ax, f"No part {'passed' if np.nanmin(land.failures) else 'failed'} anywhere here."
        )
    else:
        _contours(ax, land, values, least, aim)
    if len(land.axes) == 2:
        ax.set(ylim=land.axes[1][[0, -1]], ylabel=label(land.names[1]))
        ax.ticklabel_format(useOffset=False)
    _mark(ax, subject, land)
    ax.set(xlim=land.axes[0][[0, -1]], xlabel=label(land.names[0]))
    ax.ticklabel_format(axis="x", useOffset=False)
    ax.locator_params(axis="x", nbins=5)
    return canvas.finished(ax, "Yield map" if len(land.axes) == 2 else "The setting's effect")


def _least_shown(land: Landscape) -> float | None:
    """The foot of a log scale of failures, or None if they are too common to need one."""
    known = land.failures[np.isfinite(land.failures)]
    at_answer = land.answer.failure_probability
    if not known.size or at_answer >= canvas.RARE or known.max() <= land.floor:
        return None
    least = max(known.min(), at_answer / 100, land.floor, known.max() * 1e-12)
    if not at_answer and not land.floor:
        least = max(least, known.max() * 1e-6)
    return float(least)


def _curve(ax: Axes, land: Landscape, values: np.ndarray, is_rare: bool, aim: float | None) -> None:
    if is_rare:  # what was not resolved is left out, rather than drawn as a floor
        values = np.where(values > 1e6 * land.failures, np.nan, values)
        if np.isfinite(values).any():
            ax.set_yscale("log")
        canvas.ppm_ticks(ax.yaxis)
    else:
        ax.set(ylabel="Yield, %", ylim=(-2, 102))
    ax.plot(land.axes[0], values, color=LIMIT)
    if aim:
        ax.axhline(aim, color=LIMIT, linestyle=":", label="Target")
    canvas.whole_decades(ax)


def _contours(
    ax: Axes, land: Landscape, values: np.ndarray, least: float | None, aim: float | None
) -> None:
    top = np.nanmax(values)
    if least is None:
        levels = MaxNLocator(10, steps=[1, 2, 5, 10]).tick_values(0, top or 100)
        bands = ax.contourf(*land.axes, values.T, levels, cmap="YlGnBu_r")
        form, name = FuncFormatter(canvas.plain), "Yield, %"
    else:
        values, aim = np.log10(values), aim and math.log10(aim)
        high = math.ceil(math.log10(top))
        low = min(math.ceil(math.log10(1e6 * least) + 1e-9), high - 1)
        levels = range(high, low - 1, -math.ceil((high - low) / _MOST_BANDS))[::-1]
        bands = ax.contourf(*land.axes, values.T, levels, cmap="YlGnBu", extend="min")
        form, name = FuncFormatter(lambda power, _: canvas.plain(10.0**power)), "Failures, ppm"
    ax.figure.colorbar(bands, ax=ax, label=name, format=form)
    if aim is not None and np.nanmin(values) < aim < np.nanmax(values):
        ax.contour(*land.axes, values.T, [aim], colors=LIMIT, linestyles=":")
        ax.plot([], [], ":", color=LIMIT, label="Target")
    ax.set_facecolor("#d0d0d0")  # shows through the gaps


def _mark(ax: Axes, subject: Subject, land: Landscape) -> None:
    answer = "Recommended" if isinstance(subject.result, Optimum) else "As estimated"
    for estimate, colour, marker, name in (
        (subject.before, BEFORE, "s", "Start"),
        (subject.after, AFTER, "o", answer),
    ):
        at = [estimate.settings[setting] for setting in land.names] if estimate else []
        if not at or not all(a[0] <= x <= a[-1] for a, x in zip(land.axes, at, strict=True)):
            continue
        if len(at) == 1:
            ax.axvline(at[0], color=colour, linestyle="--" if marker == "s" else "-", label=name)
        else:
            ax.plot(*at, marker, color=colour, mec="white", ms=8, label=name, clip_on=False)
