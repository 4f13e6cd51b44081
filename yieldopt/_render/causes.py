"""An explanation's rows: capability, stack-ups, and what tightening would gain."""

from collections.abc import Sequence

from yieldopt._render import numbers
from yieldopt._render.fit import _index
from yieldopt._render.tables import MOST_ROWS, Table
from yieldopt._results import Estimate, Explanation, Spread
from yieldopt._types import Interval

_ABSENT = "-"
_MOST_GAINS = 8
_QUANTITIES = {
    "difference": "Margin between the two sides",
    "position": "Position error as a diameter, less any bonus",
}


def quantity_name(quantity: str, name: str | None) -> str:
    return _QUANTITIES.get(quantity, name or "Value")


def worst_first(explanation: Explanation, estimate: Estimate) -> list[str]:
    """Where none is seen to fail, the least capable comes first."""

    def order(name: str) -> tuple[float, float]:
        cpk = explanation.requirements[name].cpk
        return -estimate.requirements[name].failure_probability, 1e300 if cpk is None else cpk

    return sorted(estimate.requirements, key=order)


def tables(estimate: Estimate) -> list[Table]:
    found = estimate.explanation
    if found is None:
        return []
    names = worst_first(found, estimate)
    return [capability(found, names), stacks(found, names), gains(found)]


def capability(explanation: Explanation, names: Sequence[str], most: int = MOST_ROWS) -> Table:
    spreads = {n: s for n in names if (s := explanation.requirements[n]).quantity}
    shown = list(spreads.items())[:most]
    rows = [
        [
            name + "*" * (spread.capability_method == "quantiles"),
            _measure(spread.mean, spread),
            _measure(spread.std, spread),
            *(_ABSENT if x is None else f"{x + 0.0:.7g}" for x in (spread.lower, spread.upper)),
            _ppm(spread.ppm_below, spread.ppm_below_interval, spread.lower),
            _ppm(spread.ppm_above, spread.ppm_above_interval, spread.upper),
            _index(spread.cp),
            _index(spread.cpk),
        ]
        for name, spread in shown
    ]
    notes = []
    if any(spread.capability_method == "quantiles" for _, spread in shown):
        notes.append("* Not normal, so Cp and Cpk come from its quantiles.")
    if len(spreads) > most:
        notes.append(f"These are the {most} worst of {len(spreads):,}.")
    head = ["Capability", "Mean", "Std", "Lower", "Upper", "ppm below", "ppm above", "Cp", "Cpk"]
    return Table(head, rows, notes)


def stacks(explanation: Explanation, names: Sequence[str], most: int = MOST_ROWS) -> Table:
    spreads = [(n, s) for n in names if (s := explanation.requirements[n]).worst_case][:most]
    rows = [
        [name + "*" * (s.stack_method != "linear"), _span(s.worst_case, s), _span(s.rss, s)]
        for name, s in spreads
    ]
    is_bent = any(spread.stack_method != "linear" for _, spread in spreads)
    notes = ["* Not linear: the worst case is the worst corner found, and RSS is approximate."]
    return Table(["Stack-up", "Worst case", "RSS"], rows, notes * is_bent)


def gains(explanation: Explanation) -> Table:
    """Of the variables that gain most. A gain that may be noise is not shown."""
    sure = [
        (each.ppm_saved, name, each.ppm_saved_interval)
        for name, each in explanation.variables.items()
        if each.ppm_saved and each.ppm_saved_interval and each.ppm_saved_interval[0] > 0
    ]
    rows = []
    for saved, name, (low, high) in sorted(sure, key=lambda row: -row[0])[:_MOST_GAINS]:
        figure, first, last = (_rounded_ppm(x, saved, (low, high)) for x in (saved, low, high))
        rows.append([name, figure, "" if first == last else f"{first} to {last}"])
    notes = [f"These are the best {_MOST_GAINS} of {len(sure):,}."] * (len(sure) > _MOST_GAINS)
    return Table(["With 10% less scatter in", "ppm saved", "95% interval"], rows, notes)


def _measure(value: float | None, spread: Spread) -> str:
    """To the second digit of a tenth of the scatter."""
    if value is None:
        return _ABSENT
    reach = (spread.std or 0) / 10
    if 1e-9 < reach < 1e9:
        return numbers.setting(value, value, (0, 2 * reach)) if reach < 10 else f"{value:,.0f}"
    return f"{value:.4g}" if reach else f"{value:.10g}"


def _span(ends: Interval | None, spread: Spread) -> str:
    return " to ".join(_measure(end, spread) for end in ends) if ends else _ABSENT


def _rounded_ppm(value: float, figure: float, interval: Interval) -> str:
    return numbers.ppm(value / 1e6, max((interval[1] - interval[0]) / 2, figure / 100) / 1e6)


def _ppm(value: float | None, interval: Interval | None, limit: float | None) -> str:
    """A side on which none was seen to fail gets its bound."""
    if limit is None:
        return _ABSENT
    if not value and interval and interval[1]:
        return f"<{numbers.ppm(interval[1] / 1e6, 1)}"
    return _ABSENT if value is None else _rounded_ppm(value, value, interval or (value, value))
