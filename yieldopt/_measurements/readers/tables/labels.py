"""Tells the parts of a table apart."""

from collections.abc import Iterable

import numpy as np

from yieldopt._measurements.readers import naming
from yieldopt._wording import counted, listed, quoted

from .grid import Ints, factorize
from .sheet import Sheet
from .words import SERIALS


def distinct(labels: Iterable[str], noun: str, warnings: list[str]) -> list[str]:
    """Numbers the repeats: "A", "A (2)"."""
    labels = list(labels)
    if len(set(labels)) == len(labels):
        return labels
    result = naming.distinct(labels, "{} ({})")
    renamed = [repr(new) for old, new in zip(labels, result, strict=True) if new != old]
    warnings.append(f"kept {counted(len(renamed), f'repeated {noun}')} apart as {listed(renamed)}")
    return result


def serial_column(sheet: Sheet, candidates: Iterable[int]) -> int | None:
    """The one that tells most parts apart, or the earliest of those."""
    return max(candidates, key=lambda column: len(sheet.labels(column)[0]), default=None)


def occurrences(keys: Ints) -> Ints:
    """How often each key has come before."""
    if len(keys) and keys.max() < 4 * len(keys) and np.bincount(keys).max() == 1:
        return np.zeros(len(keys), np.intp)
    order = np.argsort(keys, kind="stable")
    steps = np.arange(len(keys))
    starts = np.where(np.diff(keys[order], prepend=-1) != 0, steps, 0)
    counts = np.empty(len(keys), np.intp)
    counts[order] = steps - np.maximum.accumulate(starts)
    return counts


def filled_down(sheet: Sheet, column: int) -> tuple[list[str], Ints]:
    """A column's labels, where an empty cell continues the one above, as merged cells do."""
    labels, codes = sheet.labels(column)
    if "" not in labels or len(labels) == 1:
        return labels, codes
    is_empty = codes == labels.index("")
    sheet.warnings.append(
        f"{sheet.describe(column)}: {counted(int(is_empty.sum()), 'empty cell')} "
        "taken to continue the one above"
    )
    codes = codes[np.maximum.accumulate(np.where(is_empty, 0, np.arange(len(codes))))]
    first, new_codes = factorize(codes)
    return [labels[code] for code in codes[first]], new_codes


def names_of_rows(sheet: Sheet, column: int, part: int | None) -> tuple[list[str], Ints]:
    """Filled down. "BORE" is "Bore", unless one part has both, as it may have d and D."""
    names, codes = filled_down(sheet, column)
    first, same = factorize(np.array([naming.folded(name) for name in names]))
    if part is None or len(first) == len(names):
        return names, codes
    serials, parts = sheet.labels(part)
    pairs = factorize(parts * len(names) + codes)[0]
    if "" in serials or occurrences(parts[pairs] * len(names) + same[codes[pairs]]).any():
        return names, codes
    joined = [name for code, name in enumerate(names) if first[same[code]] != code]
    sheet.warnings.append(f"read as other spellings of earlier names: {quoted(joined)}")
    return [names[code] for code in first], same[codes]


def part_column(sheet: Sheet, taken: Iterable[int]) -> int | None:
    """In a table with several rows for each part, where a mere row number is no serial."""
    candidates = [c for c in sheet.columns(*SERIALS) if c not in taken]
    named = [c for c in candidates if sheet.roles[c] != "index"]
    repeating = (c for c in candidates if len(sheet.labels(c)[0]) < len(sheet.rows))
    return named[0] if len(named) == 1 else serial_column(sheet, named or repeating)


def parts_of_rows(sheet: Sheet, column: int | None, names: Ints) -> tuple[list[str], Ints]:
    """The parts, and each row's. A name that comes again under one serial starts a new part."""
    labels, codes = ([""], np.zeros_like(names)) if column is None else filled_down(sheet, column)
    repeats = occurrences(codes * (names.max(initial=0) + 1) + names)
    if not repeats.any():
        return [label or str(index + 1) for index, label in enumerate(labels)], codes
    first, parts = factorize(codes * (repeats.max() + 1) + repeats)
    if labels != [""]:
        return distinct((labels[c] or "?" for c in codes[first]), "serial", sheet.warnings), parts
    sheet.warnings.append(
        "no column names the parts, so the nth value of each characteristic was taken as part n"
    )
    return [str(index + 1) for index in range(len(first))], parts
