"""The report and the notebook's tables."""

import base64
import hashlib
import os
import re
import sys
import tomllib
from html.parser import HTMLParser
from xml.etree import ElementTree

import matplotlib
import pytest
from picture_support import AWKWARD, awkward, plate
from scipy import stats

import yieldopt as yo
from yieldopt._render.html import render


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.text, self._is_style = [], "", False
        self.feed(source)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        self._is_style = tag == "style"

    def handle_data(self, data):
        self.text += "" if self._is_style else data

    def all(self, tag, key):
        return [attrs[key] for name, attrs in self.tags if name == tag]

    def lettering(self):
        """The pictures' texts. Each must be sound XML."""
        images = (base64.b64decode(src.partition(",")[2]) for src in self.all("img", "src"))
        return [text for svg in images for text in ElementTree.fromstring(svg).itertext()]


@pytest.fixture
def written(tmp_path):
    def write(problem, result, **options):
        yo.write_report(problem, result, tmp_path / "report.html", **options)
        return Page((tmp_path / "report.html").read_text(encoding="utf-8"))

    return write


def simple(requirement="x < 1", variable=None):
    problem = yo.Problem({"x": variable or yo.Normal(0, 1)}, {"r": requirement})
    return problem, yo.estimate(problem, rng=7, budget=20_000)


def test_a_pattern_has_every_section_in_order_and_nothing_from_outside(written):
    problem, best = plate()
    page = written(problem, best)
    sections = [name for name in page.all("section", "id") if name != "warnings"]
    assert sections == ["answer", "yield", "pattern", "limits", "contributors", "search", "repeat"]
    assert "Move the drilled pattern" in page.text
    assert any(re.search(r"magnified [\d,]+ times", text) for text in page.lettering())
    links = [attrs[key] for _, attrs in page.tags for key in ("src", "href") if key in attrs]
    assert links
    assert all(link.startswith("data:") for link in links)
    stated = tomllib.loads(page.text[page.text.index("format = 1") :])
    assert stated == problem.to_dict()


def test_names_stay_text(written):
    page = written(*awkward(), command="yieldopt </code><script>")
    for shown in (page, Page(render(awkward()[1]))):
        assert not {"script", "b"} & {tag for tag, _ in shown.tags}
        assert all(name in shown.text for name in AWKWARD if name.isprintable())
        assert r"bell\x07\x1b[31m\x00" in shown.text
    assert {AWKWARD[1], "_under", "孔径"} <= set(page.lettering())


def test_a_yield_short_of_100_percent_never_prints_as_that(written):
    problem, result = simple("x < 9")
    for page in (written(problem, result), Page(render(result))):
        assert ">99.9999999%" in page.text
        assert not re.search(r"100(\.0*)?%", page.text)


@pytest.mark.parametrize(
    ("requirement", "words"), [("x * x < 2", "failed"), ("x * x > 2", "passed")]
)
def test_all_or_nothing_is_not_called_certain(written, requirement, words):
    page = written(*simple(f"{requirement} or x > 5", stats.uniform(0, 1)))
    assert f"No simulated part {words}" in page.text


def test_it_lists_what_repeats_the_run(tmp_path, written):
    data, file = tmp_path / "parts.csv", tmp_path / "problem.toml"
    data.write_text("bore\n" + "".join(f"{10 + i * 7 % 11 / 100}\n" for i in range(20)))
    file.write_text('[measurements]\nfile = "parts.csv"\n[requirements]\nr = "bore < 10.1"\n')
    problem = yo.load(file)
    result = yo.estimate(problem, rng=12345, budget=50_000)
    text = written(problem, result, command="the command", inputs=[file]).text
    checksums = [hashlib.sha256(path.read_bytes()).hexdigest() for path in (data, file)]
    for fact in (*checksums, "the command", "--seed 12345", yo.__version__):
        assert fact in text[text.index("To repeat this run") :]
    assert "<td>20</td>" in render(yo.fit(data))


def test_the_same_result_gives_the_same_file_in_any_style(tmp_path):
    yo.write_report(*simple(), tmp_path / "first.html")
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "black"}):
        yo.write_report(*simple(), tmp_path / "second.html")
        assert matplotlib.rcParams["axes.facecolor"] == "black"
    assert (tmp_path / "first.html").read_bytes() == (tmp_path / "second.html").read_bytes()


def test_many_requirements_make_a_short_page_that_lists_them_all(written):
    variables = {f"x{i}": yo.Normal(i / 100, 1, adjust=(-3, 3)) for i in range(100)}
    problem = yo.Problem(variables, {f"r{i}": f"x{i % 100} < {5 + i // 100}" for i in range(500)})
    page = written(problem, yo.estimate(problem, method="monte-carlo", samples=20_000, rng=1))
    assert len(page.all("img", "src")) <= 12
    assert "20 worst of 500" in page.text
    listed = page.text[page.text.index("Every requirement") : page.text.index("Against the limits")]
    assert len(re.findall(r"^r\d", listed, re.MULTILINE)) == 500


def test_a_failed_write_leaves_the_earlier_report(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "report.html"
    path.write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(yo.ProblemError, match="No space left"):
        yo.write_report(*simple(), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize("name", ["parts.csv", "problem.toml"])
def test_it_never_replaces_an_input(tmp_path, name):
    (tmp_path / name).write_text("precious")
    with pytest.raises(yo.ProblemError, match=r"ends in \.html"):
        yo.write_report(*simple(), tmp_path / name)
    assert (tmp_path / name).read_text() == "precious"


@pytest.mark.parametrize("module", ["matplotlib", "jinja2"])
def test_a_missing_extra_gives_the_install_command(tmp_path, monkeypatch, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(yo.ProblemError, match=f"report extra: pip install {module}"):
        yo.write_report(*simple(), tmp_path / "report.html")


def test_a_notebook_shows_the_figures_of_the_text():
    best = plate()[1]
    shown = render(best)
    assert all(figure in shown for figure in re.findall(r"\d+\.\d+%?", str(best)))
    assert "<td>84.13%</td>" in render(simple()[1])


def test_a_report_never_calls_a_slow_model(tmp_path):
    calls = []
    model = yo.Model(lambda v: calls.append(1) or {"y": 2 * v["x"]}, ["y"], vectorized=False)
    limits = {"low": "y > -3", "high": "y < 3"}
    problem = yo.Problem({"x": yo.Normal(1, 1, adjust=(-2, 2))}, limits, model=model)
    best = yo.optimize(problem, budget=200, rng=1)
    calls.clear()
    yo.write_report(problem, best, tmp_path / "out.html")
    assert "many more calls" in " ".join((tmp_path / "out.html").read_text("utf-8").split())
    with pytest.raises(yo.ProblemError, match="far more calls"):
        yo.plots.yield_map(problem, best)
    assert not calls


def test_a_notebook_shows_results_as_tables():
    found = plate()[1].estimate
    assert found._repr_html_() == render(found)
    assert not hasattr(next(iter(found.requirements.values())), "_repr_html_")
