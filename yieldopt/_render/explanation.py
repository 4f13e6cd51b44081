"""What limits the yield, as text: only the few requirements and variables that matter."""

from yieldopt._render import causes
from yieldopt._render.columns import table
from yieldopt._render.tables import Table
from yieldopt._results import Estimate

_MOST_ROWS = 5


def paragraphs(estimate: Estimate) -> list[str]:
    if estimate.explanation is None:
        return []
    found = causes.tables(estimate.explanation, estimate, _MOST_ROWS).values()
    return [_paragraph(content) for content in found if content.rows]


def _paragraph(content: Table) -> str:
    head, rows = content.head, [[f"  {name}", *cells] for name, *cells in content.rows]
    lines = [table([head, *rows])] if len(head) > 1 else [*head, table(rows)]
    return "\n".join([*lines, *(f"  {note}" for note in content.notes)])
