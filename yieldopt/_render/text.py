"""Results as plain text."""

import unicodedata
from collections.abc import Sequence
from textwrap import fill

from yieldopt._render import numbers
from yieldopt._render.move import instructions
from yieldopt._results import Allocation, Estimate, Offer, Optimum, Share

_MOST_ROWS = 12
_WIDTH = 100


def printable(text: str) -> str:
    """Users' text with its control characters spelled out, so that no terminal obeys them."""
    return "".join(
        ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cf", "Zl", "Zp") else c for c in text
    )


def table(rows: Sequence[Sequence[str]]) -> str:
    """Names to the left, and figures to the right."""
    most = max(map(len, rows))
    rows = [[*map(printable, row), *[""] * (most - len(row))] for row in rows]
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
    return numbers.share(share.yield_, share.interval, share.failure_probability)


def _ppm(share: Share, value: float | None = None) -> str:
    step = numbers.uncertainty(share.failure_probability, share.failure_interval)
    return numbers.ppm(share.failure_probability if value is None else value, step)


def _worst_first(estimate: Estimate, always: Sequence[str] = ()) -> tuple[list[str], list[str]]:
    """The requirements to show, and a note on any that are left out."""
    shares = estimate.requirements
    if len(shares) <= _MOST_ROWS:
        return list(shares), []
    names = sorted(shares, key=lambda name: -shares[name].failure_probability)[:_MOST_ROWS]
    holes = [name for name in always if name in shares and name not in names]
    also = ", and the other holes" if holes else ""
    return names + holes, [
        f"These are the {_MOST_ROWS} worst of {len(shares):,} requirements{also}."
    ]


def _footer(result: Estimate | Optimum) -> str:
    parts = f"{result.evaluations:,} parts simulated"
    return f"Method {result.method}; {parts}; stopped: {result.stopped}; seed {result.seed}."


def _simulation_range(share: Share) -> str:
    return numbers.percent_range(share.yield_, share.simulation_interval)


def _about_fit(estimate: Estimate) -> list[str]:
    if estimate.fitted_parts is None:
        return []
    return [
        f"The 95% intervals include the uncertainty of a fit to {estimate.fitted_parts:,} parts."
    ]


def _estimate(result: Estimate) -> list[str]:
    low, high = (_ppm(result, end) for end in result.failure_interval)
    names, note = _worst_first(result)
    shares = result.requirements
    rows = [[name, _yield(shares[name]), _ppm(shares[name])] for name in names]
    alone = f"; of the simulation alone, {_simulation_range(result)}" if result.fitted_parts else ""
    reach = numbers.percent_range(result.yield_, result.interval)
    notes = (f"(95% interval {reach}{alone})", f"(95% interval {low} to {high})")
    of_yield, of_failures = ("(exact)",) * 2 if reach == "exact" else notes
    return [
        f"Yield     {_yield(result)}  {of_yield}\nFailures  {_ppm(result)} ppm  {of_failures}",
        table([["Requirement", "Yield", "Failures, ppm"], *rows]),
        *note,
        *_about_fit(result),
        _footer(result),
    ]


def _optimum(result: Optimum) -> list[str]:
    both = before, after = result.start.estimate, result.estimate
    rows = [["", "Start", "Recommended"]]
    if isinstance(result, Allocation):
        reach = _cost_reach(result)
        rows.append(["Cost", *(numbers.amount(x, reach) for x in (result.start_cost, result.cost))])
    if result.rest:
        rows.append(["Yield of whole parts", *map(_yield, both)])
        both = result.rest.start, result.rest.estimate
    rows += [
        ["Yield without the unmendable" if result.rest else "Yield", *map(_yield, both)],
        ["95% interval", *(numbers.percent_range(e.yield_, e.interval) for e in both)],
        *(
            [["  of the simulation alone", *map(_simulation_range, both)]]
            if after.fitted_parts
            else []
        ),
        ["Failures, ppm", *map(_ppm, both)],
        [""],
        ["Settings", *(["", "", "95% interval"] if result.setting_intervals else [])],
    ]
    for name, start in result.start.settings.items():
        value, interval = result.settings[name], result.setting_intervals.get(name)
        rows.append([f"  {name}", f"{start:.12g}", numbers.setting(value, start, interval)])
        if interval:
            rows[-1].append(" to ".join(numbers.setting(end, start, interval) for end in interval))
    names, note = _worst_first(after, result.move.holes if result.move else ())
    rows += [[""], ["Yield by requirement"]]
    rows += [[f"  {n}", *(_yield(e.requirements[n]) for e in (before, after))] for n in names]
    words = _outcome(result) if isinstance(result, Allocation) else instructions(result)
    if result.rest:
        words.append(f"No setting can mend {', '.join(result.rest.unmendable)}.")
    said = "\n".join(
        fill(printable(sentence), _WIDTH, break_on_hyphens=False) for sentence in words
    )
    return [
        *([said] if said else []),
        table(rows),
        *note,
        *_curve(result),
        *_about_fit(after),
        _footer(result),
    ]


def _cost_reach(offer: Allocation | Offer) -> float:
    return (offer.cost_interval[1] - offer.cost_interval[0]) / 2


def _outcome(result: Allocation) -> list[str]:
    cost = numbers.amount(result.cost, _cost_reach(result))
    if result.target_yield is None:
        return [f"The least mean cost is {cost}."]
    target = numbers.stated(result.target_yield)
    if result.met:
        return [f"The least cost for a yield of {target} is {cost}."]
    return [f"A yield of {target} was not met. The highest found is {_yield(result.estimate)}."]


def _curve(result: Optimum) -> list[str]:
    if not isinstance(result, Allocation) or len(result.curve) < 2:
        return []
    offers, starts = result.curve, result.start.settings
    rows = [
        ["Target", *(numbers.stated(offer.target_yield or 0) for offer in offers)],
        ["Cost", *(numbers.amount(o.cost, _cost_reach(o)) if o.met else "not met" for o in offers)],
        ["Yield", *(_yield(offer.estimate) for offer in offers)],
    ]
    rows += [
        [f"  {n}", *(numbers.setting(o.settings[n], x) for o in offers)] for n, x in starts.items()
    ]
    return [table(rows)]
