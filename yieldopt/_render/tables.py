"""A result's rows and sentences, which the text, the notebook and the report all share."""

from collections.abc import Sequence
from typing import NamedTuple

from yieldopt._render import numbers, surrogate
from yieldopt._render.move import instructions
from yieldopt._results import Allocation, Estimate, Offer, Optimum, Share

MOST_ROWS = 12


class Table(NamedTuple):
    """Names in the first column, and figures in the others. Nothing is escaped yet."""

    head: list[str]
    rows: list[list[str]]
    notes: Sequence[str] = ()


def yield_of(share: Share) -> str:
    return numbers.share(share.yield_, share.interval, share.failure_probability)


def ppm_of(share: Share, value: float | None = None) -> str:
    step = numbers.uncertainty(share.failure_probability, share.failure_interval)
    return numbers.ppm(share.failure_probability if value is None else value, step)


def range_of(share: Share) -> str:
    reach = numbers.percent_range(share.yield_, share.interval)
    low, high = share.failure_interval
    # Next to 1 a yield's interval has no digits left, which does not make it exact.
    is_lost = reach == "exact" and high - low > 1e-5 * share.failure_probability
    return yield_of(share) if is_lost else reach


def ppm_range(share: Share) -> str:
    return " to ".join(ppm_of(share, end) for end in share.failure_interval)


def simulation_range(share: Share) -> str:
    return numbers.percent_range(share.yield_, share.simulation_interval)


def cost_of(offer: Allocation | Offer, value: float | None = None) -> str:
    reach = (offer.cost_interval[1] - offer.cost_interval[0]) / 2
    return numbers.amount(offer.cost if value is None else value, reach)


def advice(result: Optimum) -> list[str]:
    words = _outcome(result) if isinstance(result, Allocation) else instructions(result)
    if result.rest:
        words.append(f"No setting can mend {', '.join(result.rest.unmendable)}.")
    return words


def _outcome(result: Allocation) -> list[str]:
    if result.target_yield is None:
        return [f"The least mean cost is {cost_of(result)}."]
    target = numbers.stated(result.target_yield)
    if result.met:
        return [f"The least cost for a yield of {target} is {cost_of(result)}."]
    return [f"A yield of {target} was not met. The highest found is {yield_of(result.estimate)}."]


def about_fit(estimate: Estimate) -> list[str]:
    if estimate.fitted_parts is None:
        return []
    return [
        f"The 95% intervals include the uncertainty of a fit to {estimate.fitted_parts:,} parts."
    ]


def footer(result: Estimate | Optimum) -> str:
    parts = f"{result.evaluations:,} parts simulated"
    return f"Method {result.method}; {parts}; stopped: {result.stopped}; seed {result.seed}."


def summary(result: Estimate | Optimum) -> Table:
    if isinstance(result, Estimate):
        reach = range_of(result)
        rows = [
            ["Yield", yield_of(result), reach],
            *([["  of the simulation alone", "", simulation_range(result)]] * _is_fitted(result)),
            ["Failures, ppm", ppm_of(result), reach if reach == "exact" else ppm_range(result)],
        ]
        return Table(["", "Estimate", "95% interval"], rows, about_fit(result))
    both, rows = (result.start.estimate, result.estimate), []
    if isinstance(result, Allocation):
        rows.append(["Cost", cost_of(result, result.start_cost), cost_of(result)])
    if result.rest:
        rows.append(["Yield of whole parts", *map(yield_of, both)])
        both = result.rest.start, result.rest.estimate
    rows += [
        ["Yield without the unmendable" if result.rest else "Yield", *map(yield_of, both)],
        ["95% interval", *map(range_of, both)],
        *([["  of the simulation alone", *map(simulation_range, both)]] * _is_fitted(both[1])),
        ["Failures, ppm", *map(ppm_of, both)],
    ]
    notes = [*about_fit(result.estimate), *surrogate.paragraphs(result)]
    return Table(["", "Start", "Recommended"], rows, notes)


def _is_fitted(estimate: Estimate) -> bool:
    return bool(estimate.fitted_parts)


def settings(result: Estimate | Optimum) -> Table:
    if isinstance(result, Estimate):
        return Table(["Settings", "Value"], [[n, f"{x:.12g}"] for n, x in result.settings.items()])
    rows = []
    for name, start in result.start.settings.items():
        value, interval = result.settings[name], result.setting_intervals.get(name)
        rows.append([name, f"{start:.12g}", numbers.setting(value, start, interval)])
        if interval:
            rows[-1].append(" to ".join(numbers.setting(end, start, interval) for end in interval))
    extra = ["95% interval"] if result.setting_intervals else []
    return Table(["Settings", "Start", "Recommended", *extra], rows)


def requirements(result: Estimate | Optimum, most: int = MOST_ROWS) -> Table:
    if isinstance(result, Estimate):
        names, notes = _worst_first(result, most)
        shares = result.requirements
        rows = [[name, yield_of(shares[name]), ppm_of(shares[name])] for name in names]
        return Table(["Requirement", "Yield", "Failures, ppm"], rows, notes)
    both = result.start.estimate, result.estimate
    names, notes = _worst_first(both[1], most, result.move.holes if result.move else ())
    rows = [[name, *(yield_of(each.requirements[name]) for each in both)] for name in names]
    return Table(["Yield by requirement", "Start", "Recommended"], rows, notes)


def _worst_first(
    estimate: Estimate, most: int, always: Sequence[str] = ()
) -> tuple[list[str], list[str]]:
    """The requirements to show, and a note on any that are left out."""
    shares = estimate.requirements
    if len(shares) <= most:
        return list(shares), []
    names = sorted(shares, key=lambda name: -shares[name].failure_probability)[:most]
    holes = [name for name in always if name in shares and name not in names]
    also = ", and the other holes" if holes else ""
    return names + holes, [f"These are the {most} worst of {len(shares):,} requirements{also}."]


def curve(result: Estimate | Optimum) -> Table | None:
    if not isinstance(result, Allocation) or len(result.curve) < 2:
        return None
    offers, starts = result.curve, result.start.settings
    rows = [
        ["Cost", *(cost_of(offer) if offer.met else "not met" for offer in offers)],
        ["Yield", *(yield_of(offer.estimate) for offer in offers)],
    ]
    rows += [
        [f"  {n}", *(numbers.setting(o.settings[n], x) for o in offers)] for n, x in starts.items()
    ]
    return Table(["Target", *(numbers.stated(offer.target_yield or 0) for offer in offers)], rows)
