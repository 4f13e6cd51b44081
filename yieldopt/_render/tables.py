"""A result's rows and sentences, which the text, the notebook and the report all share."""

from collections.abc import Sequence
from typing import NamedTuple

from yieldopt._render import numbers, surrogate
from yieldopt._render.move import instructions
from yieldopt._results import Allocation, Estimate, Offer, Optimum, Share
from yieldopt._wording import counted

MOST_ROWS = 12
_NEGLIGIBLE = 1e-12  # failures of one requirement among several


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


def is_exact(share: Share) -> bool:
    """Judged on the rarer outcome, since an interval next to 1 has no digits left."""
    return numbers.is_exact(
        *min((share.yield_, share.interval), (share.failure_probability, share.failure_interval))
    )


def range_of(share: Share) -> str:
    if is_exact(share):
        return "exact"
    is_lost = numbers.is_exact(share.yield_, share.interval)
    return yield_of(share) if is_lost else numbers.percent_range(share.yield_, share.interval)


def ppm_range(share: Share) -> str:
    ends = dict.fromkeys(ppm_of(share, end) for end in share.failure_interval)
    return "exact" if is_exact(share) else " to ".join(ends)


def simulation_range(share: Share) -> str:
    return numbers.percent_range(share.yield_, share.simulation_interval)


def cost_of(offer: Allocation | Offer, value: float | None = None) -> str:
    uncertainty = numbers.half_width(offer.cost_interval)
    return numbers.amount(offer.cost if value is None else value, uncertainty)


def advice(result: Optimum) -> list[str]:
    words = [outcome(result)] if isinstance(result, Allocation) else instructions(result)
    if result.rest:
        words.append(f"No setting was found to mend {', '.join(result.rest.unmendable)}.")
    return words


def outcome(result: Allocation) -> str:
    if result.target_yield is None:
        return f"The least mean cost is {cost_of(result)}."
    target = numbers.stated_percent(result.target_yield)
    if result.met:
        return f"The least cost for a yield of {target} is {cost_of(result)}."
    return f"A yield of {target} was not met. The highest found is {yield_of(result.estimate)}."


def notes_on(estimate: Estimate) -> list[str]:
    notes = []
    if 0 < estimate.yield_ < numbers.RAREST:
        notes.append(f"As a fraction, the yield is about {estimate.yield_:.2g}.")
    if estimate.fitted_parts:
        parts = counted(estimate.fitted_parts, "part")
        notes.append(f"The 95% intervals include the uncertainty of a fit to {parts}.")
    return notes


def footer(result: Estimate | Optimum) -> str:
    parts = f"{counted(result.evaluations, 'part')} simulated"
    return f"Method {result.method}; {parts}; stopped: {result.stopped}; seed {result.seed}."


def summary(result: Estimate | Optimum) -> Table:
    if isinstance(result, Estimate):
        rows = [["Yield", yield_of(result), range_of(result)]]
        if result.fitted_parts:
            rows.append(["  of the simulation alone", "", simulation_range(result)])
        rows.append(["Failures, ppm", ppm_of(result), ppm_range(result)])
        return Table(["", "Estimate", "95% interval"], rows, notes_on(result))
    both, rows = (result.start.estimate, result.estimate), []
    if isinstance(result, Allocation):
        rows.append(["Cost", cost_of(result, result.start_cost), cost_of(result)])
    if result.rest:
        rows.append(["Yield of whole parts", *map(yield_of, both)])
        both = result.rest.start.estimate, result.rest.estimate
    rows.append(["Yield without the unmendable" if result.rest else "Yield", *map(yield_of, both)])
    rows.append(["95% interval", *map(range_of, both)])
    if result.estimate.fitted_parts:
        rows.append(["  of the simulation alone", *map(simulation_range, both)])
    rows.append(["Failures, ppm", *map(ppm_of, both)])
    notes = [*notes_on(result.estimate), *surrogate.paragraphs(result)]
    return Table(["", "Start", "Recommended"], rows, notes)


def _recommended(answer: Optimum | Offer, name: str, start: float) -> str:
    value = answer.rounded_settings[name]
    return numbers.stated(start) if value == start else numbers.in_full(value)


def settings(result: Estimate | Optimum) -> Table:
    if isinstance(result, Estimate):
        rows = [[name, numbers.stated(value)] for name, value in result.settings.items()]
        return Table(["Settings", "Value"], rows)
    starts, rows = result.start.settings, []
    head = ["Settings", "Start", "Recommended", *["95% interval"] * bool(result.setting_intervals)]
    # From a start of 0 the change is the setting itself.
    has_change = not isinstance(result, Allocation) and any(
        start not in (0, result.rounded_settings[name]) for name, start in starts.items()
    )
    for name, start in starts.items():
        row = [name, numbers.stated(start), _recommended(result, name, start)]
        interval = result.setting_intervals.get(name)
        if interval and (width := numbers.half_width(interval)):
            row.append(" to ".join(numbers.to_scale(end, width, digits=2) for end in interval))
            if row[1] != row[2]:  # a start that was fitted has digits without end
                row[1] = min(row[1], numbers.to_scale(start, width), key=len)
        if has_change:
            change = numbers.change(result.rounded_settings[name] - start, row[1:3])
            row += [*[""] * (len(head) - len(row)), change]
        rows.append(row)
    return Table([*head, *["Change"] * has_change], rows)


def requirements(result: Estimate | Optimum, most: int = MOST_ROWS) -> Table:
    if isinstance(result, Estimate):
        names, notes = _worst_first(result, most)
        shares = result.requirements
        rows = [[name, yield_of(shares[name]), _ppm_among(shares[name], result)] for name in names]
        return Table(["Requirement", "Yield", "Failures, ppm"], rows, notes)
    both = result.start.estimate, result.estimate
    names, notes = _worst_first(both[1], most, result.move.holes if result.move else ())
    rows = [[name, *(yield_of(each.requirements[name]) for each in both)] for name in names]
    return Table(["Yield by requirement", "Start", "Recommended"], rows, notes)


def _ppm_among(share: Share, whole: Share) -> str:
    is_negligible = 0 < share.failure_probability < _NEGLIGIBLE < whole.failure_probability
    return f"<{1e6 * _NEGLIGIBLE:f}" if is_negligible else ppm_of(share)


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
    for name, start in starts.items():
        rows.append([f"  {name}", *(_recommended(offer, name, start) for offer in offers)])
    targets = (numbers.stated_percent(offer.target_yield or 0) for offer in offers)
    return Table(["Target", *targets], rows)
