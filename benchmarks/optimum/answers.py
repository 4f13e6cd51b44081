"""Searches for the further cases' answers and stores them: `python benchmarks/optimum/answers.py`.

SciPy's SLSQP climbs the true log-odds from the stored answer and from the best of a wide screen.
A screen can miss a tiny region, so store a point inside it first. Name cases to do only those.
"""

import json
import math
import sys

import cases
import numpy as np
from cases import Settings
from reading import inspector, ranges, slacks
from scipy import optimize, stats
from truth import integral, margin, permitted, true_yield

_METHODS = {
    "along_rays": "best found; quadrature along rays",
    "far_wedge": "best found; quadrature",
    "hole_pattern": "best found; quadrature",
    "independent_bands": "closed form, maximised numerically",
    "tight_limits": "best found; quadrature",
}


def _screened(name: str) -> list[Settings]:
    """The best few of 4,096 Sobol settings, each judged on 256 parts of enlarged scatter."""
    spec = cases.spec(name)
    names, (start, low, high) = list(ranges(spec)), np.array(list(ranges(spec).values())).T
    if integral(name).__name__ != "along_rays":
        return [dict(zip(names, start, strict=True))]
    points = low + (high - low) * stats.qmc.Sobol(len(names), seed=1).random(4096)
    allowed = [s for p in points if permitted(name, s := dict(zip(names, p, strict=True)))]
    scores = 1.5 * stats.norm.ppf(stats.qmc.Sobol(len(spec["variables"]), seed=1).random(256)).T
    return sorted(allowed, key=lambda settings: -inspector(spec, settings)(scores).sum())[:2]


def _loss(name: str, settings: Settings) -> float:
    good, bad = true_yield(name, settings)
    if name == "plateau":
        return -margin(name, settings)
    return math.log(max(bad, 1e-300)) - math.log(max(good, 1e-300))


def _climb(name: str, start: Settings) -> Settings:
    spec = cases.spec(name)
    names = list(ranges(spec))
    _, low, high = np.array(list(ranges(spec).values())).T
    origin = np.array([start[setting] for setting in names])

    def at(point: np.ndarray) -> Settings:
        return dict(zip(names, np.clip(point, low, high).tolist(), strict=True))

    # A unit of each setting is the step that changes the loss by about a tenth.
    unit, level = np.where(high > low, high - low, 1) / 8, _loss(name, start)
    for i, axis in enumerate(np.eye(len(names))):
        while any(abs(_loss(name, at(origin + s * unit * axis)) - level) > 0.3 for s in (1, -1)):
            unit[i] /= 3

    def room(x: np.ndarray) -> np.ndarray:  # magnified, for SLSQP allows a breach of `ftol`
        return 1e4 * np.array(slacks(spec, at(origin + unit * x)))

    def loss(x: np.ndarray) -> float:
        return _loss(name, at(origin + unit * x))

    steps = 0.02 * np.eye(len(names))  # wide enough to step over the quadrature's grain
    found = optimize.minimize(
        loss,
        np.zeros(len(names)),
        method="SLSQP",
        jac=lambda x: np.array([loss(x + step) - loss(x - step) for step in steps]) / 0.04,
        bounds=optimize.Bounds((low - origin) / unit, (high - origin) / unit),
        constraints=[{"type": "ineq", "fun": room}] if "constraints" in spec else [],
        options={"ftol": 1e-6, "maxiter": 40 + 3 * len(names)},
    )
    return at(origin + unit * found.x)


def main() -> None:
    for name in sys.argv[1:] or cases.FURTHER:
        answers = json.loads(cases.FURTHER_ANSWERS.read_text(encoding="utf-8"))
        stored = [answers[name]["best_settings"]] if name in answers else []
        ends = stored + [_climb(name, start) for start in stored + _screened(name)]
        best = min((end for end in ends if permitted(name, end)), key=lambda s: _loss(name, s))
        good, bad = true_yield(name, best)
        print(name, f"yield {good:.7g}, failure probability {bad:.4g}", flush=True)
        answers[name] = {
            "best_yield": good,
            "best_failure_probability": bad,
            "best_settings": best,
            "method": _METHODS[integral(name).__name__] if bad else "most margin",
        }
        text = json.dumps(answers, indent=1, sort_keys=True)
        cases.FURTHER_ANSWERS.write_text(f"{text}\n", encoding="utf-8")


if __name__ == "__main__":
    main()
