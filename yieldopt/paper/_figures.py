"""The paper's figures. Importing this module needs Matplotlib."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Ellipse, Polygon
from matplotlib.ticker import PercentFormatter
from numpy.typing import ArrayLike

from yieldopt._types import Floats
from yieldopt.paper import _problems, _truth
from yieldopt.paper._experiments import (
    CUBES,
    DISTORTED,
    SPHERES,
    SQUARE,
    TOLERANCE,
    Experiment,
    Run,
)

_COUNTED, _TRUE, _GUIDE = "tab:orange", "tab:blue", "0.35"
_MAGNIFIED = 4  # the layouts' zones, scatter and errors, which are tiny beside the pattern
_MOVES = ("dx", "dy", "rotation, degrees")


def figures(studies: Mapping[Experiment, Sequence[Run]]) -> Iterator[tuple[str, Figure]]:
    """Each figure, with a name for its file."""
    yield "hypercube", _convergence([studies[cube] for cube in CUBES])
    yield "hypersphere", _convergence([studies[sphere] for sphere in SPHERES])
    yield "inscribed_sphere", _inscribed_sphere()
    yield "four_hole_square", _four_holes(studies[SQUARE], _problems.SQUARE)
    yield "four_hole_distorted", _four_holes(studies[DISTORTED], _problems.DISTORTED)


def _by_iteration(run: Run, yields: Floats) -> Floats:
    every = np.arange(run.experiment.iterations + 1)
    return yields[np.searchsorted(run.iterations, every, side="right") - 1]


def _progress(axes: Axes, runs: Sequence[Run], *, as_error: bool = False) -> None:
    best = runs[0].experiment.best_yield
    true = np.array([_by_iteration(run, run.true) for run in runs])
    counted = np.array([_by_iteration(run, run.counted) for run in runs])
    if as_error:
        true, counted = 1 - true / best, 1 - counted / best
    low, median, high = np.quantile(true, [0.1, 0.5, 0.9], axis=0)
    axes.fill_between(
        range(len(low)), low, high, color=_TRUE, alpha=0.2, linewidth=0, label="true, 10% to 90%"
    )
    axes.plot(np.median(counted, axis=0), color=_COUNTED, label="best count, median")
    axes.plot(median, color=_TRUE, label="true, median")
    guide, label = (TOLERANCE, "5% error") if as_error else (best, "optimum")
    axes.axhline(guide, color=_GUIDE, linestyle=":" if as_error else "--", linewidth=1, label=label)
    axes.set_xscale("symlog", linthresh=1, linscale=0.3)
    axes.set(xlim=(0, len(low) - 1), xlabel="Iteration")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))


def _convergence(studies: Sequence[Sequence[Run]]) -> Figure:
    figure = Figure(figsize=(11, 5.2), layout="constrained")
    grid = figure.subplots(2, len(studies), sharex="col")
    for runs, (above, below) in zip(studies, grid.T, strict=True):
        _progress(above, runs)
        _progress(below, runs, as_error=True)
        above.set(title=runs[0].title, xlabel="", ylim=(0, None))
        below.set_ylim(-0.05, 1)
    grid[0, 0].set_ylabel("Yield")
    grid[1, 0].set_ylabel("Error, 1 - yield / optimum")
    handles = [*grid[0, 0].get_legend_handles_labels()[0], grid[1, 0].lines[-1]]
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), frameon=False)
    return figure


def _inscribed_sphere() -> Figure:
    figure = Figure(figsize=(5.5, 3.4), layout="constrained")
    axes = figure.subplots()
    sizes = range(1, 31)
    for label, exact in [
        ("hypercube", _truth.hypercube_yield),
        ("its inscribed sphere", _truth.hypersphere_yield),
    ]:
        axes.plot(sizes, [exact(np.zeros(n)) for n in sizes], marker=".", label=label)
    axes.set(xlabel="Dimension", ylabel="Yield at the centre")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(frameon=False)
    return figure


def _four_holes(runs: Sequence[Run], means: ArrayLike) -> Figure:
    """The layouts and the path are those of the first run; the yields are of them all."""
    figure = Figure(figsize=(11, 7.2), layout="constrained")
    (before, after, progress), paths = figure.subplots(2, 3)
    run = runs[0]
    figure.suptitle(run.title)
    for axes, name, record in [(before, "Before", 0), (after, "After", -1)]:
        _layout(axes, _truth.moved(means, run.points[record]))
        axes.set_title(f"{name}: {run.true[record]:.1%}")
    _progress(progress, runs)
    progress.set_title("Yield")
    progress.legend(frameon=False, loc="upper left", bbox_to_anchor=(0, 0.93), fontsize="small")
    for axes, pair in zip(paths, combinations(range(3), 2), strict=True):
        _path(axes, run, *pair)
    paths[1].set_title("The moves that set a record, by iteration; the star is the optimum")
    return figure


def _layout(axes: Axes, centres: Floats) -> None:
    shown = _problems.TARGETS + _MAGNIFIED * (centres - _problems.TARGETS)
    variances, directions = np.linalg.eigh(_problems.COVARIANCE)
    narrow, wide = 2 * _MAGNIFIED * np.sqrt(variances)
    angle = np.degrees(np.arctan2(directions[1, 1], directions[0, 1]))
    for target, centre in zip(_problems.TARGETS, shown, strict=True):
        axes.add_patch(Circle(target, _MAGNIFIED * _problems.ZONE_RADIUS, fill=False))
        for k in (1, 2, 3):
            ring = Ellipse(centre, k * wide, k * narrow, angle=angle, facecolor=_TRUE, alpha=0.25)
            axes.add_patch(ring)
    axes.add_patch(Polygon(shown, fill=False, edgecolor=_TRUE, linewidth=0.8))
    axes.plot(*np.transpose(_problems.TARGETS), "k+")
    axes.set(xlim=(-1.75, 1.95), ylim=(-1.85, 1.85), aspect="equal", xticks=[], yticks=[])
    axes.set_xlabel(f"Zones, errors and scatter (1 to 3 std) x {_MAGNIFIED}")


def _path(axes: Axes, run: Run, across: int, up: int) -> None:
    x, y = run.points[:, across], run.points[:, up]
    best = run.experiment.best_settings
    axes.plot(x, y, color=_TRUE, marker="o", markersize=3, linewidth=0.8)
    axes.plot(best[across], best[up], "*", color=_COUNTED, markersize=14, zorder=1)
    # Records crowd near the optimum, so label only those with room, the last one first.
    places = np.column_stack([x / (np.ptp(x) or 1), y / (np.ptp(y) or 1)])
    labelled: list[int] = []
    for i in reversed(range(len(x))):
        if all(np.linalg.norm(places[i] - places[j]) > 0.12 for j in labelled):
            labelled.append(i)
            label = f"{run.iterations[i]:.0f}"
            axes.annotate(label, (x[i], y[i]), (4, 4), textcoords="offset points", fontsize="small")
    axes.margins(0.12)
    axes.locator_params(nbins=5)
    axes.set(xlabel=_MOVES[across], ylabel=_MOVES[up])
