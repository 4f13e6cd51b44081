"""Which description (.dfd) goes with which values (.dfx or .dfb)."""

from bisect import bisect_right
from collections import defaultdict
from pathlib import Path

from yieldopt._errors import ProblemError
from yieldopt._measurements.readers.files import run_order
from yieldopt._measurements.readers.notes import Notes

_VALUES = (".dfx", ".dfb")


class Pairs:
    """Lists each folder once, however many of its files are read."""

    def __init__(self) -> None:
        self._folders: dict[Path, tuple[dict[str, list[Path]], list[Path]]] = {}

    def values_for(self, path: Path) -> list[Path]:
        """What to read for a file: a description stands for the values of its name."""
        if path.suffix.lower() != ".dfd":
            return [path]
        values, _ = self._listing(path.parent)
        return values.get(path.stem.casefold()) or [path]

    def description_of(self, path: Path, notes: Notes) -> Path | None:
        """Of a file of values. A numbered one may go on from the last description before it."""
        if path.suffix.lower() not in _VALUES:
            return None
        _, descriptions = self._listing(path.parent)
        place = bisect_right(descriptions, _order(path), key=_order)
        if place:
            found = descriptions[place - 1]
            if found.stem.casefold() == path.stem.casefold():
                return found
            if _order(found)[::2] == _order(path)[::2]:
                notes.add("values without a description of their own were read with", found.name)
                return found
        raise ProblemError(f"these values need their description; put {path.stem}.dfd beside them")

    def _listing(self, folder: Path) -> tuple[dict[str, list[Path]], list[Path]]:
        if folder not in self._folders:
            values, descriptions = defaultdict(list), []
            for file in sorted(folder.iterdir(), key=_order):
                if file.suffix.lower() in _VALUES:
                    values[file.stem.casefold()].append(file)
                elif file.suffix.lower() == ".dfd":
                    descriptions.append(file)
            self._folders[folder] = values, descriptions
        return self._folders[folder]


def _order(path: Path) -> list[str | int]:
    return run_order(Path(path.stem))
