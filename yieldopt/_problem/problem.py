"""The problem, as users hold it."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Self, TypeVar

import numpy as np

from yieldopt._errors import ProblemError, suggestion
from yieldopt._formulas.formula import UnknownNameError
from yieldopt._frozen import FrozenDict
from yieldopt._problem import entries
from yieldopt._problem.correlations import Correlation
from yieldopt._problem.fitted import Fitted
from yieldopt._problem.model import Model
from yieldopt._problem.part import Part
from yieldopt._problem.pattern import Pattern
from yieldopt._problem.settings import Setting
from yieldopt._problem.source import as_json, as_source
from yieldopt._problem.statement import FORMAT, Statement, read_statement
from yieldopt._types import Floats

Made = TypeVar("Made")


class Problem:
    """What varies, what may be chosen, and what a good part must meet. Checked once; immutable.

    The arguments are the problem file's sections. Each entry may be a class such as `Normal`,
    or a dict with the file's keys.
    """

    __module__ = "yieldopt"

    def __init__(
        self,
        variables: Mapping[Any, Any] | None = None,
        requirements: Mapping[str, str] | None = None,
        *,
        derived: Mapping[str, str | float] | None = None,
        settings: Mapping[str, Setting | Mapping[str, Any]] | None = None,
        constraints: Mapping[str, str] | None = None,
        correlations: Sequence[Correlation | Mapping[str, Any]] | None = None,
        pattern: Pattern | Mapping[str, Any] | None = None,
        measurements: Any = None,
        cost: str | None = None,
        model: Model | None = None,
        title: str | None = None,
        units: str | None = None,
    ) -> None:
        sections = {
            "title": title,
            "units": units,
            "cost": cost,
            "settings": settings,
            "variables": variables,
            "correlations": correlations,
            "derived": derived,
            "requirements": requirements,
            "constraints": constraints,
            "pattern": pattern,
            "measurements": measurements,
        }
        given = {key: section for key, section in sections.items() if section is not None}
        self._read(given, model)

    @classmethod
    def from_dict(cls, mapping: Mapping[str, Any], *, model: Model | None = None) -> Self:
        """The problem that a mapping with the problem file's structure states."""
        problem = object.__new__(cls)  # `__init__` could not name an unknown section
        problem._read(mapping, model)
        return problem

    @classmethod
    def _from_fit(cls, mapping: Mapping[str, Any], warnings: tuple[str, ...]) -> Self:
        """From measurements that are already spelled out, and what their fit warned of."""
        problem = cls.from_dict(mapping)
        problem._fitted = problem._fitted and replace(problem._fitted, warnings=warnings)
        return problem

    def _restated(self, **changes: Any) -> Self:
        """With other fields in its `Statement`. It still pickles as first stated."""
        problem = object.__new__(type(self))
        problem._source, problem._fitted = self._source, self._fitted
        problem._build(replace(self._statement, **changes))
        return problem

    def to_dict(self) -> dict[str, Any]:
        """The problem in the problem file's structure, with any measurements as fitted.

        It is strict JSON data, except that a SciPy variable stays the object that was given.
        """
        return as_json(self._as_file())

    def _as_file(self) -> dict[str, Any]:
        """Not a copy. An open end is infinite, since TOML has no None."""
        return {"format": FORMAT, **self._source}

    @property
    def title(self) -> str:
        return self._statement.title

    @property
    def units(self) -> str:
        return self._statement.units

    @property
    def settings(self) -> Mapping[str, Setting]:
        """Every setting, with those that `adjust` and a pattern stand for."""
        return FrozenDict(self._statement.settings)

    @property
    def variables(self) -> tuple[str, ...]:
        """The variables' names."""
        return tuple(self._statement.variables)

    @property
    def requirements(self) -> Mapping[str, str]:
        """Every requirement's formula, with those that a pattern stands for."""
        return FrozenDict({name: f.text for name, f in self._statement.requirements.items()})

    @property
    def model(self) -> Model | None:
        return self._statement.binding.model if self._statement.binding else None

    def __repr__(self) -> str:
        counts = ", ".join(
            f"{len(getattr(self, kind))} {kind}"
            for kind in ("variables", "settings", "requirements")
        )
        return f"<Problem{f' {self.title!r}' if self.title else ''}: {counts}>"

    def __reduce__(self) -> tuple[Any, ...]:
        read = partial(type(self).from_dict, model=self.model)
        return read, (self.to_dict(),), {"_fitted": self._fitted}

    def _read(self, mapping: Mapping[str, Any], model: Model | None) -> None:
        try:
            self._read_sections(mapping, model)
        except UnknownNameError as error:
            hint = " (if it is a model's output, give the model: --model, or model= in Python)"
            raise ProblemError(f"{error}{hint if model is None else ''}") from None

    def _read_sections(self, mapping: Mapping[str, Any], model: Model | None) -> None:
        warnings: tuple[str, ...] = ()
        if isinstance(mapping, Mapping) and "measurements" in mapping:
            from yieldopt._measurements.measured import spelled_out

            mapping, warnings = spelled_out(mapping)
        self._source = as_source(mapping)
        statement = read_statement(self._source, model)
        counts = {name: v.parts for name, v in statement.variables.items() if v.parts}
        self._fitted = Fitted(counts, warnings) if counts else None
        self._build(statement)
        self._point()  # checks the distributions at the start

    def _build(self, statement: Statement) -> None:
        self._statement, self._part = statement, Part(statement)
        self._made: dict[Hashable, Any] = {}

    def _cached(self, key: Hashable, make: Callable[[], Made]) -> Made:
        """Keeps what later layers work out from the problem, such as compiled programs."""
        if key not in self._made:
            self._made.setdefault(key, make())
        made: Made = self._made[key]
        return made

    def _point(self, changes: Mapping[str, float] | None = None) -> Floats:
        """The settings' values in order: the starts, but for `changes`."""
        values = {name: setting.start for name, setting in self._statement.settings.items()}
        if changes is not None and not isinstance(changes, Mapping):
            raise entries.wrong("settings", "a mapping of names to numbers", changes)
        for name, value in (changes or {}).items():
            if name not in values:
                hint = suggestion(name, values) or "; this problem has no settings"
                if name in self._statement.variables:
                    hint = "; give that variable adjust = [low, high] to make its mean one"
                raise ProblemError(f"settings: {name!r} is not a setting{hint}")
            values[name] = entries.number(entries.plain(value, "settings"), f"settings.{name}")
        self._part.check(values.values())
        return np.array(list(values.values()), dtype=np.float64)

    def _named(self, point: Floats) -> FrozenDict[float]:
        return FrozenDict(zip(self._statement.settings, point.tolist(), strict=True))
