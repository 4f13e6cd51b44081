"""A Q-DAS characteristic's nominal and limits."""

import math

from yieldopt._measurements.readers.naming import limit_at, unit_symbol
from yieldopt._measurements.readers.notes import Notes
from yieldopt._measurements.readers.qdas import keys
from yieldopt._measurements.readers.qdas.records import Records
from yieldopt._measurements.table import Characteristic
from yieldopt._types import Floats

_NO_LIMIT, _NATURAL = 0, 2  # of K2120 and K2121
# Of K2009: form, orientation, location and runout; then axial runout and coaxiality.
_GEOMETRIC = (*range(100, 114), 118, 663)


def characteristic(
    records: Records, index: int, name: str, values: Floats, notes: Notes
) -> Characteristic:
    lower, upper = (_limit(records, index, side, name, notes) for side in (0, 1))
    kinds = [records.value(index, key) for key in keys.LIMIT_TYPES]
    natural_zero = kinds[0] == _NATURAL and not lower
    is_magnitude = natural_zero or (records.value(index, keys.QUANTITY) in _GEOMETRIC and not lower)
    if is_magnitude and (values < 0).any():
        notes.add("what should not be negative has negative values", name)
        is_magnitude = False
    lower = None if kinds[0] == _NATURAL else lower
    upper = None if kinds[1] == _NATURAL else upper
    if lower is not None and upper is not None and lower >= upper:
        notes.add("limits that leave no room were left out", name)
        lower = upper = None
    unit = unit_symbol(records.text(index, keys.UNIT))
    nominal = records.value(index, keys.NOMINAL)
    return Characteristic(values, nominal, lower, upper, unit, is_magnitude=is_magnitude)


def _limit(records: Records, index: int, side: int, name: str, notes: Notes) -> float | None:
    nominal = records.value(index, keys.NOMINAL)
    limit, allowance, kind = (
        records.value(index, pair[side])
        for pair in (keys.LIMITS, keys.ALLOWANCES, keys.LIMIT_TYPES)
    )
    if kind == _NO_LIMIT and not (allowance if limit is None else limit):
        return None  # a zero that only fills the field
    if allowance is not None and nominal is not None:
        implied = limit_at(nominal, allowance)
        if limit is None:
            limit = implied
        elif allowance and not math.isclose(limit, implied, abs_tol=abs(allowance) / 100):
            notes.add("limits were taken over allowances that disagree with them", name)
    elif allowance is not None and limit is None:
        notes.add("allowances without a nominal give no limits for", name)
    if kind == _NO_LIMIT and limit is not None:
        notes.add("limits were kept although K2120 or K2121 says that there is none", name)
    return limit
