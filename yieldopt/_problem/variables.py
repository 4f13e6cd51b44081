"""One random variable: reading its entry, and building its value for a part."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from yieldopt._errors import ProblemError, suggestion
from yieldopt._formulas.formula import Formula, Scope
from yieldopt._formulas.graph import Graph, Node
from yieldopt._problem import entries
from yieldopt._problem.distributions import LAWS
from yieldopt._problem.laws import Bounded, ByMoments, Law, NormalLaw
from yieldopt._problem.scores import Score
from yieldopt._problem.settings import Setting, setting_within
from yieldopt._problem.tabulated import BetaLaw, ScipyLaw, TabulatedLaw, is_scipy_distribution
from yieldopt._problem.tolerance import Tolerance, band_parameters, band_rules

_POSITIONS = ("low", "mode", "high", "shift")  # the parameters that move with the mean
_ALIASES = {"sigma": "std", "sd": "std", "stdev": "std", "mu": "mean", "tol": "tolerance"}


class Rule(NamedTuple):
    """A condition on the settings without which a variable has no distribution."""

    condition: Node
    message: str
    shown: dict[str, Node]  # the values that the message lists


class Drawn(NamedTuple):
    value: Node
    law: Law
    rules: list[Rule]


@dataclass(frozen=True)
class Variable:
    name: str
    entry: str
    law: type[Law]
    parameters: dict[str, Formula]  # with `nominal` and `cp`, if given
    tolerance: Tolerance | None = None
    window: tuple[Formula, Formula] | None = None
    adjust: Any = None
    scipy_distribution: Any = None
    parts: int | None = None  # how many measured values it was fitted to

    def setting(self, fixed: Scope) -> Setting:
        """The setting that `adjust` stands for; `fixed` has the other settings at their starts."""
        given = self.parameters.get("nominal") or self.parameters.get("mean")
        centre = fixed.build(given) if given else self._law(self._build(fixed)).centre()
        if centre is None:
            raise ProblemError(
                f"{self.entry}.adjust: this distribution has no mean or nominal to move; "
                "declare a setting under [settings] and use it as a parameter"
            )
        start = entries.number(centre.value, f"{self.entry}: the mean")
        return setting_within(start, self.adjust, f"{self.entry}.adjust")

    def draw(self, scope: Scope, score: Score) -> Drawn:
        """The variable's value for a part. In `scope` names mean settings."""
        given = self._build(scope)
        if self.adjust is not None:
            given = self._adjusted(given, scope.leaf(self.name))
        shown = dict(given)
        conditions: list[tuple[Node, str]] = []
        if self.tolerance is not None:
            nominal, cp = given.pop("nominal"), given.pop("cp", scope.graph.constant(1))
            lower, upper = self.tolerance.deviations(scope, nominal)
            shown["tolerance"] = upper
            conditions += band_rules(lower, upper, cp)
            given |= band_parameters(self.law, nominal, lower, upper, cp)
        law = self._law(given)
        finite = [
            (x.apply("abs") < math.inf, f"{key} must be a finite number")
            for key, x in shown.items()
            if x.op != "setting" and not (x.op == "const" and math.isfinite(x.value))
        ]
        conditions = [*finite, *conditions, *law.rules()]
        constant = law.constant()
        if self.window is None:
            value = constant or law.quantile(score)
        else:
            low, high = (scope.build(end) for end in self.window)
            if constant is None:
                conditions.append((low < high, "truncate must be [low, high], the lower end first"))
                value, some_pass = law.screened(score, (low, high))
                if collapse := law.collapse():
                    is_point, point = collapse
                    value = is_point.apply("where", point, value)
                    some_pass = is_point.apply("where", (low <= point) & (point <= high), some_pass)
            else:
                value, some_pass = constant, (low <= constant) & (constant <= high)
            conditions.append((some_pass, "truncate leaves no parts; its limits are not offsets"))
        rules = [
            Rule(condition, f"{self.entry}: {message}", shown)
            for condition, message in conditions
            if not condition.is_constant(1)
        ]
        return Drawn(value, law, rules)

    def _build(self, scope: Scope) -> dict[str, Node]:
        return {key: scope.build(formula) for key, formula in self.parameters.items()}

    def _adjusted(self, given: dict[str, Node], setting: Node) -> dict[str, Node]:
        for key in ("nominal", "mean"):
            if key in given:
                return given | {key: setting}
        centre = self._law(given).centre()
        assert centre is not None  # `setting` has refused the others
        return {k: x + (setting - centre) if k in _POSITIONS else x for k, x in given.items()}

    def _law(self, parameters: dict[str, Node]) -> Law:
        law = self.law(**parameters)
        if isinstance(law, TabulatedLaw):
            law.entry = self.entry
        if isinstance(law, ScipyLaw):
            law.distribution = self.scipy_distribution
        return law


def read_variable(name: str, value: Any, entry: str) -> Variable:
    if is_scipy_distribution(value):
        value = {"distribution": value}
    elif isinstance(value, int | float) and not isinstance(value, bool):
        value = {"mean": value, "std": 0}
    elif not isinstance(value, dict):
        raise entries.wrong(entry, "a distribution, such as { mean = 10, std = 0.1 }", value)
    keys = dict(value)
    kind = keys.pop("distribution", "normal")
    parts = keys.pop("parts", None)
    if parts is not None and (type(parts) is not int or parts < 2):
        raise entries.wrong(f"{entry}.parts", "the number of parts measured, 2 or more", parts)
    law, implied = _choose_law(kind, entry)
    _check_keys(keys, law, kind, entry)
    window = None
    if "truncate" in keys:
        place = f"{entry}.truncate"
        low, high = entries.pair(keys.pop("truncate"), place, "[low, high]")
        window = (
            entries.formula(low, place, infinite=True),
            entries.formula(high, place, infinite=True),
        )
    adjust = keys.pop("adjust", None)
    tolerance = None
    if "tolerance" in keys:
        tolerance = Tolerance(keys.pop("tolerance"), f"{entry}.tolerance")
    elif "nominal" in keys:
        keys["mean"] = keys.pop("nominal")
    elif law is BetaLaw:
        implied = {"low": 0.0, "high": 1.0}
    parameters = {k: entries.formula(x, f"{entry}.{k}") for k, x in (implied | keys).items()}
    frozen = kind if law is ScipyLaw else None
    return Variable(name, entry, law, parameters, tolerance, window, adjust, frozen, parts)


def _choose_law(kind: Any, entry: str) -> tuple[type[Law], dict[str, float]]:
    """The law, and any parameters that a SciPy distribution brings with it."""
    if is_scipy_distribution(kind):
        first, last = (entries.plain(end) for end in kind.support())
        if isinstance(first, list) or math.isnan(first) or math.isnan(last):
            raise ProblemError(f"{entry}: the SciPy distribution needs valid, scalar parameters")
        if getattr(getattr(kind, "dist", None), "name", None) == "norm":
            return NormalLaw, {"mean": float(kind.mean()), "std": float(kind.std())}
        return ScipyLaw, {"shift": 0.0}
    name = entries.text(kind, f"{entry}.distribution").strip().lower()
    if name not in LAWS:
        hint = suggestion("normal" if name.startswith("gauss") else name, LAWS)
        raise ProblemError(f"{entry}.distribution: unknown distribution {kind!r}{hint}")
    return LAWS[name], {}


def _check_keys(keys: dict[str, Any], law: type[Law], kind: Any, entry: str) -> None:
    if not isinstance(kind, str):
        entries.table(keys, entry, ["truncate", "adjust"])
        return
    by_moments = issubclass(law, ByMoments)
    drawing = ["nominal", "tolerance"] if by_moments or issubclass(law, Bounded) else []
    known = [*law.keys, *drawing, *(["cp"] if by_moments else []), "truncate", "adjust"]
    for key in keys:
        if key in _ALIASES and _ALIASES[key] in known:
            raise ProblemError(f"{entry}: unknown key {key!r}; did you mean {_ALIASES[key]!r}?")
        if key not in known and any(key in (*other.keys, "cp") for other in LAWS.values()):
            raise ProblemError(
                f"{entry}: a {kind} distribution has no {key!r}; it takes {', '.join(law.keys)}"
                + (" (or nominal and tolerance)" if drawing else "")
            )
    entries.table(keys, entry, ["distribution", *known, "parts"])
    shapes = ["a", "b"] if law is BetaLaw else []
    if by_moments and keys.keys() - {"truncate", "adjust"} == {"nominal", "std"}:
        return
    if drawn := keys.keys() & {"nominal", "tolerance", "cp"}:
        for key in law.keys:
            if key in keys and key not in shapes:
                raise ProblemError(
                    f"{entry}: give either {', '.join(law.keys)} or nominal and tolerance; "
                    f"{key!r} does not go with {min(drawn)!r}"
                )
        entries.require(keys, entry, "nominal", "tolerance", *shapes)
    else:
        hint = "; std = 0 makes a constant" if by_moments and "mean" in keys else ""
        entries.require(keys, entry, *(shapes or law.keys), hint=hint)


def fixed_scope(
    settings: dict[str, Setting], derived: dict[str, Formula], others: list[str]
) -> Scope:
    """A scope in which the settings are constants, at their starts."""
    graph = Graph()
    leaves = {name: graph.constant(setting.start) for name, setting in settings.items()}
    reason = "a start can depend only on numbers and on entries of [settings]"
    return Scope(graph, leaves, derived, {name: reason for name in others if name not in leaves})
