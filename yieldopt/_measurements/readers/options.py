"""The options that settle what a file leaves open.

Each field is a key of `[measurements]`, a keyword of `fit` and `load`, and a flag.
"""

from dataclasses import dataclass, field, fields

from yieldopt._errors import ProblemError

_CHOICES = {
    "layout": ("wide", "long", "transposed"),
    "decimal": (".", ","),
    "tolerances": ("limits", "deviations"),
}
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def _option(summary: str) -> str | None:
    return field(default=None, metadata={"help": summary})


@dataclass(frozen=True)
class ReadOptions:
    layout: str | None = _option("of a table: wide, long or transposed")
    separator: str | None = _option("between a text table's cells: a character, tab or space")
    decimal: str | None = _option("the decimal mark: . or ,")
    encoding: str | None = _option("of a text file, such as cp1252")
    sheet: str | None = _option("of a workbook")
    tolerances: str | None = _option("what upper and lower hold: limits or deviations")
    item: str | None = _option("the part type to read, where a file holds several")

    def __post_init__(self) -> None:
        for option in fields(self):
            name, value = option.name, getattr(self, option.name)
            if value is None:
                continue
            if name in ("sheet", "item") and type(value) is int:
                value = str(value)
            if not isinstance(value, str) or not value:
                raise ProblemError(f"{name} must be text, not {value!r}")
            if name in _CHOICES:
                value = value.lower()
                if value not in _CHOICES[name]:
                    known = " or ".join(map(repr, _CHOICES[name]))
                    raise ProblemError(f"{name} must be {known}, not {value!r}")
            if name == "separator":
                value = _SEPARATORS.get(value.lower(), value)
                if len(value) != 1 or value.isalnum() or value in '"\r\n':
                    raise ProblemError(
                        f"separator must be one mark, or tab or space, not {value!r}"
                    )
            object.__setattr__(self, name, value)
