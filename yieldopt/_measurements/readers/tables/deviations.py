"""Values that a table gives as deviations from their nominals."""

import numpy as np

from yieldopt._errors import ProblemError
from yieldopt._measurements.readers.notes import Notes
from yieldopt._measurements.table import Characteristic

from .limits import CLEARLY
from .sheet import Sheet
from .specs import Measured
from .words import split_deviation


def add_nominals(sheet: Sheet, measured: dict[str, Measured]) -> None:
    """To the values under "Deviation", and to "Bore deviation" where its values bear that out."""
    notes = Notes()
    for name, item in measured.items():
        if nominal := item.spec.nominal:
            is_nearer_zero = np.nansum(abs(item.values)) < np.nansum(abs(item.values - nominal))
            if item.is_deviation or (split_deviation(name)[1] and is_nearer_zero):
                item.values = item.values + nominal
                notes.add("the values are deviations, so the nominal was added to them", repr(name))
    sheet.warnings += notes.lines()


def check_sizes(
    sheet: Sheet, measured: dict[str, Measured], characteristics: dict[str, Characteristic]
) -> None:
    """Points out values that lie about 0, far from their limits."""
    notes = Notes()
    for name, found in characteristics.items():
        if not _look_like_deviations(found):
            continue
        if found.nominal is None and (measured[name].is_deviation or split_deviation(name)[1]):
            raise ProblemError(f"{name!r} has deviations, but no nominal to add them to; give one")
        notes.add(
            "the values look like deviations from the nominal, but were read as sizes; if they "
            "are, give the nominal and end the name in 'deviation', or head a long table's values "
            "'Deviation'",
            repr(name),
        )
    sheet.warnings += notes.lines()


def _look_like_deviations(found: Characteristic) -> bool:
    limits = [limit for limit in (found.lower, found.upper) if limit is not None]
    values = found.values[~np.isnan(found.values)]
    if not limits or not len(values):
        return False
    centre = sum(limits) / len(limits) if found.nominal is None else found.nominal
    reach = CLEARLY * max(abs(limit - centre) for limit in limits)
    return bool(reach and abs(values).min() <= reach < abs(values - centre).min())
