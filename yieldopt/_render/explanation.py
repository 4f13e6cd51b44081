"""What limits the yield, as text: only the few requirements and variables that matter."""

import math

from yieldopt._render import numbers
from yieldopt._render.columns import table
from yieldopt._results import Estimate, Explanation, Spread
from yieldopt._types import Interval

_MOST_ROWS = 5
_MOST_SHARES = 4
_SLIGHT = 0.01  # of a variance, or of the largest gain
_NEGLIGIBLE = 0.001  # ppm
_TELLING = 1000  # ppm; a wider bound on an unknown figure says nothing
_KINDS = {"position": " (position)", "difference": " (margin)"}


def paragraphs(estimate: Estimate) -> list[str]:
    explanation = estimate.explanation
    if explanation is None:
        return []
    spreads = {name: s for name, s in explanation.requirements.items() if s.quantity}

    def badness(name: str) -> tuple[float, float]:
        cpk = spreads[name].cpk
        return -estimate.requirements[name].ppm, math.inf if cpk is None else cpk

    worst = {name: spreads[name] for name in sorted(spreads, key=badness)[:_MOST_ROWS]}
    found = [_capability(worst, len(spreads)), _stacks(worst), _shares(worst), _gains(explanation)]
    return [paragraph for paragraph in found if paragraph]


def _capability(spreads: dict[str, Spread], count: int) -> str:
    if not spreads:
        return ""
    title = "Capability" if count == len(spreads) else f"Capability, worst {len(spreads)}"
    rows = [[title, "Lower", "Upper", "Mean", "Std", "Cp", "Cpk", "Below, ppm", "Above, ppm"]]
    is_marked = any(spread.capability_method == "quantiles" for spread in spreads.values())
    for name, s in spreads.items():
        mark = "*" if s.capability_method == "quantiles" else " " * is_marked
        rows.append(
            [
                f"  {name}{_KINDS.get(s.quantity or '', '')}",
                *("-" if limit is None else f"{limit + 0.0:.8g}" for limit in (s.lower, s.upper)),
                _value(s.mean, s.std),
                "-" if s.std is None else f"{s.std:.3g}",
                "-" if s.cp is None else f"{s.cp:.2f}",
                ("-" if s.cpk is None else f"{s.cpk:.2f}") + mark,
                _side(s.ppm_below, s.ppm_below_interval),
                _side(s.ppm_above, s.ppm_above_interval),
            ]
        )
    note = "\n  * Not normal: Cp and Cpk are by the 0.135%, 50% and 99.865% quantiles."
    return table(rows) + note * is_marked


def _value(value: float | None, scatter: float | None) -> str:
    """To the third digit of the scatter."""
    if value is None:
        return "-"
    if not scatter:
        return f"{value:.8g}"
    places = 2 - math.floor(math.log10(scatter))
    value = round(value, places) + 0.0
    return f"{value:.{max(places, 0)}f}" if -6 < places < 9 else f"{value:.12g}"


def _side(ppm: float | None, interval: Interval | None) -> str:
    if interval is None:
        return "-"
    if ppm is None:
        bound = f"<{max(math.ceil(interval[1]), 1)}"
        return bound if interval[1] < _TELLING else "unknown"
    if 0 < ppm < _NEGLIGIBLE:
        return f"<{_NEGLIGIBLE}"
    return numbers.ppm(ppm / 1e6, numbers.uncertainty(ppm / 1e6, _as_shares(interval)))


def _as_shares(ppm: Interval) -> Interval:
    return ppm[0] / 1e6, ppm[1] / 1e6


def _stacks(spreads: dict[str, Spread]) -> str:
    rows = []
    for name, s in spreads.items():
        if s.worst_case and s.rss:
            step = (s.worst_case[1] - s.worst_case[0]) / 2
            ranges = (" to ".join(_value(x, step) for x in ends) for ends in (s.worst_case, s.rss))
            how = "exact" if s.stack_method == "linear" else "at the corners"
            rows.append([f"  {name}", *ranges, how])
    return table([["Stack-up", "Worst case", "RSS", "Found"], *rows]) if rows else ""


def _shares(spreads: dict[str, Spread]) -> str:
    rows = []
    for name, spread in spreads.items():
        if len(spread.shares) > 1:
            largest = [x for x in spread.shares.items() if x[1] >= _SLIGHT][:_MOST_SHARES]
            cells = [f"{variable} {share:.0%}" for variable, share in largest]
            if not cells:
                cells = [f"none has {_SLIGHT:.0%}"]
            elif (rest := 1 - sum(share for _, share in largest)) >= _SLIGHT:
                cells.append(f"the rest {rest:.0%}")
            rows.append([f"  {name}", *cells])
    return f"Shares of variance\n{table(rows)}" if rows else ""


def _gains(explanation: Explanation) -> str:
    """Those that stand clear of their noise, the best first."""
    clear = [
        (name, v.ppm_saved, (v.ppm_saved_interval[1] - v.ppm_saved_interval[0]) / 2)
        for name, v in explanation.variables.items()
        if v.ppm_saved and v.ppm_saved_interval
    ]
    least = max(_SLIGHT * max((abs(ppm) for _, ppm, _ in clear), default=0), _NEGLIGIBLE)
    # With many variables some pass a 95% test by chance.
    margin = max(math.sqrt(math.log(len(clear) + 1) / 2 + 0.5), 1)
    clear = [row for row in clear if abs(row[1]) > max(margin * row[2], least)]
    if not clear:
        return ""
    rows = [["Tightening by 10%", "Saves, ppm", "95% interval"]]
    for name, ppm, reach in sorted(clear, key=lambda row: -row[1])[:_MOST_ROWS]:
        gain, low, high = (_signed(x, reach) for x in (ppm, ppm - reach, ppm + reach))
        rows.append([f"  {name}", gain, f"{low} to {high}"])
    note = (
        "\n  Below zero, tightening loses yield: scatter is what brings some parts within limits."
    )
    return table(rows) + note * any(row[1].startswith("-") for row in rows)


def _signed(ppm: float, reach: float) -> str:
    return "-" * (ppm < 0) + numbers.ppm(abs(ppm) / 1e6, reach / 1e6)
