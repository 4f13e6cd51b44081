"""Results as plain text."""

import unicodedata
from collections.abc import Sequence

from yieldopt._render import numbers
from yieldopt._results import Estimate, Optimum, Share

_MOST_ROWS = 12


def printable(text: str) -> str:
    """Users' text with its control characters spelled out, so that no terminal obeys them."""
    return "".join(
        ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cf", "Zl", "Zp") else c for c in text
    )


def table(rows: Sequence[Sequence[str]]) -> str:
    """Names to the left, and figures to the right."""
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])] for name, *cells in rows)
    return "\n".join("  ".join(line).rstrip() for line in lines)


def render(result: object) -> str:
    if isinstance(result, Optimum):
        return "\n\n".join(_optimum(result))
    if isinstance(result, Estimate):
        return "\n\n".join(_estimate(result))
    return repr(result)


def _yield(share: Share) -> str:
    return numbers.percent(share.yield_, numbers.uncertainty(share.yield_, share.interval))


def _ppm(share: Share, value: float | None = None) -> str:
    step = numbers.uncertainty(share.failure_probability, share.failure_interval)
    return numbers.ppm(share.failure_probability if value is None else value, step)


def _worst_first(estimate: Estimate) -> tuple[list[str], list[str]]:
    """The requirements to show, and a note on any that are left out."""
    shares = estimate.requirements
    if len(shares) <= _MOST_ROWS:
        return list(shares), []
    names = sorted(shares, key=lambda name: -shares[name].failure_probability)[:_MOST_ROWS]
    return names, [f"These are the {_MOST_ROWS} worst of {len(shares):,} requirements."]


def _footer(result: Estimate | Optimum) -> str:
    parts = f"{result.evaluations:,} parts simulated"
    return f"Method {result.method}; {parts}; stopped: {result.stopped}; seed {result.seed}."


def _estimate(result: Estimate) -> list[str]:
    low, high = (_ppm(result, end) for end in result.failure_interval)
    names, note = _worst_first(result)
    shares = result.requirements
    rows = [[name, _yield(shares[name]), _ppm(shares[name])] for name in names]
    return [
        f"Yield     {_yield(result)}  "
        f"(95% interval {numbers.percent_range(result.yield_, result.interval)})\n"
        f"Failures  {_ppm(result)} ppm  (95% interval {low} to {high})",
        table([["Requirement", "Yield", "Failures, ppm"], *rows]),
        *note,
        _footer(result),
    ]


def _optimum(result: Optimum) -> list[str]:
    both = before, after = result.start.estimate, result.estimate
    settings = [
        [name, f"{start:.12g}", numbers.setting(result.settings[name], start)]
        for name, start in result.start.settings.items()
    ]
    names, note = _worst_first(after)
    return [
        table(
            [
                ["", "Start", "Recommended"],
                ["Yield", *map(_yield, both)],
                ["95% interval", *(numbers.percent_range(e.yield_, e.interval) for e in both)],
                ["Failures, ppm", *map(_ppm, both)],
                ["", "", ""],
                ["Settings", "", ""],
                *([f"  {name}", *values] for name, *values in settings),
                ["", "", ""],
                ["Yield by requirement", "", ""],
                *(
                    [f"  {n}", _yield(before.requirements[n]), _yield(after.requirements[n])]
                    for n in names
                ),
            ]
        ),
        *note,
        _footer(result),
    ]
