"""A fit as the table of a capability report."""

from yieldopt._render.columns import printable
from yieldopt._render.numbers import ABSENT, index, stated, to_scale, unit_name
from yieldopt._render.tables import Table
from yieldopt._results import Capability, FitSummary, HoleSummary
from yieldopt._wording import counted


def tables(fit: FitSummary) -> list[Table]:
    measured = [[name, *_characteristic(each)] for name, each in fit.characteristics.items()]
    holes = [[name, *_hole(hole)] for name, hole in fit.holes.items()]
    return [
        Table(["Characteristic", "n", "Mean", "Std", "Lower", "Upper", "Pp", "Ppk"], measured),
        Table(["Hole", "Face", "Target", "Mean less target", "Zone"], holes),
    ]


def footer(fit: FitSummary) -> str:
    facts = [counted(fit.parts, "part")]
    if fit.units:
        facts.append(f"lengths in {unit_name(fit.units)}")
    indices = {name: c.ppk for name, c in fit.characteristics.items() if c.ppk is not None}
    if len(indices) > 1:
        worst = min(indices, key=indices.__getitem__)
        facts.append(f"lowest Ppk {index(indices[worst])}, for {worst}")
    return printable("; ".join(facts)) + "."


def _characteristic(each: Capability) -> list[str]:
    return [
        f"{each.count:,}",
        to_scale(each.mean, each.std),
        to_scale(each.std, each.std),
        stated(each.lower),
        stated(each.upper),
        index(each.pp),
        index(each.ppk),
    ]


def _hole(hole: HoleSummary) -> list[str]:
    target = offset = ABSENT
    if hole.target is not None:
        target = ", ".join(stated(round(value, 6)) for value in hole.target)
        if hole.mean is not None:
            errors = [mean - aim for mean, aim in zip(hole.mean, hole.target, strict=True)]
            scale = hole.position / 10 if hole.position else max(map(abs, errors))
            offset = ", ".join(to_scale(error, scale, "+") for error in errors)
    zone = stated(hole.position) + ("" if hole.modifier == "RFS" else f" {hole.modifier}")
    return [hole.face, target, offset, zone]
