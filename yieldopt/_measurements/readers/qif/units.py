"""Numbers in a QIF file, brought to its primary unit for each quantity."""

import math
from xml.etree.ElementTree import Element

from yieldopt._errors import ProblemError
from yieldopt._measurements.readers.naming import METRES, unit_symbol
from yieldopt._measurements.readers.notes import Notes
from yieldopt._measurements.readers.qif.document import text_of

_FACTORS = METRES | {"deg": math.pi / 180, "rad": 1.0}
_ANGLES = ("Angle", "AngleFrom", "AngleBetween", "AngularCoordinate")


def quantity_of(kind: str) -> str:
    """What a kind of characteristic measures, as in the names of the units' elements."""
    if kind.startswith("UserDefined"):
        return kind.removeprefix("UserDefined")
    return "Angular" if kind in _ANGLES else "Linear"


def numbers_in(element: Element) -> list[float]:
    try:
        numbers = [float(word.replace(",", ".")) for word in (element.text or "").split()]
    except ValueError:
        raise ProblemError(f"<{element.tag}> holds {element.text!r}, not a number") from None
    return [number if math.isfinite(number) else math.nan for number in numbers]


class Units:
    def __init__(self, file_units: Element | None, notes: Notes) -> None:
        self._notes = notes
        self._primary: dict[str, str] = {}
        self._to_si = {name: (factor, 0.0) for name, factor in _FACTORS.items()}
        for group in () if file_units is None else file_units:
            for unit in group:
                name = unit_symbol(text_of(unit, "UnitName"))
                if group.tag == "PrimaryUnits":
                    self._primary[unit.tag.removesuffix("Unit")] = name
                factor = _first(unit.find("UnitConversion/Factor"))
                if factor and name not in _FACTORS:
                    self._to_si[name] = factor, _first(unit.find("UnitConversion/Offset")) or 0.0
                elif name == text_of(unit, "SIUnitName"):
                    self._to_si[name] = 1.0, 0.0

    def name(self, quantity: str) -> str:
        return self._primary.get(quantity) or self._primary.get("PMI" + quantity, "")

    def value(self, element: Element | None, quantity: str, *, step: bool = False) -> float | None:
        """Of a characteristic. A `step` is a difference, which a unit's offset does not touch."""
        number = _first(element)
        if element is None or number is None or quantity == "Unit":
            return number
        return self._convert(number, element, quantity, self._primary.get("PMI" + quantity), step)

    def lengths(self, element: Element | None) -> list[float]:
        """Of a feature."""
        if element is None:
            return []
        return [self._convert(x, element, "Linear", None, True) for x in numbers_in(element)]

    def _convert(
        self, number: float, element: Element, quantity: str, default: str | None, step: bool
    ) -> float:
        given = element.get(quantity.lower() + "Unit") or default
        if not given:
            return number
        source, target = unit_symbol(given), self.name(quantity)
        if not target:
            target = self._primary[quantity] = source
            self._notes.add("there is no primary unit, so bare numbers were taken to be in", source)
        if source == target:
            return number
        for name in (source, target):
            if name not in self._to_si:
                raise ProblemError(f"the unit {name!r} has no conversion; add it to <FileUnits>")
        self._notes.add("units were converted", f"{source} to {target}")
        (factor, offset), (new_factor, new_offset) = self._to_si[source], self._to_si[target]
        if step:
            return number * factor / new_factor
        return (number + offset) * factor / new_factor - new_offset


def _first(element: Element | None) -> float | None:
    numbers = [] if element is None else numbers_in(element)
    if len(numbers) > 1 and element is not None:
        raise ProblemError(f"<{element.tag}> holds {element.text!r}, not one number")
    return numbers[0] if numbers and not math.isnan(numbers[0]) else None
