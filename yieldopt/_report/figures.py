"""Draws the report's pictures, each as an image that the page carries within it."""

import base64
import io
import threading
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from yieldopt import plots
from yieldopt._engine.region import Region
from yieldopt._results import Allocation, Optimum
from yieldopt.plots._data import histograms, zones
from yieldopt.plots._data.landscape import landscape
from yieldopt.plots._data.subject import Subject
from yieldopt.plots._lettering import viewer_has_fonts
from yieldopt.plots._limits import draw_histogram
from yieldopt.plots._maps import draw_map
from yieldopt.plots._patterns import draw_hole, draw_pattern

_MOST_HISTOGRAMS = 6
_WIDTH = 4.5  # inches: small enough for the lettering to be read on a phone
_STYLED = threading.Lock()  # Matplotlib's style is global
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "yieldopt",  # the same result gives the same file
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "font.size": 9.5,
    "axes.titlesize": 10.5,
    "axes.titleweight": "bold",
}


class Picture(NamedTuple):
    source: str
    alt: str
    caption: str


def pictures(subject: Subject) -> dict[str, list[Picture]]:
    """By the page's section."""
    with _STYLED, _house_style():
        found: dict[str, list[Picture]] = defaultdict(list)
        found["failures"] += _failures(subject)
        found["search"] += _progress(subject)
        found["cost"] += _cost(subject)
        if subject.may_simulate:
            worst, pattern = subject.worst_first(), subject.problem._statement.pattern
            holes = {z.name: z for z in zones.zones(subject)} if pattern and pattern.holes else {}
            found["pattern"] += _pattern(subject, holes, worst)
            found["histograms"] += _histograms(subject, worst, len(holes))
            found["contributors"] += _contributors(subject, worst)
            found["search"] += _map(subject)
        return found


@contextmanager
def _house_style() -> Iterator[None]:
    """Whatever the user's own style is; and that is put back afterwards."""
    token = viewer_has_fonts.set(True)
    try:
        with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            yield
    finally:
        viewer_has_fonts.reset(token)


def _drawn(
    draw: Callable[[Axes], Any], alt: str, caption: str = "", size: tuple[float, float] = (1, 0.66)
) -> Picture:
    figure = Figure(figsize=(_WIDTH * size[0], _WIDTH * size[1]), layout="constrained")
    draw(figure.add_subplot())
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", dpi=200, metadata={"Date": None, "Creator": None})
    return Picture(
        f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}", alt, caption
    )


def _failures(subject: Subject) -> Iterator[Picture]:
    if len(subject.after.requirements) > 1:
        draw = partial(plots.failures, subject.problem, subject.result)
        height = 0.3 + 0.04 * min(max(len(subject.after.requirements), 4), 12)
        yield _drawn(draw, "The failures of each requirement", size=(1, height))


def _pattern(subject: Subject, holes: dict[str, zones.Zone], worst: list[str]) -> Iterator[Picture]:
    if len(holes) > 1:
        yield _drawn(
            partial(draw_pattern, subject, list(holes.values())),
            "The pattern's zones, with each hole's scatter",
            f"Each ellipse holds {zones.HELD:.0%} of a hole's centres, and a line joins it to its "
            "target. The targets are to scale; all else is magnified about them.",
            (1.25, 1.2),
        )
    for name in [name for name in worst if name in holes][:2]:
        draw = partial(draw_hole, subject, holes[name])
        yield _drawn(draw, f"Simulated centres of {name} in its zone", size=(1, 0.8))


def _histograms(subject: Subject, worst: list[str], holes: int) -> Iterator[Picture]:
    spreads = subject.explanation().requirements
    names = [name for name in worst if spreads[name].quantity][: 2 if holes else _MOST_HISTOGRAMS]
    for name, found in histograms.histograms(subject, names).items():
        yield _drawn(
            partial(draw_histogram, subject, name, found), f"Histogram of {name} against its limits"
        )


def _contributors(subject: Subject, worst: list[str]) -> Iterator[Picture]:
    spreads = subject.explanation().requirements
    for name in [n for n in worst if spreads[n].quantity and len(spreads[n].shares) > 1][:2]:
        draw = partial(plots.contributors, subject.problem, subject.result, requirement=name)
        height = 0.3 + 0.045 * min(max(len(spreads[name].shares), 3), 9)
        yield _drawn(draw, f"Each variable's share of the variance of {name}", size=(1, height))


def _progress(subject: Subject) -> Iterator[Picture]:
    result = subject.result
    if isinstance(result, Optimum) and not isinstance(result, Allocation) and result.iterations:
        yield _drawn(
            partial(plots.progress, subject.problem, result),
            "The yield at each step of the search",
            "The search's own figures may be noisy, and the best of them flattering. "
            "The yield reported is that of the final check.",
            (1, 0.8),
        )


def _map(subject: Subject) -> Iterator[Picture]:
    if not len(Region.of(subject.problem).free):
        return
    land = landscape(subject)
    notes = [f"The figures are {land.method}."]
    if len(land.names) < len(subject.after.settings):
        also = ", even at the mark for the start" if subject.before else ""
        notes.append(f"The other settings stay as in the answer{also}.")
    if land.answer is not subject.after:
        notes.append("Requirements that no setting was found to mend are left out.")
    if land.has_gaps:
        notes.append("A gap is where the settings are not allowed, or no figure could be trusted.")
    alt = f"The yield over {' and '.join(land.names)}"
    yield _drawn(partial(draw_map, subject, land), alt, " ".join(notes), (1, 0.8))


def _cost(subject: Subject) -> Iterator[Picture]:
    if isinstance(subject.result, Allocation):
        draw = partial(plots.cost_curve, subject.problem, subject.result)
        hint = "Give several targets to draw the whole curve." * (len(subject.result.curve) == 1)
        yield _drawn(draw, "The least cost against the yield", hint)
