"""A fit as the table of a capability report."""

from __future__ import annotations

from typing import TYPE_CHECKING

from yieldopt._render.text import printable, table
from yieldopt._wording import counted

if TYPE_CHECKING:
    from yieldopt._fit.capability import Capability, HoleSummary
    from yieldopt._fit.fit import Fit

_ABSENT = "-"


def render_fit(fit: Fit) -> str:
    rows = [[name, *_characteristic(each)] for name, each in fit.characteristics.items()]
    heading = ["Characteristic", "n", "Mean", "Std", "Lower", "Upper", "Pp", "Ppk"]
    blocks = [table([heading, *rows]) if rows else "No characteristic has numerical values."]
    if fit.holes:
        rows = [[name, *_hole(hole)] for name, hole in fit.holes.items()]
        blocks.append(table([["Hole", "Face", "Target", "Mean less target", "Zone"], *rows]))
    return "\n\n".join([*blocks, _footer(fit)])


def _footer(fit: Fit) -> str:
    facts = [counted(fit.parts, "part")]
    if fit.units:
        facts.append(f"lengths in {fit.units}")
    indices = {name: c.ppk for name, c in fit.characteristics.items() if c.ppk is not None}
    if len(indices) > 1:
        worst = min(indices, key=indices.__getitem__)
        facts.append(f"lowest Ppk {_index(indices[worst])}, for {worst}")
    return printable("; ".join(facts)) + "."


def _characteristic(each: Capability) -> list[str]:
    return [
        f"{each.count:,}",
        _rounded(each.mean, each.std),
        _rounded(each.std, each.std),
        _stated(each.lower),
        _stated(each.upper),
        _index(each.pp),
        _index(each.ppk),
    ]


def _hole(hole: HoleSummary) -> list[str]:
    target = offset = _ABSENT
    if hole.target is not None:
        target = ", ".join(f"{round(value, 6) + 0.0:.10g}" for value in hole.target)
        if hole.mean is not None:
            errors = [mean - aim for mean, aim in zip(hole.mean, hole.target, strict=True)]
            scale = hole.position / 10 if hole.position else max(map(abs, errors))
            offset = ", ".join(_rounded(error, scale, "+") for error in errors)
    zone = _stated(hole.position) + ("" if hole.modifier == "RFS" else f" {hole.modifier}")
    return [hole.face, target, offset, zone]


def _stated(value: float | None) -> str:
    return _ABSENT if value is None else f"{value + 0.0:.10g}"


def _rounded(value: float | None, scale: float | None, sign: str = "") -> str:
    """To the place of the third digit of `scale`."""
    if value is None or not scale:
        return _stated(value)
    place = int(f"{scale:.2e}".partition("e")[2]) - 2
    rounded = round(value, -place) + 0.0
    if -9 <= place <= 6:
        return f"{rounded:{sign}.{max(-place, 0)}f}"
    return f"{rounded:{sign}.12g}"


def _index(value: float | None) -> str:
    if value is None:
        return _ABSENT
    return f"{round(value, 2) + 0.0:.2f}" if abs(value) < 1e4 else f"{value:.2g}"
