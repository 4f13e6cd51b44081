"""How a search went, and what each yield costs."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from yieldopt._errors import ProblemError
from yieldopt._problem.problem import Problem
from yieldopt._render import numbers
from yieldopt._results import Allocation, Optimum
from yieldopt.plots import _canvas as canvas
from yieldopt.plots._canvas import AFTER, BEFORE, FAINT, LIMIT
from yieldopt.plots._data.subject import Result, Subject

_MANY = 200  # points, beyond which they are small and drawn as one image


def progress(problem: Problem, result: Result, ax: Axes | None = None) -> Axes:
    """The search's own noisy figure at each step, beside the final check on fresh parts."""
    Subject(problem, result)
    if not isinstance(result, Optimum):
        raise ProblemError("result: an estimate has no search; give what optimize returned")
    ax = canvas.axes(ax)
    checked = (result.rest or result).estimate
    tried = np.array(result.history.yield_, dtype=float)
    best = np.fmax.accumulate(tried) if tried.size else tried
    if 1e-14 < checked.failure_probability < canvas.RARE:
        # A step that saw no failure has no place on a log scale.
        tried, best = (np.where(some < 1, 1e6 * (1 - some), np.nan) for some in (tried, best))
        final = checked.ppm
        ax.set_yscale("log")
        canvas.ppm_ticks(ax.yaxis)
    else:
        tried, best, final = 100 * tried, 100 * best, 100 * checked.yield_
        top = np.nanmax([final, *tried]) or 100
        ax.set(ylabel="Yield, %", ylim=(-0.03 * top, 1.05 * top))
    is_many = len(tried) > _MANY
    ax.plot(tried, ".", color=FAINT, ms=2 if is_many else 8, rasterized=is_many, label="Tried")
    ax.plot(best, drawstyle="steps-post", color=AFTER, label="Best so far")
    ax.axhline(final, color=LIMIT, linestyle=":", label="Final check")
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    ax.set_xlabel("Step")
    canvas.whole_decades(ax)
    return canvas.finished(ax, "The search")


def cost_curve(problem: Problem, result: Result, ax: Axes | None = None) -> Axes:
    """The least cost found for each target, against the yield that it gave on fresh parts."""
    Subject(problem, result)
    if not isinstance(result, Allocation):
        raise ProblemError("result: only an allocation has costs; give what allocate returned")
    ax = canvas.axes(ax)
    groups = [
        ("Cheapest", "o-", FAINT, [(o.estimate, o.cost) for o in result.curve if o.met]),
        ("Target missed", "X", LIMIT, [(o.estimate, o.cost) for o in result.curve if not o.met]),
        ("Start", "s", BEFORE, [(result.start.estimate, result.start_cost)]),
        ("Recommended", "o", AFTER, [(result.estimate, result.cost)] if result.met else []),
    ]
    # Log odds give each further nine the same width. What lies far beyond the curve is drawn
    # at the edge, as an arrowhead.
    ends = [_log_odds(o.estimate.yield_, o.estimate.failure_probability) for o in result.curve]
    ends = [end for end in ends if abs(end) < 9] or [0.0]
    low, high = min(ends) - 2, min(max(ends) + 2, 9)
    for name, style, colour, points in groups:
        if not points or (name == "Cheapest" and len(points) == 1 and result.met):
            continue
        odds = np.array([_log_odds(e.yield_, e.failure_probability) for e, _ in points])
        if len(odds) == 1 and not low <= odds[0] <= high:
            style, name = "<" if odds[0] < low else ">", f"{name} (off scale)"
        ax.plot(odds.clip(low, high), [cost for _, cost in points], style, color=colour, label=name)
    left, right = ax.get_xlim()
    left, right = min(left, (left + right) / 2 - 1.1), max(right, (left + right) / 2 + 1.1)
    ticks = [t for t in range(-12, 10) if left <= t <= right]
    ticks = ticks[:: -(-len(ticks) // (6 if right < 5 else 4))]
    shares = [1 - 10.0**-t if t > 0 else 10.0**t if t else 0.5 for t in ticks]
    labels = [numbers.stated_percent(round(share, 14)) for share in shares]
    ax.set_xticks([_log_odds(s, 1 - s) for s in shares], labels)
    ax.set(xlim=(left, right), xlabel="Yield", ylabel="Cost")
    ax.ticklabel_format(axis="y", useOffset=False)
    return canvas.finished(ax, "Cost against yield")


def _log_odds(good: float, bad: float) -> float:
    return float(np.log10(max(good, 1e-300) / max(bad, 1e-300)))
