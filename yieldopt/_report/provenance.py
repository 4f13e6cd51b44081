"""What is needed to repeat a run."""

import hashlib
import os
import platform
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import scipy

import yieldopt
from yieldopt._errors import ProblemError
from yieldopt._fit import toml
from yieldopt._loading import measurements_named
from yieldopt._measurements.readers.files import expand
from yieldopt._measurements.readers.notes import Notes
from yieldopt._problem.problem import Problem
from yieldopt._render import numbers
from yieldopt._results import Allocation, Estimate, Optimum
from yieldopt._types import FilePath

_LONGEST_PROBLEM = 300_000  # characters


def files_read(inputs: Iterable[FilePath]) -> list[Path]:
    """With folders and globs spelled out, and the measurements that a problem file names."""
    files: list[Path] = []
    for given in map(Path, inputs):
        for path in (given, *measurements_named(given)):
            try:
                files += expand(path.expanduser(), Notes())
            except (ProblemError, OSError):
                files.append(path)
    return list(dict.fromkeys(files))


def checksum(path: Path) -> str:
    if os.path.isfile(path):  # a pipe can be read only once
        with suppress(OSError), path.open("rb") as file:
            return f"SHA-256 {hashlib.file_digest(file, 'sha256').hexdigest()}"
    return "could not be read again"


def facts(result: Estimate | Optimum) -> dict[str, str]:
    offers = result.curve if isinstance(result, Allocation) else ()
    targets = ", ".join(numbers.stated_percent(o.target_yield) for o in offers if o.target_yield)
    return {
        **({"Target yield": targets} if targets else {}),
        "Seed": str(result.seed),
        "Method": result.method,
        "Parts simulated": f"{result.evaluations:,}",
        "Stopped": result.stopped,
        "Version": f"yieldopt {yieldopt.__version__}, with Python {platform.python_version()}, "
        f"NumPy {np.__version__} and SciPy {scipy.__version__}",
    }


def stated(problem: Problem) -> list[str]:
    """The lines of a problem file, with any measurements as fitted."""
    source = problem._as_file()
    if len(repr(source)) > _LONGEST_PROBLEM:
        return ["# The problem is too large to repeat here."]
    return "".join(_section(source, "")).rstrip().split("\n")


def _section(items: dict[Any, Any], prefix: str) -> Iterator[str]:
    """An entry at a time, since tomlkit slows down on a long table."""
    inner = {
        key: item
        for key, item in items.items()
        if (not prefix and isinstance(item, dict)) or (prefix, key) == ("pattern.", "holes")
    }
    for key, item in items.items():
        if key not in inner:
            try:
                yield toml.dumps({key: toml.value(item)})
            except (TypeError, ValueError):  # such as one of SciPy's distributions
                yield f"# {key!r} was given in Python: {_described(item)}\n"
    for key in filter(inner.get, inner):
        yield f"\n[{prefix}{key}]\n"
        yield from _section(inner[key], f"{prefix}{key}.")


def _described(item: Any) -> str:
    if hasattr(item, "dist"):
        arguments = [*map(repr, item.args), *(f"{k}={x!r}" for k, x in item.kwds.items())]
        return f"scipy.stats.{item.dist.name}({', '.join(arguments)})"
    return " ".join(repr(item).split())
