"""Reads a problem from a problem file, or from files of measurements."""

import glob
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from yieldopt._errors import ProblemError
from yieldopt._problem import entries
from yieldopt._problem.model import Model
from yieldopt._problem.problem import Problem
from yieldopt._problem.toml_file import read_toml
from yieldopt._types import FilePath


def load(
    path: FilePath | Sequence[FilePath], *, model: Model | None = None, **options: Any
) -> Problem:
    """The problem in a TOML file, or in measurement files that carry their limits.

    `options` are the keys of `[measurements]`, and override a problem file's. Reading never runs
    code.
    """
    paths = list(path) if isinstance(path, list | tuple) else [path]
    if not paths or not all(isinstance(item, str | os.PathLike) for item in paths):
        raise entries.wrong("path", "the name of a problem file or of measurement files", path)
    first: Any = paths[0]
    options = {key: value for key, value in options.items() if value is not None}
    if Path(first).suffix.lower() != ".toml" and (len(paths) > 1 or _is_measured(first)):
        if model is not None:
            raise ProblemError(
                f"{first}: a model needs a problem file, to state limits on its outputs"
            )
        return _load_measurements(paths if len(paths) > 1 else first, options)
    if len(paths) > 1:
        raise ProblemError(f"{first}: give one problem file, or else only measurement files")
    return _load_problem(first, options, model)


def measurements_named(path: Path) -> list[Path]:
    """The files, folders or globs that a problem file's `[measurements]` names, if any."""
    with suppress(ProblemError, OSError, KeyError):
        if path.is_file() and not _is_measured(path):
            named = _with_options(read_toml(path), path.parent, {})["measurements"]["file"]
            return [Path(name) for name in (named if isinstance(named, list) else [named])]
    return []


def _is_measured(path: FilePath) -> bool:
    from yieldopt._measurements.readers.read import is_measurement_file

    return is_measurement_file(path)


def _load_measurements(data: Any, options: dict[str, Any]) -> Problem:
    from yieldopt._measurements.measured import from_table
    from yieldopt._measurements.selection import OPTIONS, selected

    entries.table(options, "options", OPTIONS)
    adjust, face = options.pop("adjust", None), options.pop("face", None)
    table = selected(data, **options)
    try:
        return Problem._from_fit(*from_table(table, {}, adjust, face, data))
    except ProblemError as error:
        place = f"{data[0]} and others" if isinstance(data, list) else data
        raise ProblemError(f"{place}: {error}") from None


def _with_options(source: dict[str, Any], folder: Path, options: dict[str, Any]) -> dict[str, Any]:
    if "measurements" not in source:
        if options:
            raise ProblemError(
                f"the option {next(iter(options))} is for measurements, and there is no "
                "[measurements] here"
            )
        return source
    section = entries.table(source["measurements"], "measurements") | options
    if "file" in section and "file" not in options:
        given = section["file"]
        names = given if isinstance(given, list) else [given]
        files = [_beside(folder, entries.text(name, "measurements.file")) for name in names]
        section["file"] = files if isinstance(given, list) else files[0]
    return source | {"measurements": section}


def _beside(folder: Path, name: str) -> str:
    """Only the name may be a glob: brackets in the folder's path are just brackets."""
    name = os.path.expanduser(name)
    is_literal = glob.escape(name) == name or os.path.exists(folder / name)
    return str(Path(folder if is_literal else glob.escape(str(folder)), name))


def _load_problem(path: FilePath, options: dict[str, Any], model: Model | None) -> Problem:
    try:
        source = read_toml(Path(path))
        return Problem.from_dict(_with_options(source, Path(path).parent, options), model=model)
    except OSError as error:
        raise ProblemError(f"{path}: cannot read the file: {error.strerror}") from None
    except RecursionError:
        raise ProblemError(f"{path}: lists or tables are nested too deep") from None
    except ProblemError as error:
        raise ProblemError(f"{path}: {error}") from None
