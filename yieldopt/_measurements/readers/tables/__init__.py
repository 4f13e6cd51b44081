"""Tables of measured parts: text files, workbooks, data frames and arrays.

Each source becomes a `Grid` of cells, and from there all take one path.
"""

from dataclasses import replace
from pathlib import Path

from yieldopt import _limits
from yieldopt._measurements.readers.options import ReadOptions
from yieldopt._measurements.readers.text import decode_with_warnings
from yieldopt._measurements.table import Table

from .frames import grid_of_frame
from .layout import read_grid
from .splitting import split
from .workbook import read_workbook

__all__ = ["read_frame", "read_text_table", "read_workbook"]


def read_text_table(path: Path, options: ReadOptions) -> Table:
    raw = _limits.read_bytes(path, _limits.MEASUREMENT_BYTES)
    text, warnings = decode_with_warnings(raw, options.encoding)
    del raw
    grid, separator = split(text, options.separator)
    del text  # as large as the file
    table = read_grid(grid, options, separator)
    return replace(table, warnings=(*warnings, *table.warnings))


def read_frame(data: object, options: ReadOptions) -> Table:
    return read_grid(grid_of_frame(data), options, starts_with_header=True)
