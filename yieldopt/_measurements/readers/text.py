"""From the bytes of a text file to its characters."""

import codecs

from yieldopt._errors import ProblemError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark starts this one
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def decode(raw: bytes, encoding: str | None) -> str:
    """By the byte-order mark, else as `encoding`, else as UTF-16, UTF-8 or Windows-1252."""
    return decode_with_warnings(raw, encoding)[0]


def decode_with_warnings(raw: bytes, encoding: str | None) -> tuple[str, list[str]]:
    marked = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(raw)
    warnings = []
    try:
        text = raw.decode(known or "utf-8")
    except LookupError:
        raise ProblemError(f"encoding {known!r} is unknown; try utf-8 or cp1252") from None
    except UnicodeError as error:
        if known:
            mend = "save the file again" if marked else "set encoding to the file's own"
            raise ProblemError(f"the text is not valid {known} ({error}); {mend}") from None
        text = _as_cp1252(raw)
        warnings.append("the text is not UTF-8 and was read as cp1252; set encoding for another")
    return text.lstrip("\ufeff").rstrip("\x1a\0"), warnings


def _as_cp1252(raw: bytes) -> str:
    """Where most of it is UTF-8, as after rows are added by another program, that much stays."""
    text = raw.decode("utf-8", errors="surrogateescape")
    invalid = len(raw) - len(text.encode(errors="ignore"))
    beyond_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
    if 2 * invalid > beyond_ascii:
        return raw.decode("cp1252", errors="replace")
    upper_half = bytes(range(0x80, 0x100)).decode("cp1252", errors="replace")
    return text.translate(dict(enumerate(upper_half, 0xDC80)))


def _unmarked_utf16(raw: bytes) -> str | None:
    """Digits and separators leave every other byte zero."""
    even, odd = raw[:4096:2], raw[1:4096:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None
