"""Where a fit came from, so that a problem file can ask for the same again."""

import glob
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from yieldopt._measurements.table import Table


@dataclass(frozen=True)
class Origin:
    table: Table
    files: tuple[str, ...]  # absolute files, folders or globs; none for data that was in memory
    options: dict[str, Any]  # that selected the table
    adjust: Any
    face: str | None

    @classmethod
    def of(cls, data: Any, table: Table, options: dict[str, Any], adjust: Any, face: Any) -> Self:
        items = data if isinstance(data, list | tuple) else [data]
        are_paths = all(isinstance(item, str | os.PathLike) for item in items)
        files = tuple(map(_absolute, items)) if are_paths else ()
        return cls(table, files, options, adjust, face)

    def files_from(self, folder: str) -> list[str]:
        """Relative where they share a folder with it, so that the two can move together."""
        return [_relative(file, os.path.realpath(folder)) for file in self.files]


def _absolute(name: str | os.PathLike[str]) -> str:
    path = Path(name)
    if path.exists():
        return str(path.parent.resolve() / path.name)
    return str(glob.escape(os.getcwd()) / path.expanduser())


def _relative(file: str, folder: str) -> str:
    if not os.path.exists(file):
        folder = glob.escape(folder)
    is_near = Path(file).parts[:2] == Path(folder).parts[:2]
    return Path(os.path.relpath(file, folder) if is_near else file).as_posix()
