"""The options that settle what a file leaves open.

Each field is a key of `[measurements]`, a keyword of `fit` and `load`, and a flag.
"""

from dataclasses import dataclass, field


def _option(summary: str) -> str | None:
    return field(default=None, metadata={"help": summary})


@dataclass(frozen=True)
class ReadOptions:
    layout: str | None = _option("of a table: wide, long or transposed")
    separator: str | None = _option("between a text table's cells")
    decimal: str | None = _option("the decimal mark: . or ,")
    encoding: str | None = _option("of a text file, such as cp1252")
    sheet: str | None = _option("of a workbook")
    tolerances: str | None = _option("what upper and lower hold: limits or deviations")
    item: str | None = _option("the part type to read, where a file holds several")
