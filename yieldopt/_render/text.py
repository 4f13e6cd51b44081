"""Results as plain text."""

from textwrap import fill
from typing import Any

from yieldopt._render import fit, tables
from yieldopt._render.columns import printable, table
from yieldopt._render.explanation import paragraphs
from yieldopt._results import Estimate, Optimum

_WIDTH = 100


def render(result: Any) -> str:
    """Of an Estimate, an Optimum or a Fit."""
    if isinstance(result, Optimum):
        return "\n\n".join(_optimum(result))
    if isinstance(result, Estimate):
        return "\n\n".join(_estimate(result))
    blocks = [table([each.head, *each.rows]) for each in fit.tables(result) if each.rows]
    return "\n\n".join(
        [*(blocks or ["No characteristic has numerical values."]), fit.footer(result)]
    )


def _wrapped(words: str) -> str:
    return fill(printable(words), _WIDTH, break_on_hyphens=False)


def _estimate(result: Estimate) -> list[str]:
    alone = f"; of the simulation alone, {tables.simulation_range(result)}"
    shares = tables.requirements(result)
    notes = (
        f"(95% interval {tables.range_of(result)}{alone if result.fitted_parts else ''})",
        f"(95% interval {tables.ppm_range(result)})",
    )
    of_yield, of_failures = ("(exact)",) * 2 if tables.is_exact(result) else notes
    return [
        f"Yield     {tables.yield_of(result)}  {of_yield}\n"
        f"Failures  {tables.ppm_of(result)} ppm  {of_failures}",
        table([shares.head, *shares.rows]),
        *shares.notes,
        *paragraphs(result),
        *tables.notes_on(result),
        tables.footer(result),
    ]


def _optimum(result: Optimum) -> list[str]:
    summary, settings = tables.summary(result), tables.settings(result)
    shares, curve = tables.requirements(result), tables.curve(result)
    rows = [summary.head, *summary.rows]
    # One table, in which the first headings serve for all.
    for content in (settings, shares):
        rows += [[""], [content.head[0], "", "", *content.head[3:]]]
        rows += [[f"  {name}", *cells] for name, *cells in content.rows]
    said = "\n".join(map(_wrapped, tables.advice(result)))
    return [
        *([said] if said else []),
        table(rows),
        *shares.notes,
        *([table([curve.head, *curve.rows])] if curve else []),
        *paragraphs(result.estimate),
        *map(_wrapped, summary.notes),
        tables.footer(result),
    ]
