"""Sizes up a zipped workbook first, since its reader aborts the process when memory runs out."""

import re
import sys
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from yieldopt import _limits
from yieldopt._errors import ProblemError

_PIECE = 2**20
_SMALL = 16 * 2**20  # so few bytes may be packed however tightly
# The address of a cell that holds something. Formatting alone often reaches the sheet's far corner.
_ADDRESS = re.compile(rb"""r=(?<=\sr=)["']([A-Za-z]{1,9})(\d{1,12})["'][^<>/]*+>(?!</)""")
_ODS_TAG = re.compile(rb"<table:(table-row|(?:covered-)?table-cell|table)(?=[\s/>])([^<>]*)>")
_ODS_REPEATS = re.compile(rb"""-repeated=["'](\d{1,12})""")
_ODS_CONTENT = re.compile(rb"value-type=|formula=")
_LONGEST_TAG = 4096


def check_archive(path: Path) -> None:
    size = path.stat().st_size
    _limits.MEASUREMENT_BYTES.check(size)
    unpacked = 0

    def counted(pieces: Iterator[bytes]) -> Iterator[bytes]:
        nonlocal unpacked
        for piece in pieces:
            unpacked += len(piece)
            _check_unpacked(unpacked, size)
            yield piece

    try:
        if not zipfile.is_zipfile(path):
            return
        with zipfile.ZipFile(path) as archive:
            _check_unpacked(sum(member.file_size for member in archive.infolist()), size)
            for member in archive.infolist():
                count = _ods_cells if member.filename == "content.xml" else _xlsx_cells
                cells = count(counted(pieces_of(archive, member)))
                _limits.SHEET_CELLS.check(cells, Path(member.filename).stem)
    except ProblemError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise unreadable(error) from None


def unreadable(error: BaseException) -> ProblemError:
    return ProblemError(
        f"cannot open the workbook ({error}); save it again as xlsx, with no password"
    )


def pieces_of(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile("it is packed by an unusual method")
    member.file_size = sys.maxsize  # the stated size may be false, and zipfile would stop there
    with archive.open(member) as file:
        while piece := file.read(_PIECE):
            yield piece


def _check_unpacked(unpacked: int, packed: int) -> None:
    _limits.UNPACKED_BYTES.check(unpacked)
    if unpacked > _SMALL:
        _limits.PACKING.check(unpacked // packed)


def _xlsx_cells(pieces: Iterator[bytes]) -> int:
    """From A1 to the last row and column that hold something."""
    rows, columns, last = 0, 0, b""
    for piece in pieces:
        if found := _ADDRESS.findall(last[-_LONGEST_TAG:] + piece):
            letters, numbers = zip(*found, strict=True)
            rows = max(rows, *map(int, set(numbers)))
            columns = max(columns, *map(column_number, set(letters)))
        last = piece
    return rows * columns


def _ods_cells(pieces: Iterator[bytes]) -> int:
    """The same, of all sheets. Cells have no addresses here, but one tag may stand for many."""
    earlier = rows = columns = row = column = 0
    rest = b""
    for piece in pieces:
        text, end = rest + piece, 0
        for match in _ODS_TAG.finditer(text):
            tag, attributes, end = match[1], match[2], match.end()
            repeats = int(found[1]) if (found := _ODS_REPEATS.search(attributes)) else 1
            if tag == b"table":
                earlier, rows, columns, row = earlier + rows * columns, 0, 0, 0
            elif tag == b"table-row":
                row, column = row + repeats, 0
            else:
                column += repeats
                if _ODS_CONTENT.search(attributes):
                    rows, columns = row, max(columns, column)
        rest = text[end:][-_LONGEST_TAG:]
    return earlier + rows * columns


def column_number(letters: bytes) -> int:
    return sum((code - ord("@")) * 26**at for at, code in enumerate(reversed(letters.upper())))
