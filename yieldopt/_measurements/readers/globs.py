"""What a pattern matches, without following it for ever."""

import glob
import os
from collections import Counter
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from yieldopt import _limits


def matches(pattern: Path) -> list[Path]:
    _limits.PATTERN_DEPTH.check(len(pattern.parts), str(pattern)[:60])
    # A search that matches nothing gives no chance to stop it, so its folders are counted first.
    for folders in [*reversed(pattern.parents), pattern]:
        if folders.name == "**" or (
            folders != pattern and glob.escape(folders.name) != folders.name
        ):
            visits = Counter[str]()
            for count, found in enumerate(glob.iglob(f"{folders}{os.sep}", recursive=True), 1):
                folder = os.path.realpath(found)
                visits[folder] += 1
                _limits.REVISITS.check(visits[folder], str(pattern))
                _limits.FILES.check(count, str(pattern))
    return not_too_many(glob.iglob(str(pattern), recursive=True), pattern)


def not_too_many(found: Iterable[str | Path], place: Path) -> list[Path]:
    names = list(islice(found, _limits.FILES.most + 1))
    _limits.FILES.check(len(names), str(place))
    return list(map(Path, names))
