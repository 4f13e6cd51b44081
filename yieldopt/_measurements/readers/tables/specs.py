"""The nominal and tolerances of a characteristic, as its cells state them."""

import re
from dataclasses import dataclass, field

from yieldopt._types import Floats

from .numbers import TO_ASCII, Marks
from .words import LOWER, UPPER, split_modifier, split_unit, unit_name

_MODIFIERS = {"MMC": "mmc|mmr|m|max.*|ⓜ", "LMC": "lmc|lmr|l|least.*|ⓛ", "RFS": "rfs|s|regardless.*"}
_BARE_MODIFIER = re.compile(r"(?<=\d) ?([ML])$")  # metres are written "m"
# What a drawing writes around a dimension, as in "2X R.125 ±.010 THRU".
_CALLOUT = re.compile(r"^(?:\d+[xX\u00d7](?: +|(?=[RØø⌀])))?(?:S?R ?(?=[\d.,]))?| (?:THRU|TYP)\.?$")
_PLUS_MINUS = re.compile(r"(.*?)(?:±|\+ ?/? ?-)(.+)")
_TWO_SIDES = re.compile(r"(.*?)\s*([+-] ?[\d.,]+|\b0)\s*[/ ]\s*([+-] ?[\d.,]+|0)")
_NUMBER = r"[Øø⌀]? ?-?[\d.,]*\d"
_RANGE = re.compile(rf"({_NUMBER})(?:-| - | ?(?:~|\.{{2,3}}|…|to|bis) ?)({_NUMBER})")
_STACKED = re.compile(r"[Øø⌀]? ?(\d*[.,]\d+) ?/ ?[Øø⌀]? ?(\d*[.,]\d+)")  # no fraction, as 1/2 is
_ONE_SIDE = re.compile(rf"(?:(<=?|≤|max\.?)|>=?|≥|min\.?) ?({_NUMBER})", re.I)
_SIDE_AFTER = re.compile(rf"({_NUMBER}) ?(max|min)\.?", re.I)


@dataclass(frozen=True)
class Bound:
    value: float
    role: str  # of its heading, or "signed" for a deviation whose sign is beyond doubt
    has_plus: bool = False
    is_percent: bool = False


@dataclass
class Spec:
    nominal: float | None = None
    lower: Bound | None = None
    upper: Bound | None = None
    plus_minus: Bound | None = None
    is_bracketed: bool = False  # the nominal, which is then negative or a reference dimension
    is_bare: bool = False  # a tolerance that does not say "±"
    zone: float | None = None
    modifier: str = "RFS"
    unit: str = ""
    kind: str = ""  # such as "Flatness"
    cell_units: set[str] = field(default_factory=set)  # written after the values or the nominal
    tolerance_units: set[str] = field(default_factory=set)  # written after any other number
    heading_units: dict[str, str] = field(default_factory=dict)  # by role

    @property
    def bounds(self) -> list[Bound]:
        return [bound for bound in (self.lower, self.upper, self.plus_minus) if bound]

    def state(self, role: str, heading: str, text: str, marks: Marks) -> None:
        """Takes in one cell, which stands under or beside `heading`. ValueError if it cannot."""
        self.heading_units[role] = split_unit(heading)[1]
        text = _plain(text)
        if role in ("tolerance", *UPPER, *LOWER) and "%" in heading:
            text = text.removesuffix("%") + "%"
        if role in ("zone", "tolerance", *UPPER):
            text = _BARE_MODIFIER.sub(r"(\1)", text)
        if role == "nominal" and text.upper() in _MODIFIERS:  # as PC-DMIS reports a position
            role, self.nominal = "modifier", 0.0
        if role not in ("modifier", "unit"):
            text = self._without_modifier(text)
        if role == "unit":
            self.unit = unit_name(text)
        elif role == "modifier":
            self.modifier = _modifier(text)
        elif role == "zone":
            self._without_modifier(heading)
            self.zone = self._bound(text, marks, role).value
        elif role in UPPER:
            self.upper = self._bound(text, marks, role)
        elif role in LOWER:
            self.lower = self._bound(text, marks, role)
        elif self._state_limits(text, marks, role):
            return
        elif role == "nominal":
            self.nominal, self.is_bracketed = self._nominal(text, marks), text.startswith("(")
        elif text[0] in "+-":  # one-sided, as on a drawing
            self.lower, self.upper = self._deviations([text, "0"], marks)
        else:
            self.plus_minus = self._bound(text, marks, role)
            self.is_bare = not re.search(r"±|\+ ?/? ?-", heading)

    def take(self, text: str, marks: Marks) -> bool:
        """Takes in a text that gives limits by itself, and says whether it was one."""
        try:
            return self._state_limits(self._without_modifier(_plain(text)), marks, "nominal")
        except ValueError:
            return False

    def _without_modifier(self, text: str) -> str:
        """Takes in the modifier that ends it."""
        rest, modifier = split_modifier(text)
        if not rest or modifier == "RFS":
            return text
        self.modifier = modifier
        return rest

    def _state_limits(self, text: str, marks: Marks, role: str) -> bool:
        """No nominal or limit changes unless all of the text can be read."""
        text = _SIDE_AFTER.sub(r"\2 \1", text)
        if match := _PLUS_MINUS.fullmatch(text):
            tolerance = self._bound(match[2], marks, "tolerance")
            self.nominal, self.plus_minus = self._nominal(match[1], marks), tolerance
        elif match := _TWO_SIDES.fullmatch(text):
            sides = self._deviations([match[2], match[3]], marks)
            self.nominal, (self.lower, self.upper) = self._nominal(match[1], marks), sides
        elif match := _RANGE.fullmatch(text):
            lower = self._bound(match[1], marks, "lower limit")
            upper = self._bound(match[2], marks, "upper limit")
            if lower.value >= upper.value:  # as likely a nominal and its lower deviation
                raise ValueError(text)
            self.lower, self.upper = lower, upper
        elif match := _STACKED.fullmatch(text):
            low, high = sorted(_number(side, marks)[0] for side in match.groups())
            if role == "tolerance" or not high / 2 < low < high:  # as likely deviations
                raise ValueError(text)
            self.lower, self.upper = Bound(low, "lower limit"), Bound(high, "upper limit")
        elif (match := _ONE_SIDE.fullmatch(text)) and match[1]:
            self.upper = self._bound(match[2], marks, "upper limit")
        elif match:
            self.lower = self._bound(match[2], marks, "lower limit")
        return bool(match)

    def _nominal(self, text: str, marks: Marks) -> float | None:
        if not text.strip():
            return self.nominal
        value, unit = _number(text, marks)
        self.cell_units |= {unit} - {""}
        return value

    def _bound(self, text: str, marks: Marks, role: str) -> Bound:
        value, unit = _number(text, marks)
        self.tolerance_units |= {unit} - {"", "%"}
        return Bound(value, role, role == "signed" or text.startswith("+"), unit == "%")

    def _deviations(self, texts: list[str], marks: Marks) -> list[Bound]:
        bounds = (self._bound(text, marks, "signed") for text in texts)
        return sorted(bounds, key=lambda bound: bound.value)


@dataclass
class Measured:
    values: Floats
    spec: Spec
    is_deviation: bool = False  # the values, from the nominal
    bonus: Floats | None = None  # that the table reports for each part

    @property
    def has_bonus(self) -> bool:
        return self.bonus is not None and bool((self.bonus > 0).any())


def states_limits(text: str) -> bool:
    """As "12.5 ±0.1", "12.4-12.6" and "max 0.05" do."""
    forms = (_PLUS_MINUS, _TWO_SIDES, _RANGE, _STACKED, _ONE_SIDE, _SIDE_AFTER)
    return any(form.fullmatch(split_modifier(_plain(text))[0]) for form in forms)


def _plain(text: str) -> str:
    return _CALLOUT.sub("", text.translate(TO_ASCII))


def _number(text: str, marks: Marks) -> tuple[float, str]:
    read = marks.parse(text.strip("Øø⌀ "))
    if not read:
        raise ValueError(text)
    return read


def _modifier(text: str) -> str:
    for modifier, spellings in _MODIFIERS.items():
        if re.fullmatch(spellings, text.lower().strip("()")):
            return modifier
    raise ValueError(text)
