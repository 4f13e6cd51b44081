"""pycma on a budget of calls. Its objective is smooth, since a count of few parts says little."""

from itertools import product

import numpy as np
from boxes import Box, Settings
from reading import slacks
from scipy import special

# Parts for each candidate, and the first step as a share of the ranges.
TUNINGS = list(product([4, 10, 30], [0.03, 0.15]))
_BLUR = 0.4  # standard deviations of an output


def _ranges(box: Box) -> dict[str, tuple[float, float, float]]:
    found = {}
    for name, entry in box.spec.get("settings", {}).items():
        values = entry.get("range") or entry["choices"]
        found[name] = entry["start"], min(values), max(values)
    for name, entry in box.spec["variables"].items():
        if "adjust" in entry:
            found[name] = entry.get("nominal", entry.get("mean")), *entry["adjust"]
    return found


def pycma(box: Box, budget: int, seed: int, parts: int, step: float) -> Settings:
    import cma

    ranges, rng = _ranges(box), np.random.default_rng(seed)
    start, low, high = np.array(list(ranges.values()), dtype=float).T

    def settings(place: np.ndarray) -> Settings:
        found = dict(zip(ranges, (low + (high - low) * place).tolist(), strict=True))
        for name, entry in box.spec.get("settings", {}).items():
            if choices := entry.get("choices"):
                found[name] = choices[abs(np.array(choices) - found[name]).argmin()]
        return found

    def breach(place: np.ndarray) -> float:
        return max(-min(slacks(box.spec, settings(place)), default=0), 0)

    best = (start - low) / (high - low)
    options = {"bounds": [0, 1], "seed": seed + 1, "verbose": -9}
    search = cma.CMAEvolutionStrategy(best, step, options)
    for _ in range(budget // (parts * search.popsize)):
        # A generation shares its mirrored parts, so that chance hardly changes the ranking.
        half, places = rng.normal(size=(len(box.spec["variables"]), parts // 2)), search.ask()
        excess = np.array([box.excess(settings(x), np.hstack([half, -half])) for x in places])
        failed = np.isnan(excess)
        scatter = np.where(failed, 0, excess).std(axis=2).mean(axis=0)[:, None] + 1e-12
        worst = np.where(failed, 5, excess / scatter).max(axis=1)
        losses = -special.logsumexp(special.log_expit(-worst / _BLUR), axis=1)
        search.tell(places, (losses + 1e9 * np.array([breach(x) for x in places])).tolist())
        if not breach(search.result.xfavorite):
            best = search.result.xfavorite
    return settings(best)
