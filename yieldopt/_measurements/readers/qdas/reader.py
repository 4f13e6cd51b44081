"""A Q-DAS file as a table."""

from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from yieldopt import _limits
from yieldopt._errors import ProblemError, suggestion
from yieldopt._measurements.readers.naming import distinct, length_unit, part_labels
from yieldopt._measurements.readers.notes import Notes
from yieldopt._measurements.readers.options import ReadOptions
from yieldopt._measurements.readers.qdas import keys
from yieldopt._measurements.readers.qdas.groups import as_position, hole_of, position_groups
from yieldopt._measurements.readers.qdas.limits import characteristic
from yieldopt._measurements.readers.qdas.pairs import Pairs
from yieldopt._measurements.readers.qdas.records import Records
from yieldopt._measurements.readers.qdas.rows import align
from yieldopt._measurements.readers.qdas.series import Series, number
from yieldopt._measurements.readers.text import decode_with_warnings
from yieldopt._measurements.table import Characteristic, Table
from yieldopt._wording import listed

_FIRST_INVALID = 128  # attributes from here on mark discarded values, fillers and faults
_GAUGE_STUDY = 30  # of K1015


def read_qdas(path: Path, options: ReadOptions, pairs: Pairs) -> Table:
    notes = Notes()
    records = _records([pairs.description_of(path, notes), path], options, notes)
    title, indices = _part_type(records, options.item, notes)
    groups = position_groups(records, indices, notes)
    names = _names(records, indices, groups)
    parts, found = _characteristics(records, names, notes)
    found |= {group: as_position(found[group]) for group in groups if group in found}

    # A description alone is a table of limits, in which nothing has values.
    kept = {
        index: c
        for index, c in found.items()
        if not np.isnan(c.values).all()
        or (not records.value(index, keys.GROUP_TYPE) and (c.flagged or not parts))
    }
    for index in found:
        if index not in kept and not records.value(index, keys.GROUP_TYPE):
            notes.add("characteristics without numerical values were left out", names[index])
    holes = {}
    for group in (group for group in groups if group in found):
        members = [index for index in groups[group] if index in kept]
        if hole := hole_of(records, group, members, names, found, notes):
            holes[names[group]] = hole
            if group in kept:
                kept[group] = replace(kept[group], restates=names[group])
    characteristics = {names[index]: c for index, c in kept.items()}
    unit = length_unit(characteristics, holes)
    return Table(parts, characteristics, holes, unit, title, notes.lines())


def _records(paths: list[Path | None], options: ReadOptions, notes: Notes) -> Records:
    records = Records(notes)
    for path in filter(None, paths):
        try:
            raw = _limits.read_bytes(path, _limits.MEASUREMENT_BYTES)
            text, warnings = decode_with_warnings(raw, options.encoding)
            del raw  # as large as the text
            notes.include(warnings)
            records.add(text)
        except ProblemError as error:
            raise error if path == paths[-1] else ProblemError(f"{path.name}: {error}") from None
    if not records.descriptions:
        raise ProblemError("no characteristic is described (K2001, K2002); is this Q-DAS?")
    unknown = [i for i, s in records.series.items() if s.values and i not in records.descriptions]
    if unknown:
        raise ProblemError(f"K0001/{unknown[0]} has values but no description (K2001, K2002)")
    return records


def _part_type(records: Records, item: str | None, notes: Notes) -> tuple[str, list[int]]:
    """Its title, and its characteristics."""
    members = defaultdict(list)
    for index in sorted(records.descriptions):
        members[records.part_type_of[index]].append(index)
    fields = {part: records.part_types[0] | records.part_types[part] for part in members}
    numbers = [
        one.get(keys.PART_NUMBER) or one.get(keys.PART_NAME) or str(part)
        for part, one in fields.items()
    ]
    labels = dict(zip(members, distinct(numbers), strict=True))
    choices = list(members)
    if item is not None:
        wanted = item.strip().casefold()
        choices = [part for part in members if labels[part].casefold() == wanted] or [
            part for part in members if fields[part].get(keys.PART_NAME, "").casefold() == wanted
        ]
        if not choices:
            raise ProblemError(f"there is no item {item!r}{suggestion(item, labels.values())}")
    chosen = max(choices, key=lambda part: sum(_count(records.series[i]) for i in members[part]))
    if len(choices) > 1:
        others = listed(labels[part] for part in choices if part != chosen)
        notes.add(f"part type {labels[chosen]} has most values and was read; set item for {others}")
    if number(fields[chosen].get(keys.STUDY_TYPE, "")) == _GAUGE_STUDY:
        notes.add("K1015 marks a gauge study, whose repeated readings were read as parts")
    words = (fields[chosen].get(key) for key in (keys.PART_NUMBER, keys.PART_NAME))
    title = " ".join(dict.fromkeys(filter(None, words)))
    return title, members[chosen]


def _count(series: Series) -> int:
    invalid = sum(number(code) >= _FIRST_INVALID for code in series.attributes.values())
    return int(np.isfinite(series.values).sum()) - invalid


def _names(records: Records, indices: list[int], groups: dict[int, list[int]]) -> dict[int, str]:
    """The description, with the group's name or the number where it needs telling apart."""
    numbers = {index: records.text(index, keys.NUMBER) or str(index) for index in indices}
    names = {index: records.text(index, keys.NAME) or numbers[index] for index in indices}
    counts = Counter(names.values())
    own = dict(names)
    for index in indices:
        if counts[own[index]] > 1 and numbers[index] != own[index]:
            names[index] = f"{own[index]}_{numbers[index]}"
    for group, members in groups.items():
        for index in (index for index in members if index in own):
            if own[index].lower() in ("x", "y", "z"):
                names[index] = f"{names[group]}_{own[index].lower()}"
            elif counts[own[index]] > 1:
                names[index] = f"{names[group]}_{own[index]}"
    return dict(zip(names, distinct(list(names.values())), strict=True))


def _characteristics(
    records: Records, names: dict[int, str], notes: Notes
) -> tuple[tuple[str, ...], dict[int, Characteristic]]:
    series = {index: records.series[index] for index in names}
    rows, serials = align(series, notes)
    _limits.check_table(len(serials), len(series))
    used = np.zeros(len(serials), dtype=bool)
    columns = {}
    for index, one in series.items():
        if records.is_counted(index):
            notes.add("attribute characteristics, not being measured, were left out", names[index])
            continue
        values, flagged = np.full(len(serials), np.nan), np.zeros(len(serials), dtype=bool)
        values[rows[index]] = one.values
        flagged[
            rows[index][_invalid(one, names[index], records.value(index, keys.GROUP_TYPE), notes)]
        ] = True
        values[flagged] = np.nan
        used |= ~np.isnan(values)
        columns[index] = values, flagged
        if one.unreadable:
            notes.add("text was left out", f"{names[index]} ({one.unreadable}, as {one.example!r})")
    # Lines that hold several part types have fillers for all but one.
    if len(set(records.part_type_of.values())) == 1:
        used[:] = True
    found = {}
    for index, (values, flagged) in columns.items():
        plain = characteristic(records, index, names[index], values[used], notes)
        found[index] = replace(plain, flagged=int(flagged[used].sum()))
    return part_labels([serials[row] for row in np.flatnonzero(used)], notes), found


def _invalid(series: Series, name: str, group: float | None, notes: Notes) -> list[int]:
    """The places of the values that their attribute rules out."""
    by_code = defaultdict(list)
    for place, code in series.attributes.items():
        if 0 <= place < len(series.values):
            by_code[code].append(place)
    invalid = []
    for code, places in by_code.items():
        is_invalid = number(code) >= _FIRST_INVALID
        invalid += places if is_invalid else []
        if not (group and len(places) == len(series.values)):  # a group's own line is a filler
            fate = "left out" if is_invalid else "kept"
            notes.add(f"values with attribute {code} were {fate}", f"{name} ({len(places)})")
    return invalid
