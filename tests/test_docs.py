"""The manual's examples run, its links resolve, and it names all that is public."""

import dataclasses
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import yieldopt as yo
from yieldopt import _results, paper, plots, results
from yieldopt._cli import main

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)

# A page whose Python goes on from another's.
CONTINUES = {"surrogate.md": "models.md"}
# The reader's own file, as problem-file.md imagines it.
PARTS = """Serial,bore,Ø 12 (A),H1_x,H1_y,H2_x,H2_y,H2_d
SN-0014,12.031,12.002,0.01,0.02,100.01,0.00,6.11
SN-0015,12.028,11.998,0.03,-0.01,100.02,0.02,6.09
SN-0016,12.035,12.001,-0.01,0.00,99.98,0.01,6.12
SN-0017,12.033,12.004,0.02,0.01,100.03,-0.02,6.08
SN-0018,12.030,11.997,0.00,-0.02,100.00,-0.01,6.10
"""


def skip_what_cannot_run_here(example):
    """The only reasons for which an example is not run."""
    if "--scheduler" in example:
        pytest.skip("needs a cluster")
    if "active_filter" in example and not shutil.which("ngspice"):
        pytest.skip("needs ngspice")


def text(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page, language):
    return [body for kind, body in FENCED.findall(text(page)) if kind == language]


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    return [line for line in lines if line.startswith("yieldopt ")]


def run(line):
    return main(shlex.split(line, comments=True)[1:])


def anchors(path):
    headings = re.findall(r"^#+ (.*)", FENCED.sub("", path.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def quoted(*pages):
    """The words and flags that these pages set as code, outside their examples."""
    spans = re.findall(r"`([^`]+)`", FENCED.sub("", "\n".join(map(text, pages))))
    return set(re.findall(r"[\w-]+", " ".join(spans)))


@pytest.fixture
def clone(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())  # --model adds to it
    return tmp_path


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_the_python_runs(page, clone):
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    earlier = blocks(CONTINUES[page], "python") if page in CONTINUES else []
    scope = {}
    for block in earlier + blocks(page, "python"):
        skip_what_cannot_run_here(block)
        if "__main__" in block:  # it starts processes, which may import it
            Path("script.py").write_text(block, encoding="utf-8")
            subprocess.run([sys.executable, "script.py"], check=True, timeout=120)
        else:
            exec(compile(block, page, "exec"), scope)
    plt.close("all")


@pytest.mark.parametrize("line", sorted({line for page in PAGES for line in commands(page)}))
def test_the_command_runs(line, clone, capsys):
    skip_what_cannot_run_here(line)
    assert run(line) == 0
    assert capsys.readouterr().out
    for name in re.findall(r"(?:--report|--checkpoint|-o) (\S+)", line):
        assert Path(name).stat().st_size


def test_the_designer_is_shown_the_real_stack_up(clone, capsys):
    run(commands("design.md")[0])
    printed = capsys.readouterr().out
    # These figures are exact, so they hold for any seed and release.
    sections = blocks("design.md", "text")[0].split("\n\n")
    exact = [part for part in sections if part.startswith(("Stack-up", "Shares"))]
    assert len(exact) == 2
    assert [part for part in exact if part not in printed] == []


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "toml")])
def test_the_toml_parses_and_whole_problems_load(page, clone):
    Path("parts.csv").write_text(PARTS, encoding="utf-8")
    for block in blocks(page, "toml"):
        if tomllib.loads(block).keys() & {"requirements", "pattern"}:
            Path("problem.toml").write_text(block, encoding="utf-8")
            assert yo.load("problem.toml").requirements


@pytest.mark.parametrize("page", PAGES)
def test_the_links_resolve(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", FENCED.sub("", text(page))):
        name, _, anchor = link.partition("#")
        target = PAGES[page].parent / name if name else PAGES[page]
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_readme_leads_to_every_page():
    assert set(PAGES) - set(re.findall(r"\(docs/([\w.-]+)", text("README.md"))) == {"README.md"}


def test_no_page_installs_by_bare_name():
    bare = re.compile(r"""install (?:-\S+ )*['"]?yieldopt(?!\S* @)""")
    assert [page for page in PAGES if bare.search(text(page))] == []


@pytest.mark.parametrize("module", [yo, plots, paper, results])
def test_every_public_name_is_listed(module):
    assert set(module.__all__) - quoted("python.md") == set()


@pytest.mark.parametrize("command", ["estimate", "optimize", "allocate", "fit"])
def test_every_flag_is_listed(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    flags = set(re.findall(r"(?<=[ ,])--[a-z][a-z-]+", capsys.readouterr().out))
    assert "--json" in flags
    assert flags - quoted("commands.md") == set()


def test_every_json_key_is_listed():
    kinds = [getattr(_results, name) for name in _results.__all__ if name != "Progress"]
    fields = [dataclasses.fields(kind) for kind in kinds if dataclasses.is_dataclass(kind)]
    keys = {field.name.rstrip("_") for group in fields for field in group}
    fit = yo.fit(ROOT / "examples" / "simulated_parts.csv").to_dict()
    keys |= {*fit, *fit["characteristics"]["H1_x"], *fit["holes"]["H1"]}
    assert "yield" in keys
    assert keys - quoted("results.md", "explanation.md") == set()
