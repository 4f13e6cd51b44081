"""Finds the cells of an xlsx sheet whose formulas gave no value, which its reader leaves empty."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import ParseError, fromstring

from yieldopt._wording import listed

from .archive import column_number, pieces_of, unreadable
from .words import UNSAVED

_BOOK, _LINKS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_NS = rb"(?:\w{1,9}:)?"
_FORMULA = rb"<%bf\b[^<>]*+(?:(?<=/)>|>[^<]*+</%bf>)\s*+" % (_NS, _NS)
# A cell's attributes, and the value saved with its formula or error.
_CELL = re.compile(
    rb"<%bc(\s[^<>]*+)>\s*+(?:%b|(?=<%bv>#))(?:<%bv\b[^<>]*+>([^<]*+))?(?=<)"
    % (_NS, _FORMULA, _NS, _NS)
)
_ADDRESS = re.compile(rb"""\sr=["']([A-Za-z]{1,3})([1-9]\d{0,6})["']""")
_TEXT = re.compile(rb"""\st=["'](?:str|s|inlineStr)["']""")
_LONGEST_CELL = 2**16  # bytes; a formula has at most 8,192 characters
_Failure = tuple[bytes, int, str]  # the column's letters, the row and the error


def mark_failed_formulas(path: Path, sheets: dict[str, list[list[Any]]]) -> dict[str, str]:
    """Writes each error into its cell, as a text table has it. Gives a warning for each sheet."""
    if not zipfile.is_zipfile(path):
        return {}
    warnings = {}
    with zipfile.ZipFile(path) as archive:
        if not {_BOOK, _LINKS} <= set(archive.namelist()):
            return {}
        members, is_stale = _contents(archive)
        for name in sheets.keys() & members.keys():
            rows, places = sheets[name], []
            for letters, row, text in _failures(pieces_of(archive, members[name]), is_stale):
                places.append(f"{letters.decode()}{row} ({text})")
                if row <= len(rows) and column_number(letters) <= len(rows[0]):
                    rows[row - 1][column_number(letters) - 1] = text
            if places:
                warnings[name] = (
                    f"cells of sheet {name!r} with an error, or a formula with no saved value, "
                    f"were left out; correct them and save the workbook in Excel: {listed(places)}"
                )
    return warnings


def _contents(archive: zipfile.ZipFile) -> tuple[dict[str, zipfile.ZipInfo], bool]:
    """Each sheet's member, and whether the workbook asks to be worked out on opening."""
    try:
        book, links = (fromstring(archive.read(name)) for name in (_BOOK, _LINKS))
    except (ParseError, DefusedXmlException, zipfile.BadZipFile) as error:
        raise unreadable(error) from None
    files = {member.filename.removeprefix("xl/"): member for member in archive.infolist()}
    targets = {link.get("Id"): re.sub("^/?xl/", "", link.get("Target", "")) for link in links}
    members = {
        sheet.get("name", ""): files[targets[link]]
        for sheet in book.iterfind(".//{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id") and targets.get(link) in files
    }
    flags = (entry.get("fullCalcOnLoad") for entry in book.iterfind("{*}calcPr"))
    return members, any(flag in ("1", "true") for flag in flags)


def _failures(pieces: Iterator[bytes], is_stale: bool) -> list[_Failure]:
    """A stale sheet whose formulas are all 0 has no values either, as XlsxWriter saves it."""
    failures: list[_Failure] = []
    zeros: list[_Failure] = []
    rest = b""
    for piece in pieces:
        text, end = rest + piece, 0
        for cell in _CELL.finditer(text):
            if cell.end() > len(text) - len("<prefix123:v>") and not cell[2]:
                break  # its value may be in the next piece
            end, value = cell.end(), cell[2] or b""
            is_failure = value[:1] in (b"", b"#") and not _TEXT.search(cell[1])
            is_stale = is_stale and (is_failure or value == b"0")
            if (is_failure or is_stale) and (address := _ADDRESS.search(cell[1])):
                error = value[:20].decode(errors="replace") if value[:1] == b"#" else UNSAVED
                (failures if is_failure else zeros).append((address[1], int(address[2]), error))
        rest = text[end:][-_LONGEST_CELL:]
    return failures + zeros if is_stale else failures
