"""Which of a Q-DAS file's values belong to the same part."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from yieldopt._measurements.readers.notes import Notes
from yieldopt._measurements.readers.qdas.series import Series

Rows = dict[int, NDArray[np.intp]]  # by characteristic: the row of each of its values


def align(series: dict[int, Series], notes: Notes) -> tuple[Rows, list[str]]:
    """The rows, and each row's serial, which is empty where it has none."""
    rows = _by_serial(series) or _by_order(series, notes)
    count = max((int(places.max()) + 1 for places in rows.values() if len(places)), default=0)
    serials, batches = [""] * count, [""] * count
    for index, one in series.items():
        for labels, given in ((serials, one.serials), (batches, one.batches)):
            if not given or all(labels):
                continue
            places = rows[index].tolist()
            for place, label in given.items():
                if 0 <= place < len(places):
                    labels[places[place]] = labels[places[place]] or label
    # Many machines write the serial in the field for the batch, where it never repeats.
    if not any(serials) and all(batches) and len(set(batches)) == count:
        return rows, batches
    return rows, serials


def _by_serial(series: dict[int, Series]) -> Rows | None:
    """Where every value names its part. A serial's second value is a second part."""
    if any(one.serials.keys() != set(range(len(one.values))) for one in series.values()):
        return None
    known: dict[tuple[str, int], int] = {}
    rows = {}
    for index in sorted(series, key=lambda index: -len(series[index].values)):
        seen, places = Counter[str](), []
        for _, serial in sorted(series[index].serials.items()):
            seen[serial] += 1
            places.append(known.setdefault((serial, seen[serial]), len(known)))
        rows[index] = np.array(places, dtype=np.intp)
    return rows


def _by_order(series: dict[int, Series], notes: Notes) -> Rows:
    rows: Rows = {index: np.arange(len(one.values)) for index, one in series.items()}
    keyed = {index: one for index, one in series.items() if one.passes}
    counts = {len(one.values) for one in keyed.values()}
    if len(counts) < 2:
        return rows
    notes.add("characteristics differ in their number of values, which were matched by order")
    # Written a part at a time, the order of the lines shows which part lacks a value.
    passes = np.unique(np.concatenate([one.passes for one in keyed.values()]))
    if len(passes) == max(counts) and all(len(s.passes) == len(s.values) for s in keyed.values()):
        rows |= {index: np.searchsorted(passes, one.passes) for index, one in keyed.items()}
    return rows
