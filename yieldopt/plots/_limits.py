"""What limits the yield: which requirements, how near their limits, and which variables."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from yieldopt._errors import ProblemError
from yieldopt._problem.problem import Problem
from yieldopt._render import numbers
from yieldopt._render.causes import largest_first
from yieldopt.plots import _canvas as canvas
from yieldopt.plots._canvas import AFTER, BEFORE, FAINT, LEAST_PPM, LIMIT
from yieldopt.plots._data.histograms import Histogram, histograms
from yieldopt.plots._data.subject import Result, Subject, known
from yieldopt.plots._lettering import label

_MOST_FAILING, _MOST_BARS = 12, 8
_QUANTITIES = {
    "difference": "Margin between the two sides",
    "position": "Position error as a diameter, less any bonus",
}
_WIDE = 100  # the ratio of failures that calls for a log scale


def failures(problem: Problem, result: Result, ax: Axes | None = None) -> Axes:
    """The failures of the worst requirements, before and after."""
    subject, ax = Subject(problem, result), canvas.axes(ax)
    stages = [(subject.after, "o", AFTER, "Recommended" if subject.before else None)]
    if subject.before:
        stages.insert(0, (subject.before, "s", BEFORE, "Start"))
    everything = list(problem.requirements)
    ppm = np.array([[e.requirements[name].ppm for name in everything] for e, *_ in stages])
    worst = np.lexsort(-ppm)[:_MOST_FAILING]
    ppm, rows = ppm[:, worst], np.arange(len(worst))
    seen, edge = ppm[ppm > 0], 0.0
    if seen.size and seen.max() > _WIDE * seen.min():
        edge = max(seen.min(), min(LEAST_PPM, seen.max() / _WIDE)) / 3
        ax.set_xscale("log")
        canvas.ppm_ticks(ax.xaxis)
        ax.locator_params(axis="x", numticks=5)
    else:
        ax.xaxis.set_major_formatter(FuncFormatter(canvas.plain))
        ax.set_xlabel("Failures, ppm")
        ax.locator_params(axis="x", nbins=4)
    ax.hlines(rows, ppm.min(axis=0).clip(edge), ppm.max(axis=0).clip(edge), color=FAINT, lw=1)
    for values, (_, marker, colour, name) in zip(ppm, stages, strict=True):
        is_off = values < edge
        ax.plot(values[~is_off], rows[~is_off], marker, color=colour, label=name, clip_on=False)
        if is_off.any():
            ax.plot([edge] * is_off.sum(), rows[is_off], "<", color=colour, clip_on=False)
    ax.set_xlim(edge, None if seen.size else 1)
    if not seen.size:
        canvas.say(ax, "No failures were found.")
    _name_rows(ax, [label(everything[i], 22) for i in worst])
    ax.grid(axis="x", color="#e4e7ea")
    some = f": the worst {len(worst)} of {len(everything):,}" * (len(worst) < len(everything))
    return canvas.finished(ax, f"Failures{some or ' by requirement'}")


def histogram(
    problem: Problem, result: Result, ax: Axes | None = None, *, requirement: str | None = None
) -> Axes:
    """Simulated values against a requirement's limits, before and after; by default the worst's."""
    subject = Subject(problem, result)
    name = _chosen(subject, requirement)
    return draw_histogram(subject, name, histograms(subject, [name])[name], canvas.axes(ax))


def draw_histogram(subject: Subject, name: str, found: Histogram, ax: Axes) -> Axes:
    edges, output = found.edges, found.output
    if found.before is not None and found.before.any():
        ax.stairs(100 * found.before, edges, color=BEFORE, lw=1.5, zorder=2, label="Start")
    elif found.start_median is not None:
        marker = "<" if found.start_median < edges[0] else ">"
        ax.plot([], [], marker, color=BEFORE, label=f"Start, near {found.start_median:.5g}")
    shown = "Recommended" if subject.before else "Simulated parts"
    ax.stairs(100 * found.after, edges, fill=True, color=AFTER, alpha=0.75, label=shown)
    sides = [(x, end) for x, end in ((output.lower, 0), (output.upper, -1)) if x is not None]
    digits = 7 if np.ptp(edges) < 0.01 * abs(edges[0]) else 5
    limits = f"Limit{'s' * (len(sides) > 1)} {', '.join(f'{x:.{digits}g}' for x, _ in sides)}"
    for count, (limit, end) in enumerate(sides):
        ax.axvspan(limit, edges[end], color="#f7e4e1", zorder=0, lw=0)
        ax.axvline(limit, color=LIMIT, ls="--", lw=1, label=None if count else limits)
    across = _QUANTITIES.get(output.quantity)
    across = across or label(output.name or subject.problem.requirements[name], 44)
    if found.undefined:
        across += f"\n(undefined for {numbers.percent(found.undefined, 0.01)} of parts)"
    ax.set(xlim=edges[[0, -1]], ylim=(0, None), xlabel=across, ylabel="Parts, %")
    ax.ticklabel_format(useOffset=False)
    ax.locator_params(nbins=5)
    return canvas.finished(
        ax, label(name, 36), 3 if len(limits) < 20 and not found.start_median else 2
    )


def contributors(
    problem: Problem, result: Result, ax: Axes | None = None, *, requirement: str | None = None
) -> Axes:
    """Each variable's share of a requirement's variance; by default the worst requirement's."""
    subject = Subject(problem, result)
    name = _chosen(subject, requirement)
    spread, ax = subject.explanation().requirements[name], canvas.axes(ax)
    shares = largest_first(spread)
    bars = [(label(variable, 22), share, AFTER) for variable, share in shares[:_MOST_BARS]]
    if others := shares[_MOST_BARS:]:
        words = f"{len(others):,} other{'s' * (len(others) > 1)}"
        bars.append((words, sum(share for _, share in others), FAINT))
    if (spread.unexplained or 0) >= 0.005:
        bars.append(("Unexplained", spread.unexplained or 0, FAINT))
    if bars:
        names, values, colours = zip(*bars, strict=True)
        drawn = ax.barh(range(len(bars)), 100 * np.array(values), 0.65, color=colours)
        texts = [_share(value) for value in values]
        ax.bar_label(drawn, texts, padding=3, fontsize="small")
        _name_rows(ax, list(names))
        ax.margins(x=0.14)
    else:
        canvas.say(ax, "No variable was found to move it.")
    ax.set_xlabel("Share of the variance, %")
    return canvas.finished(ax, f"What moves {label(name, 22)}")


def _share(value: float) -> str:
    return "<1%" if abs(value) < 0.005 else ">99%" if 0.995 <= value < 1 else f"{value:.0%}"


def _name_rows(ax: Axes, names: list[str]) -> None:
    ax.set_yticks(range(len(names)), names)
    spare = max(4 - len(names), 0) / 2  # or one bar would fill the plot
    ax.set_ylim(len(names) - 0.4 + spare, -0.6 - spare)


def _chosen(subject: Subject, name: str | None) -> str:
    spreads = subject.explanation().requirements
    if name is None:
        names = subject.worst_first()
        name = next((each for each in names if spreads[each].quantity), names[0])
    if spreads[known(name, spreads, "requirement")].quantity is None:
        raise ProblemError(
            f"requirement: {name!r} does not hold one varying quantity within limits, "
            'so there is none to draw; write it as "low <= quantity <= high"'
        )
    return name
