"""The cells of a table, as spans of one buffer, so that no cell costs a Python object."""

from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from yieldopt import _limits
from yieldopt._types import Floats

Ints: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Texts: TypeAlias = NDArray[np.bytes_]

CELL_END = "\x1f"
_LONGEST = 256  # bytes of a cell that are read in bulk; one long remark must not cost every row
_SPACE = ord(" ")


@dataclass(frozen=True)
class Grid:
    buffer: NDArray[np.uint8]  # UTF-8
    starts: Ints
    lengths: NDArray[np.int32]
    typed: Floats | None  # cells that came as numbers; NaN elsewhere
    row_numbers: Ints  # as the user counts them
    column_numbers: Ints
    is_transposed: bool = False

    @property
    def height(self) -> int:
        return len(self.row_numbers)

    @property
    def width(self) -> int:
        return len(self.column_numbers)

    def transposed(self) -> "Grid":
        typed = None if self.typed is None else self.typed.T
        numbers = self.column_numbers, self.row_numbers
        return Grid(
            self.buffer, self.starts.T, self.lengths.T, typed, *numbers, not self.is_transposed
        )

    def filled(self, index: Any) -> Mask:
        filled: Mask = self.lengths[index] > 0
        return filled if self.typed is None else filled | ~np.isnan(self.typed[index])

    def of_rows(self, rows: list[int]) -> "Grid":
        return self._part(rows, np.arange(self.width))

    def without_blanks(self) -> "Grid":
        filled = self.filled(...)
        rows, columns = filled.any(axis=1), filled.any(axis=0)
        return self if rows.all() and columns.all() else self._part(rows, columns)

    def _part(self, rows: Any, columns: Any) -> "Grid":
        kept = np.ix_(rows, columns)
        return replace(
            self,
            starts=self.starts[kept],
            lengths=self.lengths[kept],
            typed=None if self.typed is None else self.typed[kept],
            row_numbers=self.row_numbers[rows],
            column_numbers=self.column_numbers[columns],
        )

    def texts(self, rows: Any, columns: Any) -> Texts:
        """The cells along one row or column. Those that came as numbers are empty."""
        lengths = np.ascontiguousarray(self.lengths[rows, columns])
        width = min(int(lengths.max(initial=0)), _LONGEST)
        if not width:
            return np.zeros(len(lengths), "S1")
        windows: Texts = np.ndarray(len(self.buffer) - width, f"S{width}", self.buffer, 0, (1,))
        cells: Texts = windows[self.starts[rows, columns]]
        if lengths.min() < width:
            masks = np.tri(width + 1, width, -1, np.uint8)
            cells.view(np.uint8)[:] *= masks.take(lengths, axis=0, mode="clip").ravel()
        return cells

    def labels(self, rows: Any, columns: Any) -> tuple[list[str], Ints]:
        """The distinct texts along a row or column as they first appear, and each cell's."""
        texts = self.texts(rows, columns)
        if self.typed is not None:
            values = self.typed[rows, columns]
            if (is_number := ~np.isnan(values)).any():
                first, codes = factorize(np.where(is_number, values, 0.0))
                distinct = np.where(is_number, values, 0.0)[first].tolist()
                spelled = np.array([repr(value).removesuffix(".0") for value in distinct], "S")
                texts = np.where(is_number, spelled[codes], texts)
        first, codes = factorize(texts)
        return [text.decode(errors="ignore") for text in texts[first].tolist()], codes

    def row(self, row: int, limit: int | None = None) -> list[str]:
        labels, codes = self.labels(row, slice(limit))
        return [labels[code] for code in codes]

    def cell(self, row: int, column: int) -> str:
        return self.labels([row], column)[0][0]

    def place(self, row: int, column: int) -> str:
        places = self.row_place(row), self.column_place(column)
        return ", ".join(places[::-1] if self.is_transposed else places)

    def ends_in_word(self, rows: Ints, column: int) -> Mask:
        """Which cells are text that ends in no digit: a quick way past numbers and serials."""
        lengths = self.lengths[rows, column]
        last = self.buffer[self.starts[rows, column] + lengths - 1]
        found: Mask = (lengths > 0) & ((last < ord("0")) | (last > ord("9")))
        return found

    def row_place(self, row: int) -> str:
        return f"{'column' if self.is_transposed else 'row'} {self.row_numbers[row]}"

    def column_place(self, column: int) -> str:
        return f"{'row' if self.is_transposed else 'column'} {self.column_numbers[column]}"


def factorize(keys: NDArray[Any]) -> tuple[Ints, Ints]:
    """Where each distinct key first appears, in that order, and each key's index among them."""
    if not len(keys):
        return np.zeros(0, np.intp), np.zeros(0, np.intp)
    if keys.dtype.kind == "S" and keys.itemsize <= 8:
        keys = keys.astype("S8").view(np.uint64)  # integers sort much faster
    runs = np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]])
    heads = keys[runs]
    # A long table's names all come early, and looking them up is cheaper than sorting them.
    known, first = np.unique(heads[:4096], return_index=True)
    codes = np.searchsorted(known, heads).clip(max=len(known) - 1)
    if (known[codes] != heads).any():
        _, first, codes = np.unique(heads, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return runs[first[order]], np.repeat(np.argsort(order)[codes], np.diff(runs, append=len(keys)))


def spans(text: str, separator: str) -> tuple[NDArray[np.uint8], Ints, NDArray[np.int32], Ints]:
    """The buffer, the start and length of each trimmed cell, and the last cell of each line."""
    for space in "\u00a0\u202f\u2009\t\0":
        if space != separator:
            text = text.replace(space, " ")
    text = text.replace("\u200b", "").replace("\ufeff", "")
    buffer = np.frombuffer(text.encode(errors="replace") + b"\n" + bytes(_LONGEST), np.uint8)
    ends = np.flatnonzero((buffer == ord(separator)) | (buffer == ord("\n")))
    line_ends = np.flatnonzero(buffer[ends] == ord("\n"))
    starts = np.r_[0, ends[:-1] + 1]
    if " " in text:
        for edge, step, offset in ((starts, 1, 0), (ends, -1, -1)):
            padded = np.flatnonzero((buffer[edge + offset] == _SPACE) & (starts < ends))
            while len(padded):
                edge[padded] += step
                is_space = buffer[edge[padded] + offset] == _SPACE
                padded = padded[is_space & (starts[padded] < ends[padded])]
    ends -= starts
    return buffer, starts, ends.astype(np.int32), line_ends


def grid_of_lines(text: str, separator: str) -> Grid:
    """`text` has no quoting. Its lines may differ in length."""
    _limits.TEXT_CELLS.check(text.count(separator) + text.count("\n"))
    buffer, starts, lengths, line_ends = spans(text.rstrip("\n"), separator)
    counts = np.diff(line_ends, prepend=-1)
    _limits.TEXT_CELLS.check(len(counts) * int(counts.max()))
    present = np.arange(counts.max()) < counts[:, None]
    all_starts, all_lengths = (np.zeros(present.shape, kind, "F") for kind in (np.intp, np.int32))
    all_starts[present], all_lengths[present] = starts, lengths
    rows, columns = (np.arange(1, size + 1) for size in present.shape)
    return Grid(buffer, all_starts, all_lengths, None, rows, columns).without_blanks()
