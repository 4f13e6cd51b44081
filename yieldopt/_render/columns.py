"""Users' text made safe for a terminal, and set in columns."""

import unicodedata
from collections.abc import Sequence


def printable(text: str) -> str:
    """Users' text with its control characters spelled out, so that no terminal obeys them."""
    return "".join(
        ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cf", "Zl", "Zp") else c for c in text
    )


def table(rows: Sequence[Sequence[str]]) -> str:
    """Names to the left, and figures to the right."""
    most = max(map(len, rows))
    rows = [[*map(printable, row), *[""] * (most - len(row))] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])] for name, *cells in rows)
    return "\n".join("  ".join(line).rstrip() for line in lines)
