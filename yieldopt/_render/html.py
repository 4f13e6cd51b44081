"""Results as HTML tables, for notebooks and for the report."""

from html import escape
from typing import Any

from yieldopt._render import causes, fit, tables
from yieldopt._render.columns import printable
from yieldopt._render.tables import Table
from yieldopt._results import Estimate, Optimum


def as_text(words: str) -> str:
    """A dollar gets an element of its own, so that a notebook's MathJax cannot pair it up."""
    whole = printable(words).encode("utf-8", "backslashreplace").decode()
    return escape(whole).replace("$", "<span>$</span>")


def table(content: Table) -> str:
    width = max(map(len, [content.head, *content.rows]))

    def row(cells: list[str], tag: str, scope: str) -> str:
        name, *figures = map(as_text, [*cells, *[""] * (width - len(cells))])
        rest = "".join(f"<{tag}>{figure}</{tag}>" for figure in figures)
        indent = "; padding-left: 1.5em" if name.startswith("  ") else ""
        return f'<tr><th scope="{scope}" style="text-align: left{indent}">{name}</th>{rest}</tr>'

    body = "\n".join(row(cells, "td", "row") for cells in content.rows)
    return (
        f"<table>\n<thead>{row(content.head, 'th', 'col')}</thead>\n<tbody>\n{body}\n</tbody>\n"
        f"</table>{''.join(map(_paragraph, content.notes))}"
    )


def _paragraph(words: str) -> str:
    return f"<p>{as_text(words)}</p>"


def render(result: Any) -> str:
    """An Estimate, an Optimum or a Fit, with no script or style sheet: in the notebook's look."""
    if isinstance(result, Estimate | Optimum):
        opening = tables.advice(result) if isinstance(result, Optimum) else []
        after = result.estimate if isinstance(result, Optimum) else result
        shown = [tables.summary(result), tables.settings(result), tables.requirements(result)]
        contents = [*shown, tables.curve(result)]
        if after.explanation:
            contents += causes.tables(after.explanation, after, tables.MOST_ROWS).values()
        footer = tables.footer(result)
    else:
        opening = [result.title] if result.title else []
        contents, footer = [*fit.tables(result)], fit.footer(result)
    blocks = [
        *map(_paragraph, opening),
        *(f"<p><strong>Warning:</strong> {as_text(words)}</p>" for words in result.warnings),
        *(table(content) for content in contents if content and content.rows),
        _paragraph(footer),
    ]
    # These classes turn MathJax off, in its versions 2 and 3.
    return '<div class="yieldopt tex2jax_ignore mathjax_ignore">\n{}\n</div>'.format(
        "\n".join(blocks)
    )
