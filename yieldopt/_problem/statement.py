"""Reads the file's structure into one flat statement, with every shorthand spelled out."""

from dataclasses import dataclass
from typing import Any

from yieldopt import _limits
from yieldopt._errors import ProblemError, check_format
from yieldopt._formulas.formula import Formula
from yieldopt._problem import entries
from yieldopt._problem.correlations import Stated, correlated_groups, read_correlation
from yieldopt._problem.groups import as_group, read_group
from yieldopt._problem.mixing import Group
from yieldopt._problem.model import Binding, bind
from yieldopt._problem.pattern import AXES, DrilledPattern, read_pattern
from yieldopt._problem.settings import Setting, read_setting
from yieldopt._problem.sizes import check_sizes
from yieldopt._problem.variables import Variable, fixed_scope, read_variable

FORMAT = 1
_KEYS = [
    *("format", "title", "units", "variables", "settings", "derived", "requirements"),
    *("constraints", "correlations", "pattern", "measurements", "cost"),
]


@dataclass(frozen=True)
class Statement:
    title: str
    units: str
    settings: dict[str, Setting]
    variables: dict[str, Variable]
    groups: list[Group]
    derived: dict[str, Formula]
    requirements: dict[str, Formula]
    constraints: dict[str, Formula]
    pattern: DrilledPattern | None
    cost: Formula | None
    binding: Binding | None


def read_statement(source: Any, model: Any = None) -> Statement:
    check_sections(source)
    declared = entries.table(source.get("settings", {}), "settings")
    settings = {name: read_setting(item, f"settings.{name}") for name, item in declared.items()}
    variables, stated = _read_variables(source.get("variables", {}))
    derived = _read_formulas(source, "derived")
    requirements = list(_read_formulas(source, "requirements").items())
    names = [(name, f"settings.{name}") for name in settings]

    pattern = read_pattern(source["pattern"], variables) if "pattern" in source else None
    if pattern:
        names += [(axis, "pattern") for axis in AXES]
        variables = pattern.variables(variables)
        stated += [hole.correlation for hole in pattern.holes if hole.correlation]
        own = dict(requirements)
        requirements[:0] = [
            (name, formula)
            for hole in pattern.holes
            for name, formula in hole.requirements().items()
            if not (hole.is_borrowed and name in own)
        ]
    _limits.VARIABLES.check(len(variables), "variables")
    _limits.CONDITIONS.check(len(requirements), "requirements")
    names += [(variable.name, variable.entry) for variable in variables]
    known = [*(v.name for v in variables), *settings, *(AXES if pattern else ())]
    binding = None if model is None else bind(model, list(dict.fromkeys(known)))
    names += [(name, "model.outputs") for name in (binding.model.outputs if binding else ())]
    _refuse_repeats(names + [(name, formula.entry) for name, formula in derived.items()])
    _refuse_repeats([(name, formula.entry) for name, formula in requirements])
    if not requirements:
        raise ProblemError(
            'requirements: there are none; add one under [requirements], such as gap = "a - b > 0"'
        )

    fixed = fixed_scope(settings, derived, [name for name, _ in names])
    if pattern:
        settings |= pattern.settings(fixed)
    settings |= {v.name: v.setting(fixed) for v in variables if v.adjust is not None}
    _limits.SETTINGS.check(len(settings), "settings")

    by_name = {variable.name: variable for variable in variables}
    correlations = source.get("correlations", [])
    if not isinstance(correlations, list):
        raise ProblemError("correlations: expected a list; in a file each is a [[correlations]]")
    for position, item in enumerate(correlations, 1):
        stated.append(read_correlation(item, f"correlations[{position}]", by_name))
    cost = entries.formula(source["cost"], "cost") if "cost" in source else None
    formulas = [*derived.values(), *(formula for _, formula in requirements), *filter(None, [cost])]
    used = {name for formula in formulas for name in formula.names()}
    used.update(binding.inputs if binding else ())
    return Statement(
        title=entries.text(source.get("title", ""), "title"),
        units=entries.text(source.get("units", ""), "units"),
        settings=settings,
        variables=by_name,
        groups=correlated_groups([_in_use(item, used, by_name) for item in stated]),
        derived=derived,
        requirements=dict(requirements),
        constraints=_read_formulas(source, "constraints"),
        pattern=pattern,
        cost=cost,
        binding=binding,
    )


def _in_use(item: Stated, used: set[str], variables: dict[str, Variable]) -> Stated:
    """Leaves out measured columns that no formula reads, which would be drawn for nothing."""
    rows = [i for i, name in enumerate(item.names) if name in used or not variables[name].parts]
    if len(rows) == len(item.names):
        return item
    return Stated(item.entry, [item.names[i] for i in rows], item.matrix[rows][:, rows])


def check_sections(source: Any) -> None:
    if isinstance(source, dict):
        check_format(source.get("format", FORMAT), FORMAT)
    check_sizes(entries.table(source, "", _KEYS))


def _read_variables(section: Any) -> tuple[list[Variable], list[Stated]]:
    if not isinstance(section, dict):
        raise entries.wrong("variables", "a table of names and distributions", section)
    variables, stated = [], []
    for name, value in section.items():
        entry = f"variables.{name}"
        if group := as_group(value):
            members, correlation = read_group(name, group, entry)
            variables += members
            stated.append(correlation)
        elif isinstance(name, str) and name.strip():
            variables.append(read_variable(name, value, entry))
        else:
            raise entries.wrong("variables", "a name", name)
    return variables, stated


def _read_formulas(source: dict[str, Any], section: str) -> dict[str, Formula]:
    items = entries.table(source.get(section, {}), section)
    if section != "derived":
        for name, item in items.items():
            if not isinstance(item, str):
                raise entries.wrong(f"{section}.{name}", 'a condition such as "x <= 1"', item)
    return {name: entries.formula(item, f"{section}.{name}") for name, item in items.items()}


def _refuse_repeats(names: list[tuple[str, str]]) -> None:
    first_use: dict[str, str] = {}
    for name, entry in names:
        if name in first_use:
            raise ProblemError(f"{entry}: the name {name!r} is already used by {first_use[name]}")
        first_use[name] = entry
