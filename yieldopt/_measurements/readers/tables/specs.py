"""The nominal and tolerances of a characteristic, as its cells state them."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from yieldopt._errors import ProblemError
from yieldopt._types import Floats

from .grid import Ints, factorize
from .numbers import MINUS_SIGNS, Marks, parse
from .sheet import Sheet
from .words import LOWER, UPPER, is_missing, unit_name

_MODIFIERS = {"MMC": "mmc|mmr|m|max.*|ⓜ", "LMC": "lmc|lmr|l|least.*|ⓛ", "RFS": "rfs|s|regardless.*"}
_PLUS_MINUS = re.compile(r"(.*?)(?:±|\+ ?/? ?-)(.+)")
_TWO_SIDES = re.compile(r"(.*?)\s*([+-] ?[\d.,]+|\b0)\s*[/ ]\s*([+-] ?[\d.,]+|0)")
_NUMBER = r"[Øø⌀]? ?-?[\d.,]*\d"
_RANGE = re.compile(rf"({_NUMBER})(?:-| - | ?(?:~|\.{{2,3}}|…|to|bis) ?)({_NUMBER})")
_ONE_SIDE = re.compile(rf"(?:(<=?|≤|max\.?)|>=?|≥|min\.?) ?({_NUMBER})", re.I)
_SIDE_AFTER = re.compile(rf"({_NUMBER}) ?(max|min)\.?", re.I)


@dataclass(frozen=True)
class Bound:
    value: float
    role: str  # of its heading
    has_plus: bool = False


@dataclass
class Spec:
    nominal: float | None = None
    lower: Bound | None = None
    upper: Bound | None = None
    plus_minus: float | None = None
    is_percent: bool = False
    is_bracketed: bool = False  # the nominal, which is then negative or a reference dimension
    is_bare: bool = False  # a tolerance that does not say "±"
    zone: float | None = None
    modifier: str = "RFS"
    unit: str = ""
    kind: str = ""  # such as "Flatness"
    cell_units: set[str] = field(default_factory=set)

    def state(self, role: str, heading: str, text: str, marks: Marks, place: str) -> None:
        """Takes in one cell, which stands under or beside `heading`."""
        if is_missing(text):
            return
        try:
            self._state(role, heading, text.translate(MINUS_SIGNS), marks)
        except ValueError:
            raise ProblemError(
                f"{place}: cannot read {text!r} as {heading!r}; correct the cell or empty it"
            ) from None

    def take(self, text: str, marks: Marks) -> bool:
        """Takes in a text that gives limits by itself, and says whether it was one."""
        text = _SIDE_AFTER.sub(r"\2 \1", text.translate(MINUS_SIGNS))
        if not states_limits(text):
            return False
        trial = replace(self)
        try:
            trial._state("nominal", "", text, marks)
        except ValueError:
            return False
        vars(self).update(vars(trial))
        return True

    def _state(self, role: str, heading: str, text: str, marks: Marks) -> None:
        def number(text: str) -> float:
            text = text.strip("Øø⌀ ")
            read = parse(text, marks.decimal) or parse(text, marks.other)
            if not read:
                raise ValueError(text)
            self.cell_units.update({read[1]} - {"", "%"})
            return read[0]

        if role == "unit":
            self.unit = unit_name(text)
        elif role == "modifier":
            found = (m for m, rule in _MODIFIERS.items() if re.fullmatch(rule, text.lower()))
            self.modifier = next(found, "")
            if not self.modifier:
                raise ValueError(text)
        elif role == "zone":
            self.zone = number(text)
        elif role in UPPER + LOWER:
            value = number(text)
            if text.endswith("%") and "deviation" in role:
                raise ValueError(text)
            bound = Bound(value, role, text.startswith("+"))
            setattr(self, "upper" if role in UPPER else "lower", bound)
        elif match := _PLUS_MINUS.fullmatch(text):
            self.nominal = number(match[1]) if match[1].strip() else self.nominal
            self.plus_minus, self.is_percent = abs(number(match[2])), text.endswith("%")
        elif match := _TWO_SIDES.fullmatch(text):
            self.nominal = number(match[1]) if match[1] else self.nominal
            low, high = sorted(number(side) for side in match.groups()[1:])
            self.lower, self.upper = Bound(low, "signed", True), Bound(high, "signed", True)
        elif match := _RANGE.fullmatch(text):
            low, high = map(number, match.groups())
            if low >= high:  # as likely a nominal and its lower deviation
                raise ValueError(text)
            self.lower, self.upper = Bound(low, "lower limit"), Bound(high, "upper limit")
        elif match := _ONE_SIDE.fullmatch(text):
            side = "upper" if match[1] else "lower"
            setattr(self, side, Bound(number(match[2]), f"{side} limit"))
        elif role == "nominal":
            self.nominal, self.is_bracketed = number(text), text.startswith("(")
        elif text[0] in "+-":  # one-sided, as on a drawing
            low, high = sorted((number(text), 0.0))
            self.lower, self.upper = Bound(low, "signed", True), Bound(high, "signed", True)
        else:
            self.plus_minus, self.is_percent = abs(number(text)), text.endswith("%")
            self.is_bare = not re.search(r"±|\+ ?/? ?-", heading)


def states_limits(text: str) -> bool:
    """As "12.5 ±0.1", "12.4-12.6" and "max 0.05" do."""
    forms = (_PLUS_MINUS, _TWO_SIDES, _RANGE, _ONE_SIDE, _SIDE_AFTER)
    return any(form.fullmatch(text.translate(MINUS_SIGNS)) for form in forms)


@dataclass
class Measured:
    values: Floats
    spec: Spec


def state_cell(sheet: Sheet, spec: Spec, role: str, heading: str, row: int, column: int) -> None:
    grid = sheet.grid
    is_typed = not grid.lengths[row, column]
    place = f"{grid.row_place(row)}, {grid.column_place(column)}"
    spec.state(role, heading, grid.cell(row, column), Marks() if is_typed else sheet.marks, place)


def state_text(sheet: Sheet, spec: Spec, name: str, text: str) -> None:
    if not is_missing(text) and not spec.take(text, sheet.marks):
        sheet.warnings.append(f"no limits were found in {text!r}, the specification of {name!r}")


def state_column(
    sheet: Sheet, column: int, role: str, specs: list[Spec], names: list[str], codes: Ints
) -> None:
    """Reads a column that repeats one entry of each row's spec. `codes` says whose it is."""
    labels, cells = sheet.grid.labels(sheet.rows, column)
    stated = np.flatnonzero(np.array([not is_missing(label) for label in labels], bool)[cells])
    first, _ = factorize(codes[stated] * len(labels) + cells[stated])
    seen: set[int] = set()
    for index in stated[first].tolist():
        code, row, heading = int(codes[index]), sheet.rows[index], sheet.names[column]
        before = dict(vars(specs[code]))
        state_cell(sheet, specs[code], role, heading, row, column)
        if code in seen and not _agree(before, vars(specs[code])):
            raise ProblemError(
                f"{sheet.grid.row_place(row)}: the {heading!r} of {names[code]!r} changes to "
                f"{labels[cells[index]]!r}; give each characteristic one name and one specification"
            )
        seen.add(code)


def _agree(before: dict[str, object], after: dict[str, object]) -> bool:
    def same(a: object, b: object) -> bool:
        a, b = (x.value if isinstance(x, Bound) else x for x in (a, b))
        if isinstance(a, float) and isinstance(b, float):
            return abs(a - b) <= 1e-9 * abs(a)
        return a == b

    return all(same(before[key], after[key]) for key in before)
