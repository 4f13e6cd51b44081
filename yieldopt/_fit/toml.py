"""TOML for people to read: inline tables, wrapped comments, and entries that are commented out."""

import re
import textwrap
from collections.abc import Mapping
from typing import Any

import tomlkit
from tomlkit.items import Item, Table

from yieldopt._render.columns import printable

_WIDTH = 98
_ESCAPE = re.compile(r"\\(.)")

Section = Table | tomlkit.TOMLDocument


def dumps(document: Mapping[str, Any]) -> str:
    """Recent tomlkit spells the escape character as TOML 1.1 does, which Python cannot read."""
    return _ESCAPE.sub(lambda m: r"\u001b" if m[1] == "e" else m[0], tomlkit.dumps(document))


def value(item: Any) -> Item:
    if isinstance(item, Mapping):
        inline = tomlkit.inline_table()
        inline.update({key: value(each) for key, each in item.items()})
        return inline
    if isinstance(item, list):
        array = tomlkit.array()
        array.extend(map(value, item))
        is_flat = not any(isinstance(each, list) for each in item)
        is_text = all(isinstance(each, str) for each in item)
        return array.multiline(not is_flat or (is_text and len(array.as_string()) > _WIDTH))
    scalar: Item = tomlkit.item(item)
    return scalar


def note(section: Section, text: str) -> None:
    for line in textwrap.wrap(printable(text), _WIDTH, break_on_hyphens=False):
        section.add(tomlkit.comment(line))


def offer(section: Section, key: str, item: Any, remark: str = "") -> None:
    """An entry that takes effect once its `#` is removed."""
    lines = dumps({key: value(item)}).rstrip("\n").split("\n")
    lines[-1] += f"  # {printable(remark)}" if remark else ""
    for line in lines:
        section.add(tomlkit.comment(line))
