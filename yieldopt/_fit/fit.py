"""`fit` and its result. The readers and the writer are imported late, for a quick start-up."""

import os
from dataclasses import dataclass, field
from typing import Any

from yieldopt._errors import ProblemError
from yieldopt._fit.capability import capability, hole_summary
from yieldopt._fit.origin import Origin
from yieldopt._frozen import FrozenDict
from yieldopt._problem import entries
from yieldopt._problem.problem import Problem
from yieldopt._results import FitSummary


@dataclass(frozen=True)
class Fit(FitSummary):
    """The capability of measured parts, and the way on to a problem. Only `fit` makes one."""

    __module__ = "yieldopt"

    _origin: Origin = field(repr=False, compare=False)

    def problem(self) -> Problem:
        """The fitted process, with the limits that the measurements carry."""
        from yieldopt._measurements.measured import from_table

        origin = self._origin
        data = origin.files[0] if len(origin.files) == 1 else None
        return Problem._from_fit(*from_table(origin.table, {}, origin.adjust, origin.face, data))

    def write(self, path: str | os.PathLike[str]) -> None:
        """Writes a commented problem file to edit. It names the files that were read, if any."""
        from yieldopt._fit.problem_file import problem_file
        from yieldopt._saving import save

        if not isinstance(path, str | os.PathLike):
            raise entries.wrong("path", "the name of a problem file", path)
        if not os.path.realpath(path).lower().endswith(".toml"):
            raise ProblemError(
                f"{path}: give the problem file a name that ends in .toml, "
                "so that it never replaces an input or other measurements"
            )
        text = problem_file(self._origin, self.warnings, os.path.dirname(path))
        save(path, text, inputs=self._origin.files)


def fit(data: Any, **options: Any) -> Fit:
    """The capability of the parts in `data`: files, folders, a glob, a data frame or arrays.

    `options` are the keys of `[measurements]`:
        exclude: Parts to leave out, by their labels.
        ignore: Characteristics or holes to leave out.
        adjust: Characteristics whose mean can be moved, or a mapping of those to their ranges.
        face: The axis of the holes that move as a pattern.
        layout, separator, decimal, encoding, sheet, tolerances, item: Settle what a file leaves
            open. An error names the one that is needed.
    """
    from yieldopt._measurements.diagnostics import diagnose
    from yieldopt._measurements.sections import sections
    from yieldopt._measurements.selection import OPTIONS, plain_option, selected

    entries.table(options, "options", OPTIONS)
    options = {key: plain_option(value) for key, value in options.items() if value is not None}
    adjust, face = options.pop("adjust", None), options.pop("face", None)
    table = selected(data, **options)
    if adjust is not None or face is not None:
        sections(table, adjust=adjust, face=face)  # refuses a wrong name now rather than later
    return Fit(
        title=table.title,
        units=table.units,
        parts=len(table.parts),
        characteristics=FrozenDict({n: capability(table, n) for n in table.characteristics}),
        holes=FrozenDict({n: hole_summary(table, hole) for n, hole in table.holes.items()}),
        warnings=tuple(dict.fromkeys([*table.warnings, *diagnose(table)])),
        _origin=Origin.of(data, table, options, adjust, face),
    )
