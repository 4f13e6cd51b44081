"""What the plots share: colours, axes and legends."""

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, NullFormatter

from yieldopt.plots._lettering import find_fonts

# Told apart in grey print and by the colour-blind.
BEFORE, AFTER, LIMIT, FAINT = "#d98324", "#1b5e9e", "#333333", "#8c949c"
RARE = 0.01  # failures, below which they go on a log scale
LEAST_PPM = 1e-6


def axes(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    return ax


def finished(ax: Axes, title: str, columns: int = 3) -> Axes:
    """The legend goes between the title and the plot, where it hides nothing."""
    rows = -(-len(ax.get_legend_handles_labels()[1]) // columns)
    if rows:
        ax.legend(
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=columns,
            frameon=False,
            fontsize="small",
            borderpad=0,
            borderaxespad=0.4,
            columnspacing=1.1,
            handlelength=1.5,
            handletextpad=0.5,
        )
    ax.set_title(title, loc="left", pad=7 + 13 * rows)
    ax.spines[["top", "right"]].set_visible(False)
    find_fonts(ax)
    return ax


def say(ax: Axes, words: str) -> None:
    """In place of a plot that would be empty."""
    ax.text(0.5, 0.5, words, ha="center", va="center", transform=ax.transAxes, color=LIMIT)


def plain(value: float, _: object = None) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"


def ppm_ticks(axis: Axis) -> None:
    axis.set_major_formatter(FuncFormatter(plain))
    axis.set_minor_formatter(NullFormatter())
    axis.set_label_text("Failures, ppm")
