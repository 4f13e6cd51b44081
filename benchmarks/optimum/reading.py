"""Reads the benchmark's own problems with NumPy and SciPy alone, so that yieldopt has no say in
its marks. It knows only what those problems use, and runs their formulas as Python."""

import ast
import math
from collections.abc import Callable
from functools import cache, reduce
from types import CodeType
from typing import Any

import numpy as np
from cases import Settings, Spec
from scipy import special, stats

_FUNCTIONS = {
    **{name: getattr(np, name) for name in ("sqrt", "exp", "log", "log10", "abs", "sin", "cos")},
    "asin": np.arcsin,
    "atan2": np.arctan2,
    "degrees": np.degrees,
    "where": np.where,
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
    "hypot": lambda *values: np.sqrt(sum(value * value for value in values)),
    "pi": math.pi,
}


class _ElementWise(ast.NodeTransformer):
    """Turns `and`, `or` and chains of comparisons into `&` and `|`."""

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.expr:
        join = ast.BitAnd() if isinstance(node.op, ast.And) else ast.BitOr()
        return reduce(lambda a, b: ast.BinOp(a, join, b), map(self.visit, node.values))

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        links = zip([node.left, *node.comparators], node.ops, node.comparators, strict=False)
        pairs = (ast.Compare(left, [op], [right]) for left, op, right in links)
        return reduce(lambda a, b: ast.BinOp(a, ast.BitAnd(), b), pairs)


@cache
def _compiled(formula: str) -> CodeType:
    tree = _ElementWise().visit(ast.parse(formula, mode="eval"))
    return compile(ast.fix_missing_locations(tree), "<formula>", "eval")


def value(formula: str | float, names: dict[str, Any]) -> Any:
    return eval(_compiled(formula), _FUNCTIONS, names) if isinstance(formula, str) else formula


def ranges(spec: Spec) -> dict[str, tuple[float, float, float]]:
    """Each setting's start, lowest value and highest value."""
    if "pattern" in spec:
        unstated = (-0.15, 0.15)  # holds every move of any use in these problems
        return {n: (0, *spec["pattern"].get(n, unstated)) for n in ("dx", "dy", "rotation")}
    found = {name: (s["start"], *s["range"]) for name, s in spec.get("settings", {}).items()}
    for name, entry in spec["variables"].items():
        if "adjust" in entry:
            found[name] = (entry.get("nominal", entry.get("mean")), *entry["adjust"])
    return found


def slacks(spec: Spec, settings: Settings) -> list[float]:
    """The room left by each constraint, as a share of its larger side; negative if broken."""
    found = []
    for formula in spec.get("constraints", {}).values():
        sides = formula.split("<=") if "<=" in formula else formula.split(">=")[::-1]
        small, large = (value(side.strip(), settings) for side in sides)
        found.append((large - small) / max(abs(small), abs(large)))
    return found


def parameters(name: str, entry: Spec, settings: Settings) -> dict[str, float]:
    """A variable's parameters at these settings, with any tolerance worked out."""
    keys = ("mean", "std", "nominal", "low", "mode", "high", "shape", "scale")
    found = {key: value(entry[key], settings) for key in keys if key in entry}
    if "adjust" in entry:
        found["nominal" if "nominal" in entry else "mean"] = settings[name]
    if "tolerance" in entry:
        nominal, band = found["nominal"], entry["tolerance"]
        if isinstance(band, str):
            band = nominal * float(band.removesuffix("%")) / 100
        low, high = nominal + np.array(band if isinstance(band, list) else [-band, band])
        middle = (low + high) / 2
        found |= {"low": low, "high": high, "mode": middle, "mean": middle, "std": (high - low) / 6}
    return found


def _from_scores(entry: Spec, p: dict[str, float]) -> Callable[[np.ndarray], np.ndarray]:
    """The map from a standard normal score to the variable."""
    match entry.get("distribution", "normal"), entry.get("truncate"):
        case "normal", None:
            return lambda z: p["mean"] + p["std"] * z
        case "normal", limits:
            low, high = special.ndtr((np.array(limits) - p["mean"]) / p["std"])
            return lambda z: (
                p["mean"] + p["std"] * special.ndtri(low + (high - low) * special.ndtr(z))
            )
        case "lognormal", None:
            variance = math.log1p((p["std"] / p["mean"]) ** 2)
            return lambda z: p["mean"] * np.exp(math.sqrt(variance) * z - variance / 2)
        case "gumbel", None:
            scale = p["std"] * math.sqrt(6) / math.pi
            return lambda z: p["mean"] - scale * (np.euler_gamma + np.log(-special.log_ndtr(z)))
        case "weibull", None:
            return lambda z: p["scale"] * (-special.log_ndtr(-z)) ** (1 / p["shape"])
        case "uniform", None:
            return lambda z: p["low"] + (p["high"] - p["low"]) * special.ndtr(z)
        case "triangular", None:
            width = p["high"] - p["low"]
            peak = (p["mode"] - p["low"]) / width
            return lambda z: stats.triang.ppf(special.ndtr(z), peak, p["low"], width)
    raise NotImplementedError(entry)


def correlation_factor(spec: Spec) -> np.ndarray:
    names = list(spec["variables"])
    matrix = np.eye(len(names))
    for statement in spec.get("correlations", []):
        group = [names.index(name) for name in statement["variables"]]
        matrix[np.ix_(group, group)] = statement["value"]
    np.fill_diagonal(matrix, 1)
    return np.linalg.cholesky(matrix)


def inspector(spec: Spec, settings: Settings) -> Callable[[np.ndarray], np.ndarray]:
    """Tells which parts are good, given a row of independent normal scores for each variable."""
    factor = correlation_factor(spec)
    maps = {
        name: _from_scores(entry, parameters(name, entry, settings))
        for name, entry in spec["variables"].items()
    }

    @np.errstate(all="ignore")  # a comparison with NaN is false, and so the part fails
    def is_good(scores: np.ndarray) -> np.ndarray:
        rows = zip(maps.items(), factor @ scores, strict=True)
        names = settings | {name: to_variable(z) for (name, to_variable), z in rows}
        for name, formula in spec.get("derived", {}).items():
            names[name] = value(formula, names)
        return reduce(np.logical_and, (value(f, names) for f in spec["requirements"].values()))

    return is_good
