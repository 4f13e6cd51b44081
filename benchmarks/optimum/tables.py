"""Sums runs up as Markdown."""

from statistics import geometric_mean, median
from typing import NamedTuple, TypeAlias

from contenders import OURS
from truth import best_yield


class Run(NamedTuple):
    reached: bool
    shortfall: float  # the share of the best yield that is lost
    seconds: float
    parts: int


Runs: TypeAlias = dict[str, list[Run]]  # by case


def _markdown(heads: list[str], rows: list[list[str]]) -> str:
    rule = ["---"] + ["--:"] * (len(heads) - 1)
    return "\n".join("| " + " | ".join(cells) + " |" for cells in [heads, rule, *rows])


def _pooled(runs: Runs) -> list[Run]:
    return [run for case in runs.values() for run in case]


def _reached(runs: list[Run]) -> str:
    return f"{sum(run.reached for run in runs)}/{len(runs)}"


def _percent(share: float) -> str:
    return f"{share:z.3%}"


def _milliseconds(runs: list[Run]) -> float:
    return 1000 * median(run.seconds for run in runs)


def _typical_milliseconds(runs: Runs) -> float:
    return geometric_mean(map(_milliseconds, runs.values()))


def _best(case: str) -> str:
    good, bad = best_yield(case)
    return f"1 - {bad:.1e}" if 0 < bad < 1e-4 else f"{good:.5g}"


def alone(runs: Runs) -> str:
    rows = [
        [
            f"`{case}`",
            _best(case),
            _reached(seeds),
            _percent(max(run.shortfall for run in seeds)),
            f"{_milliseconds(seeds):,.1f}",
            f"{median(run.parts for run in seeds):,.0f}",
        ]
        for case, seeds in runs.items()
    ]
    heads = ["Case", "Best yield", "Reached", "Worst shortfall", "Median ms", "Median parts"]
    return _markdown(heads, [*rows, ["**All**", "", f"**{_reached(_pooled(runs))}**", "", "", ""]])


def side_by_side(found: dict[str, Runs]) -> str:
    ours = _typical_milliseconds(found[OURS])
    summary = [
        [
            who,
            _reached(_pooled(runs)),
            _percent(median(run.shortfall for run in _pooled(runs))),
            _percent(max(run.shortfall for run in _pooled(runs))),
            f"{_typical_milliseconds(runs):,.1f}",
            f"**{_typical_milliseconds(runs) / ours:.2f}x**",
        ]
        for who, runs in found.items()
    ]
    heads = ["", "Reached", "Median shortfall", "Worst shortfall", "ms, geometric mean", "Ratio"]

    def cell(runs: list[Run]) -> str:
        shortfall = _percent(median(run.shortfall for run in runs))
        return f"{_reached(runs)}, {shortfall}, {_milliseconds(runs):,.1f}"

    cells = [[f"`{case}`", *(cell(runs[case]) for runs in found.values())] for case in found[OURS]]
    by_case = _markdown(["Reached, median shortfall, median ms", *found], cells)
    return f"{_markdown(heads, summary)}\n\n{by_case}"
