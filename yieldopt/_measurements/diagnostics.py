"""Warnings about measured parts: whatever would make the fitted process mislead."""

import shlex
from collections.abc import Iterator, Mapping

import numpy as np

from yieldopt._measurements.fragments import short_label
from yieldopt._measurements.marginals import is_magnitude
from yieldopt._measurements.symptoms import Symptoms, symptoms
from yieldopt._measurements.table import Characteristic, Table
from yieldopt._wording import listed, quoted

_CHANCE = 0.003  # of a false alarm from each of the four tests, in the table as a whole
_ENOUGH = 20  # parts
_MOST_PARTS = 5


def diagnose(table: Table) -> list[str]:
    """A few sentences. The table's own warnings, from its reader, are not among them."""
    items = {name: item for name, item in table.characteristics.items() if not item.restates}
    found = {
        name: symptoms(item, is_magnitude(name, item), _CHANCE / len(items))
        for name, item in items.items()
    }
    counts = {name: int(np.isfinite(item.values).sum()) for name, item in items.items()}
    return [
        *_too_few(len(table.parts), counts),
        *_gaps(table),
        *_constants(table, counts),
        *_outliers(table, found),
        *_drift(table, found),
        *_shapes(found),
    ]


def _counted(counts: Mapping[str, int]) -> str:
    return listed(f"{name!r} ({count:,})" for name, count in counts.items())


def _too_few(parts: int, counts: Mapping[str, int]) -> Iterator[str]:
    from scipy.special import chdtri

    if parts == 0:
        yield "there are no measured values; give the file of parts too"
    elif parts == 1:
        yield "one part shows no scatter; measure more, 30 if you can, for Pp, Ppk and a yield"
    elif parts < _ENOUGH:
        low, high = np.sqrt((parts - 1) / chdtri(parts - 1, [0.025, 0.975]))
        yield (
            f"only {parts} parts: a true standard deviation may be {low:.2g} to {high:.2g} times "
            "the measured one (95%); measure 30 or more if you can"
        )
    fewest = _ENOUGH if parts >= _ENOUGH else parts / 2
    if sparse := {name: count for name, count in counts.items() if count < fewest}:
        yield f"too few values to judge {_counted(sparse)}; measure them on more parts"


def _gaps(table: Table) -> Iterator[str]:
    items = table.characteristics
    flagged = {name: item.flagged for name, item in items.items()}
    missing = {
        name: int(np.isnan(item.values).sum()) - item.flagged for name, item in items.items()
    }
    for counts, state in ((missing, "missing"), (flagged, "flagged in the file and left out")):
        most_first = {
            n: counts[n] for n in sorted(counts, key=lambda n: -counts[n]) if counts[n] > 0
        }
        if total := sum(most_first.values()):
            values = "1 value is" if total == 1 else f"{total:,} values are"
            yield f"{values} {state}: {_counted(most_first)}"


def _constants(table: Table, counts: Mapping[str, int]) -> Iterator[str]:
    measured = {name: table.characteristics[name].values for name in counts if counts[name] > 1}
    if names := [n for n, values in measured.items() if np.nanmin(values) == np.nanmax(values)]:
        yield (
            f"no variation in {quoted(names)}: "
            "check that the values are measured, and with enough digits"
        )


def _outliers(table: Table, found: Mapping[str, Symptoms]) -> Iterator[str]:
    by_part: dict[int, dict[str, float]] = {}
    for name, each in found.items():
        for row, distance in each.outliers.items():
            by_part.setdefault(row, {})[name] = abs(distance)
    rows = sorted(by_part, key=lambda row: (-len(by_part[row]), -max(by_part[row].values())))
    shown = rows if len(rows) <= _MOST_PARTS else rows[: _MOST_PARTS - 1]
    for row in shown:
        part, distances = short_label(table.parts[row], table.parts), by_part[row]
        names = sorted(distances, key=lambda name: -distances[name])
        value = table.characteristics[names[0]].values[row]
        where = listed([f"{names[0]!r} ({value:.7g})", *map(repr, names[1:])], most=4)
        cause = "badly seated" if len(names) > 2 else "mismeasured"
        flag = f"--exclude{'=' if part.startswith('-') else ' '}{shlex.quote(part)}"
        yield f"part {part!r} is an outlier in {where}; if it was {cause}, leave it out with {flag}"
    if others := rows[len(shown) :]:
        labels = (repr(short_label(table.parts[row], table.parts)) for row in others[:4])
        parts = listed(labels, len(others))
        where = quoted(dict.fromkeys(name for row in others for name in by_part[row]))
        yield f"{len(others):,} more parts are outliers ({parts}), in {where}"


def _drift(table: Table, found: Mapping[str, Symptoms]) -> Iterator[str]:
    moves = [
        f"{name!r} ({f'{each.trend:+.2g} from first to last' if each.trend else 'up and down'})"
        for name, each in found.items()
        if each.trend or each.wanders
    ]
    keys = [n for n, each in found.items() if each.trend and _is_sorted(table.characteristics[n])]
    if keys:
        yield (
            f"the rows seem to be sorted by {keys[0]!r}; if this is really the order of the run, "
            f"there is drift in {listed(moves)}"
        )
    elif moves:
        yield (
            f"drift over the run in {listed(moves)}: the fit counts it as scatter, and later parts "
            "may differ; look for tool wear, warming or a changed setup"
        )


def _is_sorted(item: Characteristic) -> bool:
    steps = np.diff(item.values[np.isfinite(item.values)])
    # A few steps one way are what a coarse gauge makes of true drift.
    return bool(np.count_nonzero(steps) >= 10 and (steps.min() >= 0 or steps.max() <= 0))


def _shapes(found: Mapping[str, Symptoms]) -> Iterator[str]:
    if shapes := [f"{name!r} ({each.shape})" for name, each in found.items() if each.shape]:
        yield (
            f"not normal: {listed(shapes)}; Ppk and the yield assume a normal law, "
            "so compare them with the share of parts that passed"
        )
