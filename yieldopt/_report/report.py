"""The public `write_report`."""

import os
from collections.abc import Iterable
from pathlib import Path

from yieldopt._errors import ProblemError
from yieldopt._extras import require
from yieldopt._problem.entries import wrong
from yieldopt._problem.problem import Problem
from yieldopt._results import Estimate, Optimum
from yieldopt._saving import save
from yieldopt._types import FilePath


def check_report(path: FilePath) -> None:
    """Raises what can be foreseen, so that a command can say so before a long run."""
    from yieldopt._measurements.readers.files import format_of

    if not isinstance(path, str | os.PathLike):
        raise wrong("path", "the name of the report, such as report.html", path)
    require("report", "reports", "matplotlib", "jinja2")
    target = Path(os.path.realpath(path))
    if target.suffix.lower() not in (".html", ".htm") and format_of(target):
        raise ProblemError(
            f"{path}: this is the name of an input, such as a problem or measurements; "
            "give the report a name that ends in .html"
        )
    if not os.path.isdir(target.parent):
        raise ProblemError(f"{path}: cannot write the file: there is no such folder")


def write_report(
    problem: Problem,
    result: Estimate | Optimum,
    path: FilePath,
    *,
    command: str | None = None,
    inputs: Iterable[FilePath] = (),
) -> None:
    """Writes one HTML page that works offline. If that fails, an earlier one stays whole.

    Args:
        result: What `estimate`, `optimize` or `allocate` returned for the problem.
        command: The command line or the call, shown with what is needed to repeat the run.
        inputs: The files that the problem was read from, listed with their checksums.
    """
    check_report(path)
    from yieldopt._report.page import page
    from yieldopt._report.provenance import files_read

    files = files_read([inputs] if isinstance(inputs, str | os.PathLike) else inputs)
    save(path, page(problem, result, command, files), inputs=files)
