"""Reads numbers as people write them: in bulk where they are plain, else each spelling once."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from yieldopt._errors import ProblemError
from yieldopt._types import Floats

from .grid import Grid, Ints, Mask, Texts, factorize
from .words import UNIT, is_missing, unit_name

TO_ASCII = str.maketrans("\u2212\u2013\u2012\u2010\u2011", "-----") | {
    code + 0xFEE0: code
    for code in b"0123456789+-.%"  # as East Asian keyboards type them
}
_BLOCK = 2048  # cells cast at once; a typo sends only its own block the slow way
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234 is either a thousand or one
# Excel's apostrophe for text, a sign, the digits, a trailing minus sign, and a unit.
_NUMBER = re.compile(rf"'?([+-]?) ?([\d.,][\d.,' \u2019]*?(?:e[+-]?\d+)?)(-?) ?({UNIT})?", re.I)
# A negative as accountants write it, or a value with its verdict. To drop those flatters the yield.
_MARKED = re.compile(r"\((\d[\d.,]*|[.,]\d+)\)|(.*\d) ?(?:[*!]+|N?OK|NG)")
_SPELLING = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?:[{other}' \u2019]\d{{3}})+)(?:[{mark}](\d*))?(e[+-]?\d+)?", re.I
    )
    for mark, other in (".,", ",.")
}


@dataclass(frozen=True)
class Marks:
    decimal: str = "."
    is_certain: bool = True  # that the other mark, before three digits, groups thousands

    @property
    def other(self) -> str:
        return "," if self.decimal == "." else "."

    def parse(self, text: str) -> tuple[float, str] | None:
        """With the table's decimal mark, or failing that with the other."""
        return parse(text, self.decimal) or parse(text, self.other)


@dataclass
class Numbers:
    values: Floats  # NaN where there is none
    unreadable: Mask  # text that is neither a number nor a mark for a missing one
    respelled: Mask  # with the other decimal mark
    marked: Mask  # in brackets, or flagged as failing
    units: set[str] = field(default_factory=set)  # written in the cells

    def kept(self, rows: Mask) -> "Numbers":
        masks = self.unreadable[rows], self.respelled[rows], self.marked[rows]
        return Numbers(self.values[rows], *masks, self.units)


def parse(text: str, decimal: str) -> tuple[float, str] | None:
    """A number and the unit after it."""
    if marked := _MARKED.fullmatch(text):
        text = marked[2] or f"-{marked[1]}"
    found = _NUMBER.fullmatch(text.translate(TO_ASCII).strip())
    spelled = found and _SPELLING[decimal].fullmatch(found[2])
    if not found or not spelled or not (spelled[1] or spelled[2]) or (found[1] and found[3]):
        return None
    whole = re.sub(r"\D", "", spelled[1])
    value = float(f"{found[1] or found[3]}{whole}.{spelled[2] or 0}{spelled[3] or ''}")
    return (value, unit_name(found[4] or "")) if np.isfinite(value) else None


def looks_numeric(text: str) -> bool:
    if _MARKED.fullmatch(text) and not re.search("[.,]", text):
        return False  # as likely a balloon's number
    return bool(parse(text, ".") or parse(text, ","))


def find_marks(grid: Grid, decimal: str | None, separator: str, warnings: list[str]) -> Marks:
    """The decimal mark, from the numbers that can be read in only one way."""
    if decimal:
        return Marks(decimal)
    # Some thousands of cells, spread over the table.
    rows = np.unique(np.linspace(0, grid.height - 1, max(4000 // grid.width, 40)).astype(np.intp))
    votes: Counter[str] = Counter()
    ambiguous: dict[str, tuple[str, str]] = {}
    near_a_thousand = False  # as 987 and 1.012 in one column are
    for column in np.unique(np.linspace(0, grid.width - 1, 100).astype(np.intp)):
        cells = [text.decode(errors="ignore") for text in grid.texts(rows, column).tolist()]
        has_hundreds = any(re.fullmatch(r"[+-]?[5-9]\d\d", cell) for cell in cells)
        for row, cell in zip(rows, cells, strict=True):
            if "." not in cell and "," not in cell:
                continue
            cell = cell.lstrip("±")
            dot, comma = parse(cell, "."), parse(cell, ",")
            if dot and comma:
                ambiguous.setdefault("," if "," in cell else ".", (cell, grid.place(row, column)))
                near_a_thousand |= has_hundreds and cell[:2] in ("1.", "1,")
            elif dot or comma:
                votes["." if dot else ","] += 1
    if votes:
        mark = votes.most_common(1)[0][0]
        return Marks(mark, len(votes) == 1 and (mark, separator) in ((".", ","), (",", ";")))
    if not ambiguous or (separator == "," and "," not in ambiguous):
        return Marks(".", False)
    mark = "," if "," in ambiguous else "."
    cell, place = ambiguous[mark]
    if near_a_thousand or len(ambiguous) > 1 or (mark == "," and separator != ";"):
        raise _ambiguous(cell, place)
    if separator == ";":
        warnings.append(f"{cell!r} and the like were read as decimals; set decimal if they are not")
    return Marks(mark, False)


def _ambiguous(cell: str, place: str) -> ProblemError:
    return ProblemError(
        f"{place}: {cell!r} may have a decimal mark or a thousands mark; set decimal to ',' or '.'"
    )


def read_numbers(grid: Grid, rows: Ints, column: int, marks: Marks) -> Numbers:
    texts = grid.texts(rows, column)
    values = np.full(len(rows), np.nan) if grid.typed is None else grid.typed[rows, column]
    written = texts != b""
    if written.any():
        _cast_plain(texts, marks, values)
    numbers = Numbers(values, np.isinf(values), np.zeros_like(written), np.zeros_like(written))
    values[numbers.unreadable] = np.nan
    odd = np.flatnonzero(written & np.isnan(values))
    first, codes = factorize(texts[odd])
    spellings = [text.decode(errors="ignore") for text in texts[odd[first]].tolist()]
    read = [marks.parse(text) for text in spellings]
    values[odd] = np.array([number[0] if number else np.nan for number in read])[codes]
    pairs = list(zip(spellings, read, strict=True))
    unreadable = [not number and not is_missing(text) for text, number in pairs]
    numbers.unreadable[odd] = np.array(unreadable, bool)[codes]
    numbers.units = {number[1] for number in read if number and number[1]}
    respelled = [
        bool(number) and marks.other in text and marks.decimal not in text for text, number in pairs
    ]
    numbers.respelled[odd] = np.array(respelled, bool)[codes]
    marked = [bool(number and _MARKED.fullmatch(text)) for text, number in pairs]
    numbers.marked[odd] = np.array(marked, bool)[codes]
    grouped = [i for i in np.flatnonzero(respelled) if _GROUPED.match(spellings[i])]
    if grouped and not marks.is_certain and parse(spellings[grouped[0]], marks.decimal):
        place = grid.place(rows[odd[first[grouped[0]]]], column)
        raise _ambiguous(spellings[grouped[0]], place)
    return numbers


def _cast_plain(texts: Texts, marks: Marks, values: Floats) -> None:
    """Fills `values` where NumPy can read the text."""
    raw = texts.tobytes()
    if not raw.isascii():
        texts = np.char.replace(texts, "\u2212".encode(), b"-")
        raw = texts.tobytes()
    # Python's own spellings, such as 1_0 and nan, must not pass.
    allowed = dict(zip(b"0123456789+-eE\0", b"0123456789+-eE\0", strict=True))
    allowed[ord(marks.decimal)] = ord(".")
    raw = raw.translate(bytes(allowed.get(byte, ord("?")) for byte in range(256)))
    texts = np.frombuffer(raw, texts.dtype)
    is_plain = (texts != b"") & (texts != b"-")
    if b"?" in raw:
        is_plain[np.flatnonzero(np.frombuffer(raw, np.uint8) == ord("?")) // texts.itemsize] = False
    plain = np.flatnonzero(is_plain)
    for start in range(0, len(plain), _BLOCK):
        block = plain[start : start + _BLOCK]
        try:
            values[block] = np.fromiter(map(float, texts[block].tolist()), float, len(block))
        except ValueError:
            continue
