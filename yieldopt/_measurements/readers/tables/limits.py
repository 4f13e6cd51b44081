"""Turns stated tolerances into limits, deciding whether they are limits or deviations."""

import numpy as np

from yieldopt._errors import ProblemError
from yieldopt._measurements.readers.naming import limit_at
from yieldopt._wording import listed

from .sheet import Sheet
from .specs import Bound, Measured, Spec
from .words import MAGNITUDE

Limits = tuple[float | None, float | None]
CLEARLY = 4  # times nearer to the nominal that one reading must be than the other
_MEND = "set tolerances to 'limits' or 'deviations'"


def find_limits(sheet: Sheet, measured: dict[str, Measured]) -> dict[str, Limits]:
    specs = [item.spec for item in measured.values()]
    votes = {_evident(spec) for spec in specs} - {None}
    chosen = sheet.options.tolerances
    if not chosen and votes == {"deviations"} and any(map(_belies_heading, measured.values())):
        chosen = "deviations"
        sheet.warnings.append("limits about 0, far from the values, were read as deviations")
    kinds = {name: _kind(name, item, votes, chosen) for name, item in measured.items()}
    unsigned = _has_unsigned_lowers([measured[n].spec for n in kinds if kinds[n] == "deviations"])
    limits: dict[str, Limits] = {}
    notes: dict[str, list[str]] = {}
    for name, item in measured.items():
        lower, upper, note = _limits(name, item, kinds[name], unsigned)
        if lower is not None and upper is not None and lower >= upper:
            if lower > upper:
                raise ProblemError(
                    f"{name!r} has a lower limit of {lower:g} above its upper limit of {upper:g}; "
                    "correct the table"
                )
            lower, upper, note = None, None, "a tolerance of zero was read as no limits"
        if note:
            notes.setdefault(note, []).append(repr(name))
        limits[name] = lower, upper
    sheet.warnings += [f"{note}: {listed(names)}" for note, names in notes.items()]
    return limits


def _sides(spec: Spec) -> list[float]:
    return [bound.value for bound in (spec.lower, spec.upper) if bound]


def _evident(spec: Spec) -> str | None:
    """The reading that the numbers alone support."""
    sides = _sides(spec)
    if not sides or not spec.nominal:
        return None
    low = spec.lower.value if spec.lower else -np.inf
    high = spec.upper.value if spec.upper else np.inf
    from_nominal = max(abs(side - spec.nominal) for side in sides)
    from_zero = max(map(abs, sides))
    if not low <= spec.nominal <= high:
        if low <= 0 <= high or CLEARLY * from_zero < from_nominal or low >= high > 0:
            is_near = CLEARLY * from_nominal < from_zero
            return None if is_near else "deviations"
    elif len(sides) == 2 and not low <= 0 <= high and low < high:
        return "limits"
    return "limits" if CLEARLY * from_nominal < from_zero else None


def _belies_heading(item: Measured) -> bool:
    """Keyence heads deviations "Upper limit" and "Lower limit"."""
    spec, sides = item.spec, _sides(item.spec)
    if not any(bound and "limit" in bound.role for bound in (spec.lower, spec.upper)):
        return False
    is_about_zero = len(sides) == 2 and sides[0] <= 0 <= sides[1]
    is_far = is_about_zero and _is_far(item, sides)
    return is_far and not _is_far(item, sides, spec.nominal or 0.0)


def _kind(name: str, item: Measured, votes: set[str | None], chosen: str | None) -> str:
    spec = item.spec
    roles = " ".join(bound.role for bound in (spec.lower, spec.upper) if bound)
    if not roles or "signed" in roles:
        return "deviations"
    if chosen:
        return chosen
    evident, sides = _evident(spec), _sides(spec)
    stated = " and ".join(f"{side:g}" for side in sides)
    if "limit" in roles or "deviation" in roles:
        headed = "limits" if "limit" in roles else "deviations"
        doubted = evident not in (None, headed) and (len(sides) == 2 or headed == "limits")
        if not doubted and not ("limit" in roles and "deviation" in roles):
            return headed
        raise ProblemError(
            f"{name!r} has {stated} headed as {headed}, which does not suit its nominal of "
            f"{spec.nominal}; {_MEND}"
        )
    if spec.nominal is None:
        if len(sides) == 2 and sides[0] <= 0 <= sides[1] and _is_far(item, sides):
            raise ProblemError(
                f"{name!r} has {stated}, which look like deviations, and no nominal; "
                "add a nominal, or set tolerances to 'limits'"
            )
        return "limits"
    if spec.nominal == 0:  # the readings differ only for a lower deviation without its sign
        return "deviations"
    if evident or len(votes) == 1:
        return str(evident or next(iter(votes)))
    raise ProblemError(
        f"{name!r} has a nominal of {spec.nominal:g} with {stated}, which may be limits or "
        f"deviations; {_MEND}"
    )


def _is_far(item: Measured, sides: list[float], centre: float = 0.0) -> bool:
    """Whether every value lies well beyond deviations of this size."""
    values = item.values[~np.isnan(item.values)]
    return bool(len(values) and np.abs(values - centre).min() > CLEARLY * max(map(abs, sides)))


def _has_unsigned_lowers(specs: list[Spec]) -> bool:
    """Whether the table writes a lower deviation of -0.1 as 0.1, as PC-DMIS does."""
    pairs = [(spec.lower, spec.upper) for spec in specs if spec.lower]
    if any(lower.value < 0 for lower, _ in pairs):
        return False
    return any(
        lower.value > 0 and (not upper or lower.value >= upper.value) for lower, upper in pairs
    )


def _limits(
    name: str, item: Measured, kind: str, unsigned: bool
) -> tuple[float | None, float | None, str]:
    spec, note = item.spec, ""
    if spec.plus_minus and bool(spec.lower) != bool(spec.upper):
        note = "one side is open, as a limit for the other was taken over the tolerance"
    if kind == "limits":
        lower, upper = (bound.value if bound else None for bound in (spec.lower, spec.upper))
        return lower, upper, note
    lower, upper = (
        _deviation(bound, spec) if bound else None for bound in (spec.lower, spec.upper)
    )
    if lower is None and upper is None:
        if spec.plus_minus is None:
            return None, None, note
        upper = abs(_deviation(spec.plus_minus, spec))
        if spec.nominal or not spec.is_bare or not MAGNITUDE.search(f"{name} {spec.kind}"):
            lower = -upper
            note = "a tolerance with no sign was read as plus or minus" if spec.is_bare else ""
    elif spec.lower and lower and lower > 0 and not spec.lower.has_plus:
        if unsigned or lower == upper or spec.lower.role == "minus deviation":
            lower, note = -lower, "a lower deviation with no sign was read as below the nominal"
        else:
            note = "a lower deviation with no sign was read as above the nominal"
    sides = [side for side in (lower, upper) if side is not None]
    if spec.nominal is None and (any(b.is_percent for b in spec.bounds) or _is_far(item, sides)):
        raise ProblemError(
            f"{name!r} has a tolerance but no nominal; add a nominal, or give limits as LSL and USL"
        )
    nominal = spec.nominal or 0.0
    return _add(nominal, lower), _add(nominal, upper), note


def _deviation(bound: Bound, spec: Spec) -> float:
    return bound.value * (abs(spec.nominal or 0) / 100 if bound.is_percent else 1)


def _add(nominal: float, deviation: float | None) -> float | None:
    return None if deviation is None else limit_at(nominal, deviation)
