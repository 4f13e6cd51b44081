"""Which bonus a zone gets: by its modifier, by being a pin's, or by a column of bonuses."""

import re

import numpy as np

from yieldopt._measurements.readers.notes import Notes
from yieldopt._measurements.readers.positions import EXCHANGED
from yieldopt._measurements.table import Characteristic
from yieldopt._types import Floats
from yieldopt._wording import quoted

from .grid import Ints, factorize
from .sheet import Sheet
from .specs import Measured, Spec
from .words import is_hole, is_missing, is_pin, split_modifier

_YES = re.compile(r"y|yes|j|ja|x|true|1|[✓✔]", re.I)
_NO = re.compile(r"n|no|nein|false|0|rfs", re.I)
_AGREEMENT = 0.05  # of the size's tolerance, for a bonus that was worked out before rounding


def state_flags(sheet: Sheet, specs: list[Spec], codes: Ints) -> list[int]:
    """Reads columns headed MMC or LMC that say yes or no, and gives their places."""
    columns = [c for c, name in enumerate(sheet.names) if name.upper() in EXCHANGED]
    for column in columns:
        modifier, (labels, cells) = sheet.names[column].upper(), sheet.labels(column)
        yes = {x for x in labels if _YES.fullmatch(x) or x.upper() in (modifier, modifier[0])}
        for row in factorize(codes * len(labels) + cells)[0]:
            if labels[cells[row]] in yes:
                specs[codes[row]].modifier = modifier
        if others := [x for x in labels if not (x in yes or _NO.fullmatch(x) or is_missing(x))]:
            sheet.warnings.append(
                f"{sheet.describe(column)} holds {quoted(others)}, which gave no bonus; "
                "write Yes or No"
            )
    return columns


def modifier_of(
    hole: str, items: dict[str, Measured], size: Characteristic | None, notes: Notes
) -> str:
    """As a hole's, so that a pin's is exchanged. `items` are its characteristics."""
    found = (m for n, item in items.items() for m in (item.spec.modifier, split_modifier(n)[1]))
    stated = next((modifier for modifier in found if modifier != "RFS"), "RFS")
    kind = " ".join(item.spec.kind for item in items.values())
    is_marked = is_pin(kind) or is_hole(kind)
    words = kind if is_marked else hole
    is_external = is_pin(words) and not is_hole(words)
    modifier = EXCHANGED.get(stated, stated) if is_external else stated
    bonus = next((item.bonus for item in items.values() if item.has_bonus), None)
    shown = "" if bonus is None else _shown_by(bonus, size)
    if shown and shown != modifier:
        way = "grows" if shown == "MMC" else "shrinks"
        notes.add(f"read as holes at {shown}, since the bonus rises as the size {way}", repr(hole))
        return shown
    if bonus is not None and not shown:
        notes.add(
            "the reported bonus does not follow from a diameter and its limits, so only a stated "
            "Modifier of MMC or LMC gives one",
            repr(hole),
        )
    if stated != "RFS" and not is_marked and is_pin(hole):
        reading, other = ("pins", "hole") if is_external else ("holes", "pin")
        notes.add(f"read as {reading} by their names, unless Kind says {other!r}", repr(hole))
    if modifier != stated:
        notes.add("pins are read as holes with MMC and LMC exchanged", repr(hole))
    return modifier


def _shown_by(bonus: Floats, size: Characteristic | None) -> str:
    """The modifier that gives a hole of this size these bonuses, or ""."""
    if size is None or size.lower is None or size.upper is None:
        return ""
    known = ~np.isnan(bonus + size.values)
    if not known.any():
        return ""
    sizes, bonus = size.values[known].clip(size.lower, size.upper), bonus[known]
    gaps = {"MMC": abs(sizes - size.lower - bonus), "LMC": abs(size.upper - sizes - bonus)}
    best = min(gaps, key=lambda modifier: gaps[modifier].sum())
    return best if np.median(gaps[best]) < _AGREEMENT * (size.upper - size.lower) else ""


def note_lost_bonuses(others: dict[str, Measured], notes: Notes) -> None:
    """`others` belong to no hole."""
    for name, item in others.items():
        is_modified = {item.spec.modifier, split_modifier(name)[1]} != {"RFS"}
        if item.has_bonus or (is_modified and item.spec.bounds and not item.spec.nominal):
            notes.add("judged with no bonus, which needs a hole's x, y and diameter", repr(name))
