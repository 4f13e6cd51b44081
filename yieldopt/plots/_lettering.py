"""Users' names in a plot: never mathematics, never a missing glyph, never too long."""

import unicodedata
from contextvars import ContextVar
from functools import cache

from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.text import Text

from yieldopt._render.text import printable

# True while drawing for a browser, which finds its own fonts.
viewer_has_fonts = ContextVar("viewer_has_fonts", default=False)


def label(text: str, most: int = 30) -> str:
    """Shortened in the middle, since long names tend to differ at their ends."""
    shown = "".join(c if _can_draw(c) else ascii(c)[1:-1] for c in printable(text))
    if any(unicodedata.east_asian_width(c) == "W" for c in shown):
        most = 2 * most // 3
    if len(shown) > most:
        shown = f"{shown[: most // 2]}\N{HORIZONTAL ELLIPSIS}{shown[-(most // 2 - 1) :]}"
    return shown.replace("$", r"\$")


def find_fonts(ax: Axes) -> None:
    """Lets each text fall back on installed fonts for the characters that its own lacks."""
    if viewer_has_fonts.get():
        return
    for text in ax.findobj(Text):
        if not text.get_text().isascii():
            own = font_manager.findfont(text.get_fontproperties())
            spare = {_family_with(c) for c in text.get_text() if not _has(own, c)}
            text.set_fontfamily([*text.get_fontfamily(), *sorted(filter(None, spare))])


def _can_draw(character: str) -> bool:
    if unicodedata.category(character) in ("Cs", "Cn"):  # no XML file may hold some of these
        return False
    return character.isascii() or viewer_has_fonts.get() or bool(_family_with(character))


def _has(path: str, character: str) -> bool:
    try:
        return bool(font_manager.get_font(path).get_char_index(ord(character)))
    except (OSError, RuntimeError):  # removed since Matplotlib listed it
        return False


@cache
def _family_with(character: str) -> str | None:
    for font in font_manager.fontManager.ttflist:
        is_plain = font.style == "normal" and font.weight in (400, "normal")
        if is_plain and "Last Resort" not in font.name and _has(font.fname, character):
            return font.name
    return None
