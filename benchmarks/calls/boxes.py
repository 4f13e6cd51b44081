"""Problems whose formulas are hidden in a function, and their yields without yieldopt."""

import json
import sys
from collections.abc import Callable, Mapping
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import stats

sys.path.append(str(Path(__file__).resolve().parents[1] / "optimum"))

import cases
import truth
from cases import Settings, Spec
from reading import _from_scores, correlation_factor, parameters, value

Values: TypeAlias = Mapping[str, np.ndarray]


class Box(NamedTuple):
    spec: Spec  # without requirements
    function: Callable[[Values], Values]
    limits: dict[str, tuple[float, float]]  # of each output

    def stated(self) -> Spec:
        requirements = {
            f"{name} within": " <= ".join(
                [*[repr(low)] * (low > -np.inf), name, *[repr(high)] * (high < np.inf)]
            )
            for name, (low, high) in self.limits.items()
        }
        return {**self.spec, "requirements": requirements}

    def excess(self, settings: Settings, scores: np.ndarray) -> np.ndarray:
        """`[output, part]`: how far beyond its limits each is."""
        values = {name: np.full(scores.shape[1], x) for name, x in settings.items()}
        variables = self.spec["variables"].items()
        for (name, entry), z in zip(variables, correlation_factor(self.spec) @ scores, strict=True):
            values[name] = _from_scores(entry, parameters(name, entry, settings))(z)
        found = self.function(values)
        return np.array(
            [np.maximum(a - found[n], found[n] - b) for n, (a, b) in self.limits.items()]
        )


def wrapped(name: str) -> Box:
    """A case of `benchmarks/optimum`, with the quantity of each requirement as an output."""
    spec, formulas, limits = cases.spec(name), {}, {}
    derived = spec.pop("derived", {})
    for output, text in spec.pop("requirements").items():
        if text.count("<=") == 2:
            low, formulas[output], high = text.split(" <= ")
            limits[output] = float(low), float(high)
        else:
            formulas[output], sign, limit = text.rsplit(" ", 2)
            limits[output] = (-np.inf, float(limit)) if "<" in sign else (float(limit), np.inf)

    def function(values: Values) -> Values:
        known = dict(values)
        for key, formula in derived.items():
            known[key] = value(formula, known)
        return {output: value(formula, known) for output, formula in formulas.items()}

    return Box(spec, function, limits)


def _loss(values: Values, order: int, frequencies: np.ndarray) -> np.ndarray:
    """`[frequency, part]`, in dB, of a ladder of series coils and shunt capacitors."""
    s = 1j * frequencies[:, None]
    volts, amps = 1.0 + 0 * s, 1.0 + 0 * s
    for i in range(order):
        if i % 2:
            amps = amps + s * values[f"g{i}"] * volts
        else:
            volts = volts + s * values[f"g{i}"] * amps
    return 20 * np.log10(abs(volts + amps) / 2)


def _parts(nominals: list[float], tolerance: str, low: float, high: float) -> Spec:
    entry = {"tolerance": tolerance, "adjust": [low, high]}
    return {"variables": {f"g{i}": {"nominal": x, **entry} for i, x in enumerate(nominals)}}


def ladder_11() -> Box:
    """Eleven parts, and the loss at twelve frequencies."""
    at = np.array([0.15, 0.3, 0.42, 0.54, 0.65, 0.75, 0.83, 0.9, 0.95, 0.98, 1.0, 1.25])
    names = [f"loss{i}" for i in range(12)]
    limits = dict.fromkeys(names, (-np.inf, 0.45)) | {names[-1]: (40.0, np.inf)}
    start = [1.2, 1.4, 2.1, 1.6, 2.2, 1.6, 2.2, 1.6, 2.1, 1.4, 1.2]
    return Box(
        _parts(start, "7%", 0.5, 3),
        lambda v: dict(zip(names, _loss(v, 11, at), strict=True)),
        limits,
    )


def worst_of_band(start: list[float]) -> Box:
    """Seven parts, and only the worst loss of the pass band and of the stop band."""

    def function(values: Values) -> Values:
        loss = _loss(values, 7, np.append(np.linspace(0.05, 1, 30), 1.6))
        return {"ripple": loss[:-1].max(axis=0), "stop": loss[-1]}

    return Box(
        _parts(start, "13%", 0.3, 4), function, {"ripple": (-np.inf, 0.5), "stop": (38.0, np.inf)}
    )


def amplifier() -> Box:
    """Settings that the model reads itself, a choice, a constraint, and three digits of output."""

    def function(v: Values) -> Values:
        current = v["bias"] * (1 + 2.5 * v["dvt"]) ** 2
        gm = np.sqrt(current * v["width"] * v["k"])
        load = v["R"] / (1 + 0.04 * current * v["R"])
        outputs = {
            "gain": 20 * np.log10(gm * load),
            "bandwidth": 100 / (load * (v["C"] + 0.05 * v["width"])),
            "headroom": 3.3 - 0.3 * current * v["R"] - np.sqrt(current / v["width"]),
        }
        return {name: x.round(2) for name, x in outputs.items()}

    spec = {
        "settings": {
            "bias": {"start": 0.4, "range": [0.1, 3]},
            "width": {"start": 4, "choices": [2, 4, 6, 8, 12, 16]},
        },
        "variables": {
            "R": {"nominal": 3, "tolerance": "15%", "adjust": [1, 20]},
            "dvt": {"mean": 0, "std": 0.02},
            "k": {"mean": 1, "std": 0.06},
            "C": {"mean": 1, "std": 0.05},
        },
        "constraints": {"power": "bias + 0.02 * width <= 1.4"},
    }
    limits = {"gain": (22.0, np.inf), "bandwidth": (14.5, np.inf), "headroom": (0.9, np.inf)}
    return Box(spec, function, limits)


def fragile() -> Box:
    """The LC low-pass filter, in a simulator that fails close to the optimum and beyond."""
    box = wrapped("lc_lowpass")

    def function(values: Values) -> Values:
        fails = values["L1"] + values["L2"] > 4.1
        return {name: np.where(fails, np.nan, x) for name, x in box.function(values).items()}

    return box._replace(function=function)


def linkage() -> Box:
    """An arm of six links and six joints, whose tip must lie in a zone; with a solver's noise."""

    def function(v: Values) -> Values:
        headings = np.cumsum([v[f"angle{i}"] for i in range(6)], axis=0)
        joints = np.cumsum([v[f"link{i}"] * np.exp(1j * headings[i]) for i in range(6)], axis=0)
        noise = 0.002 * np.sin(1e6 * joints[-1].real)
        return {
            "miss": abs(joints[-1] - (3 + 3j)) + noise,
            "heading": headings[-1],
            **{f"clear{i}": abs(joints[i] - (1.2 + 1.6j)) + noise for i in range(1, 5)},
            **{f"side{i}": joints[i].real + noise for i in range(2, 5)},
        }

    variables = {f"link{i}": {"mean": 1, "std": 0.02, "adjust": [0.8, 1.2]} for i in range(6)}
    variables |= {f"angle{i}": {"mean": 0.2, "std": 0.012, "adjust": [-0.9, 0.9]} for i in range(6)}
    limits = {"miss": (-np.inf, 0.16), "heading": (1.5, 1.65)}
    limits |= {f"clear{i}": (1.55, np.inf) for i in range(1, 5)}
    limits |= {f"side{i}": (-np.inf, 3.1) for i in range(2, 5)}
    return Box({"variables": variables}, function, limits)


WRAPPED = ["lc_lowpass", "youn_choi", "stacks_12", "active_filter"]
OWN: dict[str, Callable[[], Box]] = {
    "ladder_11": ladder_11,
    "worst_of_band": partial(worst_of_band, [1.3, 1.4, 2.2, 1.5, 2.2, 1.4, 1.3]),
    "far_start": partial(worst_of_band, [1.0] * 7),
    "amplifier": amplifier,
    "fragile": fragile,
    "linkage": linkage,
}


@cache
def box(name: str) -> Box:
    return OWN[name]() if name in OWN else wrapped(name)


@cache
def scores(size: int) -> np.ndarray:
    return stats.norm.ppf(stats.qmc.Sobol(size, seed=1).random(1 << 17)).T


def counted_yield(name: str, settings: Settings, blocks: int = 64) -> float:
    pieces = np.split(scores(len(box(name).spec["variables"])), 64, axis=1)[:blocks]
    return float(np.mean([(box(name).excess(settings, z) <= 0).all(axis=0) for z in pieces]))


def true_yield(name: str, settings: Settings) -> float:
    return counted_yield(name, settings) if name in OWN else truth.true_yield(name, settings)[0]


@cache
def best_yield(name: str) -> float:
    """For an own problem, at the best settings known from far longer searches."""
    if name not in OWN:
        return truth.best_yield(name)[0]
    answers = json.loads(Path(__file__).with_name("answers.json").read_text(encoding="utf-8"))
    return counted_yield(name, answers[name])
