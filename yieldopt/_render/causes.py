"""An explanation's rows: capability, stack-ups, shares of variance, and gains from tightening."""

import math

from yieldopt._render import numbers
from yieldopt._render.numbers import ABSENT, half_width, to_scale
from yieldopt._render.tables import Table
from yieldopt._results import Estimate, Explanation, Spread
from yieldopt._types import Interval

_MOST_SHARES = 4
_SLIGHT = 0.01  # of a variance, or of the largest gain
_NEGLIGIBLE = 0.001  # ppm
_WIDEST_BOUND = 1000  # ppm; a wider bound on an unknown figure says nothing
_KINDS = {"position": " (position)", "difference": " (margin)"}


def worst_first(explanation: Explanation, estimate: Estimate) -> list[str]:
    """The requirements. Where none is seen to fail, the least capable comes first."""

    def badness(name: str) -> tuple[float, float]:
        cpk = explanation.requirements[name].cpk
        return -estimate.requirements[name].ppm, math.inf if cpk is None else cpk

    return sorted(estimate.requirements, key=badness)


def largest_first(spread: Spread) -> list[tuple[str, float]]:
    """Its shares of variance. A result that was stored as JSON may have lost their order."""
    return sorted(spread.shares.items(), key=lambda pair: -pair[1])


def tables(explanation: Explanation, estimate: Estimate, most: int) -> dict[str, Table]:
    """Each of at most `most` rows, and perhaps of none."""
    spreads = explanation.requirements
    names = [name for name in worst_first(explanation, estimate) if spreads[name].quantity]
    worst = {name: spreads[name] for name in names[:most]}
    return {
        "capability": _capability(worst, len(names)),
        "stacks": _stacks(worst),
        "shares": _shares(worst),
        "gains": _gains(explanation, most),
    }


def _capability(spreads: dict[str, Spread], count: int) -> Table:
    title = "Capability" if count == len(spreads) else f"Capability, worst {len(spreads)}"
    head = [title, "Lower", "Upper", "Mean", "Std", "Cp", "Cpk", "Below, ppm", "Above, ppm"]
    rows = []
    is_marked = any(spread.capability_method == "quantiles" for spread in spreads.values())
    for name, s in spreads.items():
        mark = "*" if s.capability_method == "quantiles" else " " * is_marked
        rows.append(
            [
                f"{name}{_KINDS.get(s.quantity or '', '')}",
                *(ABSENT if end is None else f"{end + 0.0:.8g}" for end in (s.lower, s.upper)),
                to_scale(s.mean, s.std),
                ABSENT if s.std is None else f"{s.std:.3g}",
                numbers.index(s.cp),
                numbers.index(s.cpk) + mark,
                _side(s.ppm_below, s.ppm_below_interval),
                _side(s.ppm_above, s.ppm_above_interval),
            ]
        )
    notes = ["* Not normal: Cp and Cpk are by the 0.135%, 50% and 99.865% quantiles."] * is_marked
    if any(spread.quantity == "position" for spread in spreads.values()):
        notes.append("Position is a diameter less any MMC or LMC bonus, so it can be negative.")
    return Table(head, rows, notes)


def _side(ppm: float | None, interval: Interval | None) -> str:
    if interval is None:
        return ABSENT
    if ppm is None:
        bound = f"<{max(math.ceil(interval[1]), 1)}"
        return bound if interval[1] < _WIDEST_BOUND else "unknown"
    if 0 < ppm < _NEGLIGIBLE:
        return f"<{_NEGLIGIBLE}"
    share, low, high = (each / 1e6 for each in (ppm, *interval))
    return numbers.ppm(share, numbers.uncertainty(share, (low, high)))


def _stacks(spreads: dict[str, Spread]) -> Table:
    rows = []
    for name, s in spreads.items():
        if s.worst_case and s.rss:
            step, both = half_width(s.worst_case), (s.worst_case, s.rss)
            ranges = (" to ".join(to_scale(x, step) for x in ends) for ends in both)
            how = "exact" if s.stack_method == "linear" else "at the corners"
            rows.append([name, *ranges, how])
    return Table(["Stack-up", "Worst case", "RSS", "Found"], rows)


def _shares(spreads: dict[str, Spread]) -> Table:
    rows = []
    for name, spread in spreads.items():
        if len(spread.shares) > 1:
            largest = [x for x in largest_first(spread) if x[1] >= _SLIGHT][:_MOST_SHARES]
            cells = [f"{variable} {share:.0%}" for variable, share in largest]
            if not cells:
                cells = [f"none has {_SLIGHT:.0%}"]
            elif (rest := 1 - sum(share for _, share in largest)) >= _SLIGHT:
                cells.append(f"the rest {rest:.0%}")
            rows.append([name, *cells])
    return Table(["Shares of variance"], rows)


def _gains(explanation: Explanation, most: int) -> Table:
    """Those that stand clear of their noise, the best first."""
    clear = [
        (name, v.ppm_saved, half_width(v.ppm_saved_interval))
        for name, v in explanation.variables.items()
        if v.ppm_saved and v.ppm_saved_interval
    ]
    least = max(_SLIGHT * max((abs(ppm) for _, ppm, _ in clear), default=0), _NEGLIGIBLE)
    # With many variables some pass a 95% test by chance.
    margin = max(math.sqrt(math.log(len(clear) + 1) / 2 + 0.5), 1)
    clear = [row for row in clear if abs(row[1]) > max(margin * row[2], least)]
    rows = []
    for name, ppm, reach in sorted(clear, key=lambda row: -row[1])[:most]:
        gain, low, high = (_signed(x, reach) for x in (ppm, ppm - reach, ppm + reach))
        rows.append([name, gain, f"{low} to {high}"])
    note = "Below zero, tightening loses yield: scatter is what brings some parts within limits."
    notes = [note] * any(row[1].startswith("-") for row in rows)
    return Table(["Tightening by 10%", "Saves, ppm", "95% interval"], rows, notes)


def _signed(ppm: float, reach: float) -> str:
    return "-" * (ppm < 0) + numbers.ppm(abs(ppm) / 1e6, reach / 1e6)
