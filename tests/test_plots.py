"""The plots draw true figures, on the Axes that they are given."""

import io
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from picture_support import AWKWARD, awkward, plate
from scipy import stats
from support import binomial_tolerance

import yieldopt as yo
from yieldopt import plots
from yieldopt.plots._data.histograms import PARTS
from yieldopt.plots._data.landscape import landscape
from yieldopt.plots._data.subject import Subject


@pytest.fixture
def ax():
    return Figure().add_subplot()


def drawn(ax, label):
    (artist,) = (each for each in ax.get_children() if each.get_label() == label)
    return artist


def optimised(variables, requirements, **more):
    problem = yo.Problem(variables, requirements, **more)
    return problem, yo.optimize(problem, rng=1, workers=1)


def test_a_histogram_has_the_true_shares_and_limits(ax):
    problem, best = optimised({"x": yo.Normal(1, 1, adjust=(-3, 3))}, {"r": "-2 <= x <= 2"})
    assert plots.histogram(problem, best, ax) is ax
    for label, mean in (("Start", 1), ("Recommended", best.settings["x"])):
        heights, edges, _ = drawn(ax, label).get_data()
        for height, truth in zip(heights, np.diff(stats.norm.cdf(edges, mean)), strict=True):
            assert abs(height / 100 - truth) <= binomial_tolerance(truth, PARTS)
    assert [line.get_xdata()[0] for line in ax.lines] == [-2, 2]


def test_contributors_are_the_shares_of_variance_even_with_no_explanation(ax):
    problem = yo.Problem({"a": yo.Normal(0, 1), "b": yo.Normal(0, 2)}, {"r": "a + b < 3"})
    result = yo.estimate(problem, method="monte-carlo", samples=1000, rng=1)
    assert result.explanation is None
    plots.contributors(problem, result, ax)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["b", "a"]
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([80, 20], abs=1)


def test_failures_show_the_worst_of_many(ax):
    variables = {f"x{i}": yo.Normal(i / 100, 1) for i in range(50)}
    problem = yo.Problem(variables, {f"r{i}": f"x{i} < 3" for i in range(50)})
    plots.failures(problem, yo.estimate(problem, rng=1), ax)
    assert ax.get_yticklabels()[0].get_text() == "r49"
    truth = 1e6 * stats.norm.sf(3 - np.arange(49, 37, -1) / 100)
    assert ax.lines[0].get_xdata() == pytest.approx(truth, rel=1e-4)


@pytest.mark.parametrize(
    ("limit", "formula", "method"),
    [(2, "x", "counted"), (6, "x", "exact"), (5, "sin(x / 100) * 100", "importance")],
)
def test_the_map_is_true_and_takes_the_settings_that_matter(limit, formula, method):
    means = {"idle": 0.01, "x": 1.0, "y": -1.0}
    variables = {name: yo.Normal(mean, 1, adjust=(-9, 9)) for name, mean in means.items()}
    quantities = {"idle": "idle", "x": formula, "y": "y"}
    requirements = {name: f"-{limit} <= {q} <= {limit}" for name, q in quantities.items()}
    problem, best = optimised(variables, requirements)
    land = landscape(Subject(problem, best))
    assert land.names == ["x", "y"]
    assert method in land.method

    def inside(mean):
        return stats.norm.cdf(limit, mean) - stats.norm.cdf(-limit, mean)

    truth = 1 - np.outer(*map(inside, land.axes)) * inside(best.settings["idle"])
    if method == "counted":
        assert abs(land.failures - truth).max() < binomial_tolerance(0.5, 3 / land.floor)
    else:  # the map's bands are decades, and a count of 20 may be out by half of one
        assert abs(np.log10(land.failures / truth)).max() < (1e-5 if method == "exact" else 0.5)


@pytest.mark.parametrize(("limit", "scale"), [(2, "Yield, %"), (6, "Failures, ppm")])
def test_rare_failures_go_on_a_log_scale(ax, limit, scale):
    variables = {name: yo.Normal(1, 1, adjust=(-9, 9)) for name in "xy"}
    problem, best = optimised(variables, {name: f"abs({name}) < {limit}" for name in "xy"})
    plots.yield_map(problem, best, ax)
    assert ax.figure.axes[1].get_ylabel() == scale
    assert drawn(ax, "Start").get_xydata().tolist() == [[1, 1]]
    curve = plots.yield_map(problem, best, Figure().add_subplot(), settings=["y"])
    assert (curve.get_xlabel(), curve.get_ylabel()) == ("y", scale)


def test_the_map_leaves_out_what_a_constraint_forbids():
    variables = {name: yo.Normal(1, 1, adjust=(-3, 3)) for name in "xy"}
    requirements = {name: f"abs({name}) < 2" for name in "xy"}
    land = landscape(Subject(*optimised(variables, requirements, constraints={"c": "x + y >= 1"})))
    assert (np.isnan(land.failures) == (np.add.outer(*land.axes) < 1)).all()


def test_a_pattern_is_magnified_by_the_factor_that_it_states(ax):
    plots.pattern(*plate(), ax)
    factor = float(ax.get_title("left").split()[-2].replace(",", ""))
    assert 0.02 * factor > 20  # millimetres on the plate, so plain to see
    zone, ellipse = (drawn(ax, name).get_paths()[0].get_extents() for name in ("Zone", "Start"))
    assert zone.width == pytest.approx(0.05 * factor)
    # The standard error of a deviation from 2,048 parts is 1.6%.
    widths = 2 * stats.chi(2).ppf(0.99) * np.array([0.008, 0.002])
    assert ellipse.size == pytest.approx(factor * widths, rel=0.09)
    assert (ellipse.x0 + ellipse.x1) / 2 == pytest.approx(0.02 * factor, rel=0.01)
    bonus = drawn(ax, "With mean bonus").get_paths()[0].get_extents()
    assert bonus.width == pytest.approx(0.06 * factor, rel=1e-3)


def test_a_close_up_is_in_true_deviations(ax):
    plots.pattern(*plate(), ax, hole="C")
    assert drawn(ax, "Zone").get_paths()[0].get_extents().bounds == pytest.approx(
        (-0.025, -0.025, 0.05, 0.05)
    )


def test_progress_and_costs_are_the_results_own(ax):
    problem, best = awkward()
    plots.progress(problem, best, ax)
    assert drawn(ax, "Tried").get_ydata() == pytest.approx(100 * np.array(best.history.yield_))
    problem = yo.Problem(
        {"x": {"mean": 0, "std": "s"}},
        {"r": "abs(x) < 1"},
        settings={"s": yo.Setting(0.5, (0.01, 2))},
        cost="1 / s",
    )
    result = yo.allocate(problem, target_yield=[0.9, 0.999], rng=1, workers=1)
    curve = plots.cost_curve(problem, result, Figure().add_subplot())
    assert drawn(curve, "Cheapest").get_ydata() == pytest.approx(
        stats.norm.isf([0.05, 0.0005]), rel=0.01
    )
    assert "100%" not in [label.get_text() for label in curve.get_xticklabels()]


@pytest.mark.parametrize("plot", [plots.failures, plots.contributors, plots.histogram])
def test_names_stay_text_and_no_style_changes(ax, plot):
    """Bad mathematics would raise, and a missing glyph would warn."""
    style = matplotlib.rcParams.copy()
    options = {} if plot is plots.failures else {"requirement": AWKWARD[1]}
    plot(*awkward(), ax, **options).figure.savefig(io.BytesIO(), format="png")
    assert dict.__eq__(style, matplotlib.rcParams)
    labels = [ax.get_title("left"), *(label.get_text() for label in ax.get_yticklabels())]
    assert any(r"\$x_1\$" in label for label in labels)
    assert all(label.isprintable() and len(label) < 40 for label in labels)


def test_what_cannot_be_drawn_is_said(ax):
    problem = yo.Problem({"x": yo.Normal(0, 1)}, {"gap": "x < 1", "odd": "x < 0 or x > 1"})
    result = yo.estimate(problem, samples=1000, rng=1)
    for plot, options, words in [
        (plots.yield_map, {}, "free to move"),
        (plots.progress, {}, "no search"),
        (plots.cost_curve, {}, "only an allocation"),
        (plots.pattern, {}, "no holes"),
        (plots.histogram, {"requirement": "gaps"}, "did you mean 'gap'"),
        (plots.histogram, {"requirement": "odd"}, "one varying quantity"),
    ]:
        with pytest.raises(yo.ProblemError, match=words):
            plot(problem, result, ax, **options)
    with pytest.raises(yo.ProblemError, match="not this problem's"):
        plots.failures(plate()[0], result, ax)


def test_only_a_plot_with_no_axes_needs_pyplot(tmp_path):
    script = """if True:
        import sys, yieldopt as yo
        problem = yo.Problem({"x": yo.Normal(0, 1)}, {"r": "x < 1"})
        result = yo.estimate(problem, rng=1)
        from yieldopt._render.html import render
        render(result)
        assert not {"matplotlib", "jinja2"} & set(sys.modules)
        yo.write_report(problem, result, "report.html")
        assert "matplotlib.pyplot" not in sys.modules
        import matplotlib
        matplotlib.use("agg")
        from yieldopt import plots
        assert plots.histogram(problem, result).figure.number == 1
    """
    subprocess.run([sys.executable, "-c", script], check=True, cwd=tmp_path)
