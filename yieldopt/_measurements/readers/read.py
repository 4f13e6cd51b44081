"""Measurements from wherever they are, as one table."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from yieldopt import _limits
from yieldopt._errors import ProblemError
from yieldopt._measurements.readers.files import expand, format_of, in_run_order, is_pattern
from yieldopt._measurements.readers.merge import Source, merge
from yieldopt._measurements.readers.notes import Notes
from yieldopt._measurements.readers.options import ReadOptions
from yieldopt._measurements.readers.qdas.pairs import Pairs
from yieldopt._measurements.readers.qdas.reader import read_qdas
from yieldopt._measurements.readers.qif.reader import read_qif
from yieldopt._measurements.table import Table


def is_measurement_file(path: str | os.PathLike[str]) -> bool:
    """Whether `read` is the one to take it, as it is for a folder or a pattern."""
    path = Path(path)
    found = format_of(path)
    return os.path.isdir(path) or (found != "problem" and (found is not None or is_pattern(path)))


def read(data: Any, options: ReadOptions) -> Table:
    """From a path, folder, pattern, table, frame, mapping or array, or a list of them."""
    several = isinstance(data, list | tuple) and any(map(_is_source, data))
    notes = Notes()
    sources: list[Source] = []
    for are_paths, items in groupby(data if several else [data], _is_path):
        if are_paths:
            sources += _read_files([Path(item).expanduser() for item in items], options, notes)
            continue
        for item in items:
            table = item if isinstance(item, Table) else _read_frame(item, options)
            sources.append(Source(f"table {len(sources) + 1}", table))
    table = merge(sources)
    return replace(table, warnings=(*notes.lines(), *table.warnings)) if notes.lines() else table


def _is_path(item: object) -> bool:
    return isinstance(item, str | os.PathLike)


def _is_source(item: object) -> bool:
    """As against one row of a table that is given as a list."""
    if isinstance(item, Mapping):
        return any(np.ndim(value) for value in item.values())
    is_grid = len(getattr(item, "shape", ())) == 2
    return _is_path(item) or isinstance(item, Table) or is_grid


def _read_files(given: Sequence[Path], options: ReadOptions, notes: Notes) -> list[Source]:
    pairs = Pairs()
    with _explaining_os_errors(given[0]):
        paths = _files_to_read(given, pairs, notes)
    namesakes = Counter(path.name for path in paths)
    sources, values = [], 0
    for path in paths:
        with _explaining_os_errors(path), _naming(path):
            table = _read_file(path, options, pairs)
            _limits.check_table(len(table.parts), len(table.characteristics))
            values += len(table.parts) * len(table.characteristics)
            _limits.VALUES.check(values)
        sources.append(Source(path.name if namesakes[path.name] == 1 else str(path), table))
    return sources


def _files_to_read(given: Sequence[Path], pairs: Pairs, notes: Notes) -> list[Path]:
    files: dict[Path, Path] = {}
    for path in in_run_order(given):
        for file in expand(path, notes):
            if (real := file.resolve()) in files:
                notes.add("files given twice were read once", file.name)
            files.setdefault(real, file)
    paths = (path for file in files.values() for path in pairs.values_for(file))
    return list({path.resolve(): path for path in paths}.values())


def _read_file(path: Path, options: ReadOptions, pairs: Pairs) -> Table:
    found = format_of(path)
    if found == "problem":
        raise ProblemError("this is a problem file, not measurements")
    if found == "qif" or path.suffix.lower() == ".xml":
        return read_qif(path, options)
    if found == "qdas":
        return read_qdas(path, options, pairs)
    from yieldopt._measurements.readers import tables

    reader = tables.read_workbook if found == "workbook" else tables.read_text_table
    return reader(path, options)


def _read_frame(data: Any, options: ReadOptions) -> Table:
    from yieldopt._measurements.readers.tables import read_frame

    table = read_frame(data, options)
    _limits.check_table(len(table.parts), len(table.characteristics))
    return table


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except ProblemError as error:
        raise ProblemError(f"{path}: {error}") from None


@contextmanager
def _explaining_os_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ProblemError(f"{error.filename or path}: {error.strerror or error}") from None
