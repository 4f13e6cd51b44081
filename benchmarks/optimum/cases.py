"""The problems, as the mappings that problem files hold, and their known answers."""

import json
import math
import random
import tomllib
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

Spec: TypeAlias = dict[str, Any]
Settings: TypeAlias = dict[str, float]

CASES = Path(__file__).resolve().parents[2] / "tests" / "cases"
FURTHER_ANSWERS = CASES / "further" / "answers.json"


def _scattered(rng: random.Random, count: int) -> tuple[list[float], list[float], Spec]:
    """Centres, standard deviations over three decades, and variables that start off centre.

    Every tenth range stops short of its centre, so that the optimum is on that bound.
    """
    centres = [rng.uniform(5, 200) for _ in range(count)]
    stds = [10 ** rng.uniform(-3.5, -0.5) for _ in range(count)]
    variables = {}
    for i, (centre, std) in enumerate(zip(centres, stds, strict=True)):
        low = centre - std * rng.uniform(4, 12)
        high = centre + std * (rng.uniform(4, 12) if i % 10 else -0.4)
        start = min(high - 0.5 * std, centre + std * rng.uniform(-2.5, 2.5))
        variables[f"x{i}"] = {"mean": start, "std": std, "adjust": [low, high]}
    return centres, stds, variables


def independent_intervals(count: int = 100) -> Spec:
    """A pair of limits on each variable. Every third one's scatter grows with its mean."""
    rng = random.Random(1)
    centres, stds, variables = _scattered(rng, count)
    requirements = {}
    for i, (centre, std) in enumerate(zip(centres, stds, strict=True)):
        if i % 3 == 0:
            variables[f"x{i}"]["std"] = f"{std} * exp((x{i} - {centre}) / {12 * std})"
        low, high = centre - std * rng.uniform(2.8, 4), centre + std * rng.uniform(2.8, 4)
        requirements[f"size{i}"] = f"{low} <= x{i} <= {high}"
    return {"variables": variables, "requirements": requirements}


def coupled_stacks(count: int = 100) -> Spec:
    """Stack-ups of up to eight terms. Scaled by the scatter they are orthogonal, so independent."""
    rng = random.Random(2)
    centres, stds, variables = _scattered(rng, count)
    rows = np.eye(count)
    for _ in range(3):
        order = sorted(range(count), key=lambda _: rng.random())
        for pair in zip(order[::2], order[1::2], strict=True):
            angle = rng.uniform(0.4, 1.2)
            cos, sin = math.cos(angle), math.sin(angle)
            rows[list(pair)] = np.array([[cos, -sin], [sin, cos]]) @ rows[list(pair)]
    requirements = {}
    for i, row in enumerate(0.01 * rows / stds):
        stack = " + ".join(f"{row[j]}*x{j}" for j in np.flatnonzero(row))
        middle = row @ centres
        low, high = middle - rng.uniform(0.028, 0.04), middle + rng.uniform(0.028, 0.04)
        requirements[f"stack{i}"] = f"{low} <= {stack} <= {high}"
    return {"variables": variables, "requirements": requirements}


_GENERATED = {"intervals_100": independent_intervals, "stacks_100": coupled_stacks}

REFERENCE = sorted(path.stem for path in (CASES / "optimize").glob("*.toml"))
FURTHER = [*sorted(path.stem for path in (CASES / "further").glob("*.toml")), *_GENERATED]


def spec(name: str) -> Spec:
    if name in _GENERATED:
        return _GENERATED[name]()
    folder = "optimize" if name in REFERENCE else "further"
    return tomllib.loads((CASES / folder / f"{name}.toml").read_text(encoding="utf-8"))


@cache
def best_settings(name: str) -> Settings:
    if name in REFERENCE:
        path, key = CASES / "answers.json", f"optimize/{name}"
    else:
        path, key = FURTHER_ANSWERS, name
    return json.loads(path.read_text(encoding="utf-8"))[key]["best_settings"]
