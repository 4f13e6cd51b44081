"""Fills the report's template."""

from importlib.resources import files as package_files
from pathlib import Path

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from yieldopt._problem.problem import Problem
from yieldopt._render import causes, html, tables
from yieldopt._render.columns import printable
from yieldopt._render.tables import Table
from yieldopt._report import provenance
from yieldopt._report.figures import pictures
from yieldopt._results import Allocation, Estimate, Optimum
from yieldopt.plots._data.histograms import PARTS
from yieldopt.plots._data.subject import Subject

_MOST_ROWS = 20
_FEW = 1e-3  # failures, which then say more than the yield


def page(
    problem: Problem, result: Estimate | Optimum, command: str | None, files: list[Path]
) -> str:
    subject = Subject(problem, result)
    folder = package_files("yieldopt._report")
    environment = Environment(
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters["html"] = lambda table: Markup(html.table(table))
    everything, headline = len(problem.requirements), _headline(result)
    advice = tables.advice(result) if isinstance(result, Optimum) else []
    return environment.from_string((folder / "page.html").read_text("utf-8")).render(
        style=Markup((folder / "page.css").read_text("utf-8")),
        title=problem.title or "Yield report",
        units=problem.units,
        is_search=isinstance(result, Optimum),
        is_short=isinstance(result, Allocation) and not result.met,
        headline=headline,
        advice=[sentence for sentence in advice if sentence != headline],
        warnings=result.warnings,
        settings=tables.settings(result),
        summary=tables.summary(result),
        requirements=tables.requirements(result, _MOST_ROWS) if everything > 1 else None,
        all_requirements=tables.requirements(result, everything)
        if everything > _MOST_ROWS
        else None,
        curve=tables.curve(result),
        **_causes(subject),
        is_sparing=not subject.may_simulate,
        pictures=pictures(subject),
        parts=f"{PARTS:,}",
        command=command,
        facts=provenance.facts(result),
        files={str(file): provenance.checksum(file) for file in files},
        stated=provenance.stated(problem),
        is_fitted=bool(problem._fitted),
    )


def _causes(subject: Subject) -> dict[str, Table | None]:
    if subject.may_simulate or subject.after.explanation:
        return {**causes.tables(subject.explanation(), subject.after, tables.MOST_ROWS)}
    return {"gains": Table([], [])}


def _headline(result: Estimate | Optimum) -> str:
    if isinstance(result, Estimate):
        if not tables.is_exact(result) and not (result.yield_ and result.ppm):
            outcome = "failed" if result.yield_ else "passed"
            return f"No simulated part {outcome}. The 95% interval is {tables.range_of(result)}."
        return f"The yield is {tables.yield_of(result)}, with {tables.ppm_of(result)} ppm failing."
    if isinstance(result, Allocation):
        return tables.outcome(result)
    rest = result.rest
    before, after = (rest or result).start.estimate, (rest or result).estimate
    what = "yield without the unmendable requirements" if rest else "yield"
    first, last = (
        "under 0.001%" if 0 < each.yield_ < 1e-5 else tables.yield_of(each)
        for each in (before, after)
    )
    if result.settings == result.start.settings:
        return f"No better settings were found. The {what} stays at {last}."
    if before.ppm == after.ppm and before.yield_ == after.yield_:
        return f"The {what} is {last}, both at the start and at these settings."
    if max(before.failure_probability, after.failure_probability) < _FEW and not rest:
        first, last = map(tables.ppm_of, (before, after))
        return f"These settings take failures from {first} to {last} ppm."
    return f"These settings take the {what} from {first} to {last}."
