"""How large an input may be. docs/limits.md has the same table, and a test compares the two."""

import io
import os
from pathlib import Path
from typing import NamedTuple

from yieldopt._errors import ProblemError

_MIB, _GIB = 2**20, 2**30
LARGEST = 1e50  # measurement or hole coordinate, so that sums of fourth powers stay finite


class Limit(NamedTuple):
    most: int
    what: str
    mend: str

    def check(self, count: int, entry: str = "") -> None:
        """Call it before the memory or the time is spent. `count` may be only the count so far."""
        if count > self.most:
            place = f"{entry}: " if entry else ""
            raise ProblemError(f"{place}over the limit of {self.most:,} {self.what}; {self.mend}")


_SPLIT = "split the problem into independent ones"
_FEWER = "export fewer parts or characteristics"
_NARROW = "name a narrower folder or pattern"
_STRAY = "delete any stray cells far from the rest, or export fewer parts"

PROBLEM_BYTES = Limit(256 * _MIB, "bytes in a problem file", "is this the right file?")
KEY_PARTS = Limit(100, "dots in a key", "put a name that holds dots in quotes")
DIGITS = Limit(300, "digits in a whole number", "check it for damage")
DEPTH = Limit(20, "levels of lists or tables", "see that none contains itself")
ITEMS = Limit(1_000_000, "items in one list or table, such as choices", "list fewer")
ALL_ITEMS = Limit(125_000_000, "items in all the lists of a section", _SPLIT)
VARIABLES = Limit(20_000, "variables", _SPLIT)
SETTINGS = Limit(5_000, "settings", "give fixed values to those that need not be chosen")
CONDITIONS = Limit(20_000, "requirements, or constraints", _SPLIT)
DERIVED = Limit(100_000, "derived formulas", _SPLIT)
HOLES = Limit(5_000, "holes", _SPLIT)
GROUP = Limit(5_000, "variables that are correlated together", "leave out those that matter least")
CORRELATIONS = Limit(100_000_000, "entries in all correlation matrices", "state each pair once")

FORMULA_LENGTH = Limit(1_000_000, "characters in a formula", "move pieces of it to [derived]")
TEXT = Limit(10_000_000, "characters in all formulas", "put what they share in [derived]")
NESTING = Limit(200, "nested operators and brackets", "move pieces of it to [derived]")
OPERATIONS = Limit(2_000_000, "operations in all formulas", _SPLIT)

FILES = Limit(1_000_000, "files or folders to look through", _NARROW)
PATTERN_DEPTH = Limit(100, "levels in a pattern", _NARROW)
REVISITS = Limit(100, "ways to reach one folder", "look for links that lead in a circle")
MEASUREMENT_BYTES = Limit(2 * _GIB, "bytes in a table, workbook or Q-DAS file", _FEWER)
QIF_BYTES = Limit(16 * _GIB, "bytes in a QIF file", _FEWER)
UNPACKED_BYTES = Limit(2 * _GIB, "bytes in an unpacked workbook", "save the sheet as CSV")
PACKING = Limit(200, "unpacked bytes for each byte of a workbook", "save the sheet as CSV")
TEXT_CELLS = Limit(250_000_000, "cells in a text table, empty ones included", _STRAY)
SHEET_CELLS = Limit(50_000_000, "cells in a workbook, empty ones included", _STRAY)
FRAME_CELLS = Limit(100_000_000, "cells in a data frame or an array", _FEWER)
COLUMNS = Limit(60_000, "columns in a wide table, or rows in a transposed one", "check layout")
CHARACTERISTICS = Limit(20_000, "characteristics", _FEWER)
VALUES = Limit(100_000_000, "values, as parts times characteristics", _FEWER)


LEAST_TOO_LONG = 10**DIGITS.most


def check_digits(number: int, entry: str) -> None:
    """Python refuses to print a huge number, even in a message."""
    if abs(number) >= LEAST_TOO_LONG:
        DIGITS.check(DIGITS.most + 1, entry)


def check_table(parts: int, characteristics: int) -> None:
    CHARACTERISTICS.check(characteristics)
    VALUES.check(parts * characteristics)


def read_bytes(path: Path, limit: Limit) -> bytes:
    with path.open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        limit.check(size)
        content = io.BytesIO(file.read(size))
        content.seek(0, io.SEEK_END)
        while piece := file.read(_MIB):  # a pipe has no size, and may have no end
            limit.check(content.tell() + len(piece))
            content.write(piece)
        return content.getvalue()
