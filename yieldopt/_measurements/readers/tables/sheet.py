"""A grid with its header, and the warnings that reading it gathers."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from yieldopt._errors import ProblemError, suggestion
from yieldopt._measurements.readers.options import ReadOptions
from yieldopt._wording import counted, listed

from .grid import Grid, Ints
from .numbers import Marks, Numbers, looks_numeric, read_numbers
from .words import is_missing, role

ENDS = 12  # rows at either end where limits and summaries are looked for
SAMPLE = 200  # cells of a column that are enough to tell what it holds
_PART_NUMBER = re.compile(r"(part|teile?)[ _.-]*(no|nr|number|nummer)\.?", re.I)


class Sheet:
    def __init__(
        self, grid: Grid, names: list[str], rows: Ints, marks: Marks, options: ReadOptions
    ) -> None:
        self.grid = grid
        self.names = names  # of the columns
        self.rows = rows  # below the header, less those found to be no parts
        self.above: list[int] = []  # rows above the header that nothing has used
        self.marks = marks
        self.options = options
        self.title = ""
        self.warnings: list[str] = []
        self._labels: dict[int, tuple[list[str], Ints]] = {}

    @cached_property
    def roles(self) -> list[str]:
        return [role(name) for name in self.names]

    def columns(self, *roles: str) -> list[int]:
        """Those with these roles, in the order of the roles."""
        return [c for wanted in roles for c, found in enumerate(self.roles) if found == wanted]

    def labels(self, column: int) -> tuple[list[str], Ints]:
        if column not in self._labels:
            self._labels[column] = self.grid.labels(self.rows, column)
        return self._labels[column]

    def sample(self, column: int) -> list[str]:
        labels, codes = self.grid.labels(self.rows[:SAMPLE], column)
        return [labels[code] for code in codes if labels[code]]

    def is_numeric(self, column: int) -> bool:
        """Whether most of its first cells are numbers."""
        rows = self.rows[self.grid.filled((self.rows, column))][:SAMPLE]
        cells = [cell for cell in self.grid.labels(rows, column)[0] if not is_missing(cell)]
        return 2 * sum(map(looks_numeric, cells)) >= max(len(cells), 1)

    def describe(self, column: int) -> str:
        return repr(self.names[column]) if self.names[column] else self.grid.column_place(column)

    def numbers(self, column: int) -> Numbers:
        return read_numbers(self.grid, self.rows, column, self.marks)

    def report(self, column: int, numbers: Numbers) -> None:
        """Warns of the cells of a measured column that were not plain numbers."""
        for cells, fate in (
            (np.flatnonzero(numbers.unreadable), "not a number, left out"),
            (
                np.flatnonzero(numbers.respelled),
                f"written with {self.marks.other!r}, unlike the table's decimals",
            ),
            (np.flatnonzero(numbers.marked), "in brackets or with a mark"),
        ):
            if len(cells):
                places = [
                    f"{self.grid.cell(self.rows[cell], column)!r} in "
                    + self.grid.row_place(self.rows[cell])
                    + ("" if np.isnan(value := numbers.values[cell]) else f" read as {value:.12g}")
                    for cell in cells[:3]
                ]
                self.warnings.append(
                    f"{self.describe(column)}: {counted(len(cells), 'cell')} {fate}: "
                    + listed(places, len(cells))
                )

    def drop(self, rows: Sequence[int] | Ints, reason: str) -> None:
        """Takes rows out of the parts, and says so unless `reason` is empty."""
        if not len(rows):
            return
        self.rows = self.rows[~np.isin(self.rows, rows)]
        self._labels.clear()
        if reason:
            self.warn_of_rows(rows, reason)

    def warn_of_rows(self, rows: Sequence[int] | Ints, reason: str) -> None:
        places = [
            f"{self.grid.row_place(row)} ({next(filter(None, self.grid.row(row, 50)), '')[:40]!r})"
            for row in rows[:6]
        ]
        noun = "column" if self.grid.is_transposed else "row"
        self.warnings.append(
            f"left out {counted(len(rows), noun)} {reason}: {listed(places, len(rows))}"
        )

    def warn_of_columns(self, columns: Iterable[int], reason: str) -> None:
        if names := [self.describe(column) for column in columns]:
            noun = "row" if self.grid.is_transposed else "column"
            self.warnings.append(
                f"left out {counted(len(names), noun)} {reason}: {listed(names, most=12)}"
            )

    def drop_repeated_headers(self) -> None:
        """As where files were joined end to end."""
        repeats = self.rows
        for column, name in enumerate(self.names[:8]):
            repeats = repeats[self.grid.lengths[repeats, column] == len(name.encode())]
            repeats = repeats[self.grid.texts(repeats, column) == name.encode()]
        if any(self.names[:8]):
            self.drop(
                [r for r in repeats if self.grid.row(r) == self.names], "of repeated headings"
            )

    def _part_numbers(self) -> list[int]:
        """Beside a serial that tells more parts apart, a part number is the drawing's."""
        columns = [c for c in self.columns("part") if _PART_NUMBER.fullmatch(self.names[c])]
        if self.options.item or not columns:
            return columns
        serials = max((len(self.labels(c)[0]) for c in self.columns("serial")), default=0)
        return [column for column in columns if len(self.labels(column)[0]) < serials]

    def select_item(self) -> None:
        """Keeps the rows of one part type."""
        wanted = self.options.item
        columns = self.columns("item") or self._part_numbers()
        if wanted and not columns:
            self.warnings.append(f"no column gives the part type, so item {wanted!r} was ignored")
        for column in columns[:1]:
            labels, codes = self.labels(column)
            items = [label for label in labels if label]
            if wanted and wanted not in items:
                raise ProblemError(f"there is no item {wanted!r}{suggestion(wanted, items)}")
            # Labels that never repeat are serials.
            if not wanted and len(items) > 1 and np.bincount(codes).max() > 1:
                raise ProblemError(
                    f"{self.describe(column)} holds several part types ({listed(items)}); "
                    "set item to one of them"
                )
            if wanted:
                others = [code for code, label in enumerate(labels) if label not in ("", wanted)]
                self.drop(self.rows[np.isin(codes, others)], "of other part types")
            if wanted or len(items) == 1:
                self.title = self.title or wanted or items[0]
